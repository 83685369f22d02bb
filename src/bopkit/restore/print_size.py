"""Which marks of a page are glyphs, and how large its print is."""

from typing import NamedTuple

import numpy as np

from bopkit.bilevel.morphology import dilate
from bopkit.bilevel.runs import find_runs
from bopkit.core.bits import Bits

_SHORTEST_GLYPH, _LARGEST_GLYPH = 5, 160  # pixels: from 6 points at 100 dpi to 18 at 600
_USUAL_HEIGHT = 20  # 10 points at 300 dpi, for a page without glyphs
_NARROWEST_DIGIT, _WIDEST_DIGIT = 0.4, 0.82  # width over height


class Glyphs(NamedTuple):
    boxes: np.ndarray
    """[glyph, (left, top, right, bottom)]"""
    height: float
    """Their median, which in prose is a little over the x-height."""
    share: float
    """Of the page's runs of ink. A black border has much ink, but few runs."""


def find_glyphs(page: Bits) -> Glyphs:
    """The marks of a glyph's size on a page that has been restored."""
    runs = find_runs(dilate(page, (3, 1)))  # a row each way joins a glyph across its breaks
    boxes = runs.boxes() + np.array([0, 1, 0, -1])
    sides = boxes[:, 2:] - boxes[:, :2]
    is_glyph = (sides.min(axis=1) >= _SHORTEST_GLYPH) & (sides.max(axis=1) <= _LARGEST_GLYPH)
    if not is_glyph.any():
        return Glyphs(boxes[is_glyph], _USUAL_HEIGHT, 0.0)
    height = float(np.median(sides[is_glyph, 1]))
    return Glyphs(boxes[is_glyph], height, float(is_glyph[runs.component].mean()))


def is_digit_shaped(boxes: np.ndarray) -> Bits:
    width, height = (boxes[:, 2:] - boxes[:, :2]).T
    shaped: Bits = (_NARROWEST_DIGIT * height <= width) & (width <= _WIDEST_DIGIT * height)
    return shaped
