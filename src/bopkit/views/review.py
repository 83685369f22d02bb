"""Small pictures of what happened to a page, for the report."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from bopkit.io import formats
from bopkit.io.picture import Picture

_LONGEST_SIDE = 900
_SHADES = 16


class Review(NamedTuple):
    """PNG files."""

    before: bytes
    after: bytes
    difference: bytes | None
    changed_share: float
    """Of the page's pixels."""


def review(before: Picture, after: Picture, difference: Picture | None) -> Review:
    if difference is None:
        return Review(_thumbnail(before), _thumbnail(after), None, 0.0)
    kinds, factor = difference.pixels, _factor(difference)
    small = np.where(_shrunk(kinds == 3, factor) > 80, 3, 0).astype(np.uint8)
    for change in (1, 2):  # one changed pixel is enough to show
        small[_shrunk(kinds == change, factor) > 0] = change
    picture = Picture(small, palette=difference.palette, depth_limit=3)
    share = np.count_nonzero((kinds == 1) | (kinds == 2)) / kinds.size
    return Review(_thumbnail(before), _thumbnail(after), _png(picture, difference), share)


def _thumbnail(picture: Picture) -> bytes:
    small = np.asarray(Image.fromarray(picture.grey()).reduce(_factor(picture)))
    return _png(Picture(small // (256 // _SHADES), depth_limit=_SHADES - 1), picture)


def _png(small: Picture, source: Picture) -> bytes:
    """A fax's tall pixels are shown by repeating rows."""
    across, down = source.metadata.dpi or (1, 1)
    rows = small.pixels.repeat(int(np.clip(round(across / down), 1, 4)), axis=0)
    return formats.encode(
        Picture(rows, palette=small.palette, depth_limit=small.depth_limit), "png"
    )


def _factor(picture: Picture) -> int:
    return -(-max(picture.pixels.shape[:2]) // _LONGEST_SIDE)


def _shrunk(mask: np.ndarray, factor: int) -> np.ndarray:
    return np.asarray(Image.fromarray(mask.view(np.uint8) * np.uint8(255)).reduce(factor))
