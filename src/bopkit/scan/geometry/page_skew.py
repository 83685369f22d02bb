"""Find the skew of a page that has not been cleaned yet."""

import cv2
import numpy as np

from bopkit.bilevel.runs import find_runs
from bopkit.core.bits import Bits
from bopkit.scan.analysis import Analysis
from bopkit.scan.geometry.borders import without_borders
from bopkit.scan.geometry.skew import TOO_SLIGHT, find_skew

_LARGEST_SPECK = 4  # pixels
_SURELY_A_PICTURE = 0.6  # a chance; a fence in a picture is no line of print


def find_page_skew(page: Analysis) -> float | None:
    """Degrees by which its lines rise to the right, or None if no angle stands out."""
    if (ink := page.exact_ink()) is not None:
        return _skew_of(ink, page.aspect)
    marks = page.marks().ink
    angle = _skew_of(marks, 1)
    if angle is None or abs(angle) < TOO_SLIGHT:
        return angle  # nothing will be turned, which spares the search for pictures
    chances = cv2.resize(page.chances().picture, marks.shape[::-1])
    lettering = marks & (chances < _SURELY_A_PICTURE)
    return angle if np.array_equal(lettering, marks) else _skew_of(lettering, 1)


def _skew_of(ink: Bits, aspect: float) -> float | None:
    runs, despeckled = find_runs(ink), np.zeros(ink.shape, np.uint8)
    runs.paint(despeckled, (runs.areas() > _LARGEST_SPECK).view(np.uint8))
    return find_skew(without_borders(despeckled.view(np.bool_)), aspect=aspect)
