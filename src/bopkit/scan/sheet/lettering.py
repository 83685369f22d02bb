"""Tell print from the grain of a desk, wherever in a picture it lies.

Print is many short strokes on a calm, even ground. Grain, weave and gravel lie among more of their
kind, and the details of other things lie where two surfaces meet.
"""

from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.rasters import Components, Samples, closed, local_maximum, local_minimum, reduced

# Lengths are in pixels of a copy about 1,200 long. The values were chosen on generated photographs.
_WIDEST_STROKE = 13
_SCALES = (1, 3)  # a second look, at a reduced copy, finds headlines
_FAINTEST = 12  # grey levels
_SOFT_RIM = 5  # across a window that holds a stroke's blur
_SURROUNDINGS = 19
_LETTER_GAP = 7
_SEAM = 0.4  # the ground's range over a stroke's contrast, where two surfaces meet
_LONG_LINE, _LONG_CURVE, _CURVE_BUSYNESS = 30, 50, 2.0
_ROUNDING = 0.5  # grey levels of mottle that the cleanest ground has
_UNEVENNESS_COST = 0.3  # of the ground's range, beside its mottle

_LEAST_INK, _SMALLEST_MARK, _MARK_CLARITY = 9, 5, 6.5
_LINE_VARIETY, _LETTER_VARIETY = 0.06, 0.2
_LOWEST_LETTER, _SMALLEST_LETTER, _LETTER_CLARITY = 3.5, 8, 16
_STRONG = 45  # contrast
_LETTER_SHARE = 0.5
_WORD_PIECES = 1.8
_CROWDED_CLARITY, _CROWDED_BUSYNESS = 4.5, 2.5
_DENSITIES = (0.13, 0.55)  # of ink in a group: a scratch has less, and a blot more
_BOLDEST = 0.42  # a stroke's width over the group's height
_CUT_PIECES = 3.5  # in a word that the frame cuts; of any other thing, some detail may be left
# The least clarity, busyness, length, and length over height of a word. The more there is of it,
# the fainter it may be. Nine in ten words have a clarity of 11 and a busyness of 2.
_WORDS = ((11, 1.7, 18, 1), (9, 2.5, 18, 1), (6.5, 2.3, 70, 6))


class Lettering(NamedTuple):
    """Pixels of ink, as x and y."""

    marks: np.ndarray
    """Whatever is clean, and neither a speck nor a line."""
    letters: np.ndarray
    """Very clean and strong, though perhaps alone, as a page number is."""
    words: np.ndarray
    crowded: np.ndarray
    """Strong strokes with no calm between them: small, blurred type, or else gravel or a weave."""

    @classmethod
    def of(cls, grey: Samples) -> Self:
        """Dark on light and light on dark."""
        found = []
        for scale in _SCALES:
            copy = reduced(grey, scale)
            dark, light = _print_of(copy), _print_of(~copy)
            light = light._replace(crowded=np.empty((0, 2)))  # the gaps in any texture are such
            found += [[scale * points for points in each] for each in (dark, light)]
        return cls(*map(np.concatenate, zip(*found, strict=True)))


