"""Tell which way up a page is, by a vote among the glyphs that a Boolean memory recalls."""

import math
from collections.abc import Iterator
from itertools import islice

import cv2
import numpy as np

from bopkit.scan.rasters import Samples, as_luma, reduced
from bopkit.scan.upright.glyphs import Marks
from bopkit.scan.upright.memory import shipped_memory
from bopkit.scan.upright.voting import Count, cast_ballots

_PIXELS = 2.2e6  # of the first look: A4 at 150 dpi
_MOST_PIXELS = 9e6  # of a closer look
_FIRST_ZOOM, _MOST_ZOOM = 2, 3  # interpolation shows no more beyond this
_SMALL, _BEST, _LARGE = 8, 13, 28  # sizes of marks in a look, in pixels
_BATCHES = (64, 96, 400)  # glyphs in each look; an ordinary upright page needs only the first
_PLAIN_MAJORITY = 4.0  # for stopping early
_BLUR, _BLURRED_ZOOM = 1.2, 0.75  # pixels of the first look, and a share of its size
_DARK_PAGE = 100  # a median grey under which the print may be light


def find_orientation(image: np.ndarray, aspect: float = 1.0) -> int | None:
    """The clockwise degrees that set a page upright: 0, 90, 180 or 270, or None in doubt.

    `image` is bool ink, or 8-bit grey or RGB. `aspect` is a pixel's height over its width.
    Only print in Latin, Cyrillic or Greek turns a page. Other scripts can only keep it as it is.
    """
    grey = (~image).view(np.uint8) * np.uint8(255) if image.dtype == np.bool_ else as_luma(image)
    count = Count()
    for marks in _looks(grey, aspect, count):
        _poll(marks, count)
        if count.is_upright():
            return 0
        if quarters := count.quarter_turns(marks.ink):
            return 90 * quarters
    return None


def _poll(marks: Marks, count: Count) -> None:
    """Add glyphs' votes until the page is plainly upright, or plainly has nothing to read."""
    glyphs = marks.glyphs()
    for number, size in enumerate(_BATCHES):
        if batch := list(islice(glyphs, size)):
            count.add(cast_ballots(shipped_memory(), batch))
        if count.is_upright(_PLAIN_MAJORITY) or (number and not count.has_writing()):
            return


def _looks(grey: Samples, aspect: float, count: Count) -> Iterator[Marks]:
    """The page at a size that suits most print, then other views for as long as there is doubt."""
    pixels = grey.size * aspect
    zoom = min(math.sqrt(_PIXELS / pixels), _FIRST_ZOOM)
    if zoom < 1:
        zoom = 1 / round(1 / zoom)  # whole factors are much faster
    view = _view(grey, aspect, zoom)
    yield (marks := Marks(view))

    if marks.size > _LARGE or (0 < marks.size < _SMALL and count.has_writing()):
        better = min(zoom * _BEST / marks.size, math.sqrt(_MOST_PIXELS / pixels), _MOST_ZOOM)
        yield Marks(_view(grey, aspect, better))
    # Blurring drowns grain and specks, and joins the dots of a matrix printer's letters.
    yield Marks(_view(cv2.GaussianBlur(view, (0, 0), _BLUR), 1, _BLURRED_ZOOM))
    if np.median(view[::8, ::8]) < _DARK_PAGE:
        yield Marks(~view)


def _view(grey: Samples, aspect: float, zoom: float) -> Samples:
    """With square pixels, `zoom` of them to the width of one of the page's."""
    factor = max(int(1 / (zoom * max(aspect, 1))), 1)
    small = reduced(grey, factor) if factor > 1 else grey
    height, width = (
        max(round(side * zoom * factor), 1) for side in (len(small) * aspect, small.shape[1])
    )
    if (height, width) == small.shape:
        return small
    shrinks = height * width < small.size
    return cv2.resize(
        small, (width, height), interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_CUBIC
    )
