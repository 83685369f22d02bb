"""Enlarge small print, whose strokes would run together if it were binarized as it is."""

import math

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.rasters import Samples, closed, local_maximum, local_minimum

# These are empirical, from Tesseract's reading of print scanned at 75 to 200 dpi.
CLOGS_BELOW, AMPLE_HEIGHT = 11.5, 18  # pixels of x-height
_MOST_TIMES, _MOST_PIXELS = 4, 40_000_000
_STROKE_WINDOW, _LEAST_CONTRAST = 9, 40  # pixels, and levels
_STRONGEST, _OF_THE_STRONGEST = 0.995, 0.5  # a quantile of contrast; grain and wood are fainter
_SMALLEST_GLYPH, _LARGEST_GLYPH, _FEWEST_GLYPHS = 4, 80, 12
_PIXELS_A_GLYPH = 25_000  # a large image has some specks that are no print
_DENSEST_PRINT = 0.35  # of the page: real ones had strokes on up to 0.2 of it, and noise has 0.5
_X_HEIGHT_QUANTILE = 0.35  # the other letters have ascenders or descenders
_WORDS_FROM = 1.5  # marks this much longer one way are letters that have run together
_SMALLEST_DOT, _FULL_DOT, _DOTTED = 3, 0.5, 0.5  # pixels; of its box; of the ink


def has_room_to_enlarge(shape: tuple[int, ...]) -> bool:
    return 4 * shape[0] * shape[1] <= _MOST_PIXELS


def times_to_enlarge(height: float | None, shape: tuple[int, ...]) -> int:
    if height is None or height >= CLOGS_BELOW:
        return 1
    room = max(math.isqrt(_MOST_PIXELS // (shape[0] * shape[1])), 1)
    return min(max(round(AMPLE_HEIGHT / height), 2), _MOST_TIMES, room)


def strokes_of(grey: Samples) -> Bits:
    """A quick guess at the ink: what is darker than halfway, where there is good contrast."""
    lightest, darkest = local_maximum(grey, _STROKE_WINDOW), local_minimum(grey, _STROKE_WINDOW)
    contrast = lightest - darkest
    least = max(_LEAST_CONTRAST, _OF_THE_STRONGEST * np.quantile(contrast[::4, ::4], _STRONGEST))
    return (contrast > int(least)) & (lightest - grey > contrast // 2)


def x_height(grey: Samples) -> float | None:
    """Of the print that has most of the ink, whichever way up it is."""
    strokes = strokes_of(grey)
    if np.count_nonzero(strokes) > _DENSEST_PRINT * strokes.size:
        return None
    usual = _usual_glyph(strokes, _FEWEST_GLYPHS + grey.size // _PIXELS_A_GLYPH)
    if usual is None:
        return None
    shorter, longer = sorted(usual)
    return shorter if longer > _WORDS_FROM * shorter else longer


def glyph_height(ink: Bits) -> float | None:
    """The x-height of an upright bi-level page, if it has enough glyphs to tell."""
    usual = _usual_glyph(ink, _FEWEST_GLYPHS)
    return usual[1] if usual else None


def glyphs_of(ink: Bits) -> Components:
    """Its marks, with the dots of a matrix printer joined."""
    marks = Components.of(ink)
    dot = _matrix_dot(marks)
    return Components.of(closed(ink, dot | 1)) if dot else marks


def _usual_glyph(ink: Bits, fewest: int) -> list[float] | None:
    """Its width and height."""
    glyphs = glyphs_of(ink)
    sides = glyphs.boxes[:, 2:]
    fits = (sides.min(axis=1) >= _SMALLEST_GLYPH) & (sides.min(axis=1) <= _LARGEST_GLYPH)
    if np.count_nonzero(fits) < fewest:
        return None
    weights = np.minimum(glyphs.areas[fits], _LARGEST_GLYPH * _STROKE_WINDOW)
    usual = np.quantile(sides[fits], _X_HEIGHT_QUANTILE, 0, weights=weights, method="inverted_cdf")
    return usual.tolist()


def _matrix_dot(marks: Components) -> int | None:
    """The size of a matrix printer's dots, if much of the ink is in solid ones of one size."""
    sides = marks.boxes[:, 2:]
    size = sides.max(axis=1)
    is_dot = (size >= _SMALLEST_DOT) & (size <= _STROKE_WINDOW) & (size - sides.min(axis=1) <= 1)
    is_dot &= marks.areas >= _FULL_DOT * sides.prod(axis=1)
    if marks.areas[is_dot].sum() <= _DOTTED * marks.areas.sum():
        return None
    return int(np.median(size[is_dot]))