class _Ink(NamedTuple):
    """The pixels of dark strokes, each with what it and its surroundings are like."""

    x: np.ndarray
    y: np.ndarray
    dx: np.ndarray
    dy: np.ndarray
    contrast: np.ndarray
    unevenness: np.ndarray
    """The range of the ground nearby."""
    mottle: np.ndarray
    """The mean darkness of what is nearby and is not ink."""
    outline: np.ndarray
    """The length of the stroke's left and upper edge that is here."""
    piece: np.ndarray
    """The number of the connected piece."""

    @classmethod
    def of(cls, grey: Samples) -> tuple[Bits, Self]:
        ground = closed(grey, _WIDEST_STROKE)
        darkness = ground - grey
        ink = darkness > cv2.max(local_maximum(darkness, _SURROUNDINGS) // 2, _FAINTEST)
        pixels = np.flatnonzero(ink)
        y, x = np.divmod(pixels, grey.shape[1])

        def near(image: Samples) -> np.ndarray:
            window = (_SURROUNDINGS, _SURROUNDINGS)
            return cv2.boxFilter(image, cv2.CV_32F, window, normalize=False).take(pixels)

        bare = ~local_maximum(ink, _SOFT_RIM)
        unevenness = local_maximum(ground, _WIDEST_STROKE) - local_minimum(ground, _WIDEST_STROKE)
        left, above = (ink.take(pixels - back, mode="wrap") for back in (1, grey.shape[1]))
        dx, dy = (slope.take(pixels).astype(float) for slope in cv2.spatialGradient(grey))
        return ink, cls(
            *(x, y, dx, dy),
            contrast=local_maximum(darkness, _SOFT_RIM).take(pixels),
            unevenness=unevenness.take(pixels),
            mottle=near(darkness * bare) / np.maximum(near(bare.view(np.uint8)), 1),
            outline=np.hypot(~left, ~above, dtype=float),
            piece=cv2.connectedComponents(ink.view(np.uint8))[1].take(pixels),
        )


class _Shapes:
    """Measures of the sets into which `labels` sort the ink."""

    def __init__(self, ink: _Ink, labels: np.ndarray, count: int = 0) -> None:
        self.labels = labels
        self.amount = np.bincount(labels, minlength=count)
        self.contrast = self.mean(ink.contrast)
        self.stroke_length = self.mean(ink.outline) * self.amount
        self.unevenness = self.mean(ink.unevenness)
        weak, strong = self._variances(ink.dx, ink.dy)
        self.variety = weak / np.maximum(strong, 1)  # of directions: 0 for a line, 1 for a ring
        x, y = (each - self.mean(each)[labels] for each in (ink.x, ink.y))
        self.height, self.length = np.sqrt(12 * self._variances(x, y) + 1)  # as of a bar

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.labels, values, len(self.amount)) / np.maximum(self.amount, 1)

    def _variances(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The least and the greatest mean square of the vectors, in any direction."""
        xx, yy, xy = self.mean(x * x), self.mean(y * y), self.mean(x * y)
        spread = np.hypot(xx - yy, 2 * xy)
        return np.maximum([xx + yy - spread, xx + yy + spread], 0) / 2


def _in_letters(ink: _Ink) -> Bits:
    """For each pixel, whether its piece is neither a line nor a seam between two surfaces."""
    pieces = _Shapes(ink, ink.piece)
    is_seam = pieces.unevenness > _SEAM * pieces.contrast
    is_line = (pieces.variety < _LINE_VARIETY) & (pieces.length > _LONG_LINE)
    is_curve = (pieces.stroke_length < _CURVE_BUSYNESS * pieces.length) & (pieces.length > _LONG_CURVE)
    return ~(is_seam | is_line | is_curve)[ink.piece]


def _print_of(grey: Samples) -> Lettering:
    """Only what is darker than its ground."""
    mask, ink = _Ink.of(grey)
    blots = Components.of(local_maximum(mask, _LETTER_GAP))
    groups = _Shapes(ink, blots.labels[mask], len(blots.areas))
    in_letters = _in_letters(ink)
    roughness = groups.mean(ink.mottle) + _UNEVENNESS_COST * groups.unevenness + _ROUNDING
    clarity = groups.contrast / roughness
    density = groups.amount / np.maximum(blots.areas, 1)
    busyness = groups.stroke_length / groups.length
    # A piece counts by its size, so that specks beside a large one add little.
    pieces = groups.amount / np.maximum(groups.mean(np.bincount(ink.piece)[ink.piece]), 1)
    count = groups.mean(1 / np.bincount(ink.piece)[ink.piece]) * groups.amount
    is_pattern = (pieces > 100) & (pieces > 0.75 * count)
    whole = ~blots.at_the_frame()

    sizable = (groups.amount >= _LEAST_INK) & (groups.length >= _SMALLEST_MARK)
    marks = sizable & (clarity >= _MARK_CLARITY) & (groups.variety >= _LINE_VARIETY)
    shapely = sizable & (groups.variety >= _LETTER_VARIETY) & (groups.height >= _LOWEST_LETTER)
    shapely &= groups.amount <= _BOLDEST * groups.height * groups.stroke_length
    shapely &= groups.mean(in_letters) >= _LETTER_SHARE
    crowded = shapely & (clarity >= _CROWDED_CLARITY) & (busyness >= _CROWDED_BUSYNESS)
    shapely &= (density >= _DENSITIES[0]) & (density <= _DENSITIES[1])
    letters = shapely & whole & (groups.length >= _SMALLEST_LETTER) & (clarity >= _LETTER_CLARITY)
    traits = np.column_stack([clarity, busyness, groups.length, groups.length / groups.height])
    words = shapely & (traits[:, None] >= _WORDS).all(axis=2).any(axis=1)
    words &= pieces >= np.where(whole, _WORD_PIECES, _CUT_PIECES)
    words &= ~is_pattern | whole
    strong = groups.contrast >= _STRONG
    points = np.column_stack([ink.x, ink.y]) + 0.5
    kinds = (marks, letters & strong, words, crowded & strong)
    return Lettering(*(points[kind[groups.labels] & in_letters] for kind in kinds))
