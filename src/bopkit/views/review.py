"""Small pictures of what happened to a page, for the report."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PIL import Image

from bopkit.io import formats
from bopkit.io.picture import Picture
from bopkit.views.drawings import ADDED, DROPPED, KEPT, PAPER, REMOVED, TALLEST_PIXEL

_LONGEST_SIDE = 900
_SHADES = 16
_INKED_FROM = 80  # of 255: a third of a reduced pixel, so that thin strokes stay


class Review(NamedTuple):
    """PNG files."""

    before: bytes
    after: bytes
    difference: bytes | None = None
    changed_pixels: int = 0
    changed_share: float = 0.0
    """Of the page's pixels."""
    lost_marks: int = 0
    """The marks that were dropped, if they are more than a few."""


def review(before: Picture, after: Picture, difference: Picture | None) -> Review:
    if difference is None:
        return Review(_thumbnail(before), _thumbnail(after))
    kinds, factor = difference.pixels, _factor(difference)
    small = np.where(_shrunk(kinds == KEPT, factor) > _INKED_FROM, KEPT, PAPER).astype(np.uint8)
    for change in (REMOVED, ADDED, DROPPED):  # one changed pixel is enough to show
        small[_shrunk(kinds == change, factor) > 0] = change
    drawn = _png(replace(difference, pixels=small), difference)
    changed = int(np.count_nonzero((kinds == REMOVED) | (kinds == ADDED)))
    return Review(_thumbnail(before), _thumbnail(after), drawn, changed, changed / kinds.size)


def _thumbnail(picture: Picture) -> bytes:
    small = np.asarray(Image.fromarray(picture.grey()).reduce(_factor(picture)))
    return _png(Picture(small // (256 // _SHADES), depth_limit=_SHADES - 1), picture)


def _png(small: Picture, source: Picture) -> bytes:
    """A fax's tall pixels are shown by repeating rows."""
    across, down = source.metadata.dpi or (1, 1)
    rows = small.pixels.repeat(int(np.clip(round(across / down), 1, TALLEST_PIXEL)), axis=0)
    return formats.encode(
        Picture(rows, palette=small.palette, depth_limit=small.depth_limit), "png"
    )


def _factor(picture: Picture) -> int:
    return -(-max(picture.pixels.shape[:2]) // _LONGEST_SIDE)


def _shrunk(mask: np.ndarray, factor: int) -> np.ndarray:
    return np.asarray(Image.fromarray(mask.view(np.uint8) * np.uint8(255)).reduce(factor))
