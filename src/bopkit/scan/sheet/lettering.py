"""Tell print from the grain of a desk, wherever in a picture it lies.

Print is many short strokes on a calm, even ground. Grain and gravel lie among more of their kind,
a cloth's pattern repeats, and the details of other things lie where two surfaces meet.
"""

from itertools import product

import cv2
import numpy as np

from bopkit._runtime.threads import thread_map
from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.rasters import Samples, in_pixels, local_maximum, reduced
from bopkit.scan.sheet.strokes import Ink, Shapes

# Lengths are in pixels of a copy about 1,200 long. The values were chosen on generated photographs.
_SCALES = (1, 3)  # a second look, at a reduced copy, finds headlines
_LETTER_GAP = 7
_SEAM = 0.4  # the ground's range over a stroke's contrast, where two surfaces meet
_LONG_LINE, _LINE_VARIETY = 30, 0.06
_LONG_CURVE, _CURVE_BUSYNESS = 50, 2.0
_LOWEST_LETTER, _SMALLEST_LETTER, _LETTER_VARIETY, _LETTER_CLARITY = 3.5, 8, 0.15, 16
_STRONG = 45  # contrast, of a lone letter
_DENSITIES = (0.13, 0.55)  # of ink in a group: a scratch has less, and a blot more
_BOLDEST = 0.42  # a stroke's width over the group's height
_LETTER_SHARE = 0.4  # of a group's ink, which may hold rules too
_CUT_PIECES = 3.5  # in a word that the frame cuts; of any other thing, some detail may be left
# The least clarity, busyness, pieces, length, and length over height. The more there is of a word,
# the fainter it may be.
_WORDS = (
    (11, 1.7, 1.8, 18, 1),
    (9, 2.5, 1.8, 18, 1),
    (6.5, 2.3, 3, 70, 6),
    (6.5, 1.4, 8, 100, 8),
)
_PATTERN_SIDE = 28  # of the least group that may be one, and of the patch that has to repeat
_PATTERN_PLACES, _REPEATS = 7, 4
_LIKENESS = 0.7  # the correlation of a patch with its repeat


def find_lettering(grey: Samples) -> Bits:
    """The ink of words, and of lone letters that are very clean. It may be dark or light."""

    def look(scale: int, is_light: bool) -> Bits:
        copy = reduced(grey, scale)
        return in_pixels(_dark_print(~copy if is_light else copy), scale, grey.shape)

    return np.logical_or.reduce(thread_map(lambda way: look(*way), product(_SCALES, (False, True))))


def _dark_print(grey: Samples) -> Bits:
    ink = Ink.of(grey)
    mask = np.zeros(grey.shape, bool)
    mask[ink.y, ink.x] = True
    blots = Components.of(local_maximum(mask, _LETTER_GAP))
    groups = Shapes(ink, blots.labels[ink.y, ink.x], len(blots.areas))
    clarity, pieces, whole = groups.clarity(), groups.pieces(), ~blots.at_the_frame()
    in_letters = _in_letters(Shapes(ink, ink.piece))

    density = groups.amount / np.maximum(blots.areas, 1)
    shapely = _is_shapely(groups) & (groups.mean(in_letters) >= _LETTER_SHARE)
    shapely &= (density >= _DENSITIES[0]) & (density <= _DENSITIES[1])
    letters = whole & (groups.contrast >= _STRONG) & (groups.length >= _SMALLEST_LETTER)
    letters &= clarity >= _LETTER_CLARITY
    traits = [clarity, groups.busyness, pieces, groups.length, groups.length / groups.height]
    words = np.logical_or.reduce([(np.transpose(traits) >= least).all(axis=1) for least in _WORDS])
    words &= whole | (pieces >= _CUT_PIECES)
    chosen = shapely & (letters | words)
    points = np.column_stack([ink.x, ink.y])
    for group in np.flatnonzero(chosen & ~whole & (groups.height > _PATTERN_SIDE)):
        chosen[group] = not _is_pattern(grey, points[groups.labels == group])
    mask[ink.y, ink.x] = chosen[groups.labels] & in_letters
    return mask


def _in_letters(pieces: Shapes) -> Bits:
    """For each pixel, whether its piece is neither a line nor a seam between two surfaces."""
    is_seam = pieces.unevenness > _SEAM * pieces.contrast
    is_line = (pieces.variety < _LINE_VARIETY) & (pieces.length > _LONG_LINE)
    is_curve = (pieces.busyness < _CURVE_BUSYNESS) & (pieces.length > _LONG_CURVE)
    return ~(is_seam | is_line | is_curve)[pieces.labels]


def _is_shapely(groups: Shapes) -> Bits:
    is_slender = groups.amount <= _BOLDEST * groups.height * groups.stroke_length
    return is_slender & (groups.variety >= _LETTER_VARIETY) & (groups.height >= _LOWEST_LETTER)


def _is_pattern(grey: Samples, points: np.ndarray) -> bool:
    """Whether, at most of a few places, the picture repeats all round as checks and dots do."""
    side, periodic = _PATTERN_SIDE, 0
    if min(grey.shape) < 3 * side:
        return False
    places = points[len(points) * (2 * np.arange(_PATTERN_PLACES) + 1) // (2 * _PATTERN_PLACES)]
    for x, y in (places - 1.5 * side).clip(0, np.subtract(grey.shape[::-1], 3 * side)).astype(int):
        window = grey[y : y + 3 * side, x : x + 3 * side]
        likeness = cv2.matchTemplate(window, window[side:-side, side:-side], cv2.TM_CCOEFF_NORMED)
        periodic += len(Components.of(likeness > _LIKENESS).areas) - 1 > _REPEATS
    return periodic > _PATTERN_PLACES / 2
