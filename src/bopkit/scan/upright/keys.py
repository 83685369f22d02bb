"""A glyph as a key of 288 bits: which way its edges face, in each of 6 x 6 zones.

Edge directions change less than pixels do from one typeface, weight or state of wear to the next.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.rasters import Samples

_DIRECTIONS, _ZONES = 8, 6
KEY_BITS = _DIRECTIONS * _ZONES**2
_SET_BITS = round(0.4 * KEY_BITS)  # the same in every key, so that no shape is near to all others
_SIDE, _RIM = 16, 2  # pixels: the square that a glyph is fitted into, and the paper round it
_PROPORTION = 0.3  # 0 would stretch every glyph to a square, and 1 would keep its proportions
_ZONE_BLUR = 0.45  # zones: a stroke that moves a little must not leave its zone at once


def glyph_keys(pictures: Sequence[Samples]) -> Bits:
    squares = np.stack([_fitted(picture) for picture in pictures])
    strengths = _edge_strengths(squares).reshape(len(squares), KEY_BITS)
    weakest_set = np.partition(strengths, -_SET_BITS, axis=1)[:, [-_SET_BITS]]
    return (strengths >= weakest_set) & (strengths > 0)


def upside_down(keys: Bits) -> Bits:
    """The keys of the same glyphs after a half turn."""
    zones = keys.reshape(-1, _DIRECTIONS, _ZONES, _ZONES)[:, :, ::-1, ::-1]
    return np.roll(zones, _DIRECTIONS // 2, axis=1).reshape(keys.shape)


def _fitted(picture: Samples) -> Samples:
    longest = max(picture.shape)
    height, width = (
        2 * max(round(_SIDE / 2 * (side / longest) ** _PROPORTION), 1) for side in picture.shape
    )
    square = np.zeros((_SIDE + 2 * _RIM,) * 2, np.uint8)
    top, left = (len(square) - height) // 2, (len(square) - width) // 2
    small = cv2.resize(picture, (width, height), interpolation=cv2.INTER_AREA)
    square[top : top + height, left : left + width] = small
    return square


def _edge_strengths(squares: Samples) -> np.ndarray:
    """As [glyph, direction, row of zones, column of zones]."""
    strip = squares.reshape(-1, squares.shape[2])  # one above another; their rims keep them apart
    dx, dy = (
        cv2.Sobel(strip, cv2.CV_32F, *order).reshape(squares.shape)[:, None, 1:-1, 1:-1]
        for order in ((1, 0), (0, 1))
    )
    step = 2 * np.pi / _DIRECTIONS
    angles = (step * np.arange(_DIRECTIONS, dtype=np.float32))[:, None, None]
    # An edge counts for the two directions that it lies between.
    along = dx * np.cos(angles) + dy * np.sin(angles)
    facing = along - np.sqrt(dx**2 + dy**2) * np.float32(np.cos(step))
    weights = _zone_weights(dx.shape[-1])
    return weights @ np.maximum(facing, 0) @ weights.T


def _zone_weights(pixels: int) -> np.ndarray:
    """As [zone, pixel]."""
    places = (np.arange(pixels) + 0.5) * _ZONES / pixels
    offsets = places - (np.arange(_ZONES)[:, None] + 0.5)
    weights = np.exp(-0.5 * (offsets / _ZONE_BLUR) ** 2)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
