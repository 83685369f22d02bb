"""Tell which way up a page is, by a vote among the glyphs that a Boolean memory recalls."""

import math
from collections.abc import Iterator
from itertools import accumulate, islice

import cv2
import numpy as np

from bopkit.scan.analysis import Analysis
from bopkit.scan.upright.glyphs import Marks
from bopkit.scan.upright.memory import shipped_memory
from bopkit.scan.upright.voting import Count, cast_ballots

_MOST_PIXELS = 9e6  # of a closer look
_MOST_ZOOM = 3  # interpolation shows no more beyond this
_SMALL, _BEST, _LARGE = 8, 13, 28  # sizes of marks in a look, in pixels
_BATCHES = (24, 40, 96, 400)  # glyphs in each look; an ordinary upright page needs only the first
_FAIR_TRIAL = 160  # glyphs, among which any writing shows
_PLAIN_MAJORITY = 4.0  # for stopping early
_BLUR, _BLURRED_ZOOM = 1.2, 0.75  # pixels of the first look, and a share of its size
_DARK_PAGE = 100  # a median grey under which the print may be light


def find_orientation(page: Analysis) -> int | None:
    """The clockwise degrees that set a page upright: 0, 90, 180 or 270, or None in doubt.

    Only print in Latin, Cyrillic or Greek turns a page. Other scripts can only keep it as it is.
    """
    count = Count()
    for marks in _looks(page, count):
        _poll(marks, count)
        if count.is_upright():
            return 0
        if quarters := count.quarter_turns(marks.ink):
            return 90 * quarters
    return None


def _poll(marks: Marks, count: Count) -> None:
    """Add glyphs' votes until the page is plainly upright, or plainly has nothing to read."""
    glyphs = marks.glyphs()
    for size, tried in zip(_BATCHES, accumulate(_BATCHES), strict=True):
        if batch := list(islice(glyphs, size)):
            count.add(cast_ballots(shipped_memory(), batch))
        if count.is_upright(_PLAIN_MAJORITY) or (tried >= _FAIR_TRIAL and not count.has_writing()):
            return


def _looks(page: Analysis, count: Count) -> Iterator[Marks]:
    """The page at a size that suits most print, then other views for as long as there is doubt."""
    yield (marks := page.marks())

    zoom, pixels = page.preview_zoom, math.prod(page.shape) * page.aspect
    if marks.size > _LARGE or (0 < marks.size < _SMALL and count.has_writing()):
        better = min(zoom * _BEST / marks.size, math.sqrt(_MOST_PIXELS / pixels), _MOST_ZOOM)
        yield Marks(page.zoomed(better))
    # Blurring drowns grain and specks, and joins the dots of a matrix printer's letters.
    preview = page.zoomed(zoom)
    yield Marks(Analysis(cv2.GaussianBlur(preview, (0, 0), _BLUR)).zoomed(_BLURRED_ZOOM))
    if np.median(preview[::8, ::8]) < _DARK_PAGE:
        yield Marks(~preview)
