"""Tell whether a strip of a chart has anything that a page could be saying.

A strip's rows run along a side of the page, and follow each other outwards.
"""

from typing import NamedTuple

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.curl.chart import Chart
from bopkit.scan.curl.surface import Span
from bopkit.scan.rasters import Components, largest_channel, local_minimum, opened, smallest_channel

# These are empirical. Lengths are in a chart's cells, and differences in its tone.
_WORD, _UNEVEN = 15, 12  # the ground of a mark changes by less over this length
_SHADE, _HUE = 45, 20  # by which a margin may differ from the paper among the lines
_RIM = 3  # the paper's own edge has some detail
_FAINT_DETAIL, _NOISE_DETAIL = 3.8, 8.0  # of pencil, and of a dark desk; paper has under 3
_PICTURE_DETAIL, _PRINT_DETAIL = 0.5, 0.6  # as shares of the text's
_ABOVE_GRAIN = 4  # times the usual detail of its row, or a mark is part of the desk
_BUSY = 0.02  # the share of a desk that may have a picture's detail
_SPECK = 5  # cells; a digit has more
_GRAIN, _SHAPE, _SHAPE_CONTRAST = 7, 41, 28  # a desk varies at the first scale, a picture at both
_SHAPED_SHARE, _NARROWEST_PICTURE = 0.35, 12


class Text(NamedTuple):
    """Where the page's lines lie, and the strength of their corners."""

    levels: Span
    bearings: Span
    detail: float

    def printed(self, chart: Chart) -> Bits:
        """The cells with the corners of print or of a picture."""
        return chart.seen & (chart.detail > max(_PICTURE_DETAIL * self.detail, _NOISE_DETAIL))


def nothing_beyond(strip: Chart, paper: np.ndarray, text: Text) -> Bits:
    """For each row, whether all from there on is free of writing, print and pictures."""
    unmarked = from_here_on(_marks(strip, paper, text)) == 0
    quiet = from_here_on(text.printed(strip)) <= _BUSY * from_here_on(strip.seen)
    shapeless = from_here_on(_has_shapes(strip)[:, None]) < _NARROWEST_PICTURE
    return unmarked & quiet & shapeless


def from_here_on(mask: Bits) -> np.ndarray:
    """For each row, the number of cells in it and in all later rows."""
    return mask.sum(axis=1)[::-1].cumsum()[::-1]


def _marks(strip: Chart, paper: np.ndarray, text: Text) -> Bits:
    """The faintest writing on paper, and print of either polarity on any plain ground."""
    tone = strip.grey()
    on_light, on_dark = (
        _along(_along(tone, removal), cv2.MORPH_GRADIENT) < _UNEVEN
        for removal in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN)
    )
    writing = on_light & is_paper(strip, paper) & (strip.detail > _FAINT_DETAIL)
    grain = np.median(strip.detail, axis=1, keepdims=True)
    least = np.minimum(_ABOVE_GRAIN * grain, text.detail).clip(_PRINT_DETAIL * text.detail)
    printing = (on_light | on_dark) & (strip.detail > least.clip(_NOISE_DETAIL))
    marks = Components.of(np.ascontiguousarray((opened(writing, 2) | printing) & strip.seen))
    return marks.mask(marks.areas > _SPECK)


def is_paper(strip: Chart, paper: np.ndarray) -> Bits:
    """Where the ground has the paper's hue, perhaps in shade."""
    darkening = paper - _along(strip.tone, cv2.MORPH_CLOSE)
    most, least = largest_channel(darkening), smallest_channel(darkening)
    return local_minimum((most < _SHADE) & (most - least < _HUE), _RIM)


def _has_shapes(strip: Chart) -> Bits:
    """The rows that cross a picture, even one too soft to have corners."""
    smooth = cv2.blur(strip.grey(), (_GRAIN, _GRAIN))
    return strip.share(_along(smooth, cv2.MORPH_GRADIENT, _SHAPE) > _SHAPE_CONTRAST) > _SHAPED_SHARE


def _along(tone: np.ndarray, operation: int, length: int = _WORD) -> np.ndarray:
    """Morphology along the side only, as shadows and other leaves change only across it."""
    return cv2.morphologyEx(tone, operation, np.ones((1, length), np.uint8))
