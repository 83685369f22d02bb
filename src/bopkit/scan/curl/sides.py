"""Find where the page ends and the desk, the other leaves or the gutter's shadow begin.

A side is the first long edge outside the text that has nothing like print or a picture beyond it.
Where there is none, everything up to the frame is kept.
"""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.curl.chart import Chart
from bopkit.scan.curl.surface import EVERYWHERE, Span
from bopkit.scan.rasters import largest_channel, local_maximum, local_minimum, opened

# These are empirical. Lengths are in a chart's cells, and steps in its tone.
_DESK_STEP, _LEAF_STEP = 12, 3  # from the page to the desk, and to the leaf under it
_WANDER = 3  # how far an edge may stray from its row
_DESK_RUN, _LEAF_RUN = 7, 21  # over which each is averaged
_LEAST_SUPPORT, _LEAST_AT_ENDS = 0.6, 0.3  # shares of an edge's length
_END = 0.07  # of the page's height: its margins, where no printed rule reaches
_FEWEST_SEEN = 20
_MOSTLY = 0.85
_COVER = 20  # how far a book's cover and its other leaves may stand out above or below a page
_WORD, _UNEVEN = 15, 12  # the ground of a mark changes by less over this length
_SHADE, _HUE = 45, 20  # by which a margin may differ from the paper among the lines
_FAINT_DETAIL = 5.0  # that of pencil; the grain of paper has less than 3
_NOISE_DETAIL = 8.0  # that of a dark desk
_PICTURE_DETAIL, _PRINT_DETAIL = 0.5, 0.85  # as shares of the text's
_BUSY = 0.02  # the share of a desk that may have a picture's detail
_SPECK = 4  # cells; a digit has more


class Text(NamedTuple):
    """Where the page's lines lie, and the strength of their corners."""

    levels: Span
    bearings: Span
    detail: float

    def printed(self, chart: Chart) -> Bits:
        """The cells with the corners of print or of a picture."""
        return chart.seen & (chart.detail > max(_PICTURE_DETAIL * self.detail, _NOISE_DETAIL))


def head_and_foot(chart: Chart, text: Text) -> Span:
    strip = chart.within(EVERYWHERE, text.bearings)
    return _both_sides(strip, text.levels, text, _desk_edges)


def left_and_right(page: Chart, text: Text) -> Span:
    """`page` reaches from the head to the foot, and no further than a gutter."""
    return _both_sides(page.transposed(), text.bearings, text, _leaf_edges)


def _both_sides(
    chart: Chart, lines: Span, text: Text, edges: Callable[[Chart, np.ndarray], Bits]
) -> Span:
    inside = chart.tone[lines.holds(chart.rows)]
    before = chart.of_rows(chart.rows < lines.start).of_rows(np.s_[::-1])
    after = chart.of_rows(chart.rows > lines.stop)
    ends = [-np.inf, np.inf]
    for index, outward in enumerate((before, after)):
        if len(outward.rows) and inside.size:
            paper = _paper(inside)
            fit = edges(outward, paper) & _nothing_beyond(outward, paper, text)
            if fit.any():
                ends[index] = outward.rows[fit.argmax()]
    return Span(*ends)


def _paper(inside: np.ndarray) -> np.ndarray:
    """The paper's tone in each column. One that a picture fills takes it from the others."""
    tone = np.quantile(inside, _MOSTLY, axis=0).astype(np.float32)[None]
    return cv2.morphologyEx(tone, cv2.MORPH_CLOSE, np.ones((1, len(tone[0]) // 2 | 1), np.uint8))


def _desk_edges(outward: Chart, paper: np.ndarray) -> Bits:
    """The rows where the paper stops for good. After a rule or a tinted box it goes on."""
    steps = _steps(outward.tone, _DESK_STEP, _DESK_RUN)
    edges = _supported(outward, steps, _LEAST_SUPPORT)
    unlike = largest_channel(np.abs(outward.tone - paper)) > _DESK_STEP
    onward = _from_here_on(unlike & outward.seen) >= _MOSTLY * _from_here_on(outward.seen)
    past_the_edge = np.minimum(np.arange(len(edges)) + 2 * _WANDER, len(edges) - 1)
    # A band or a picture that runs off the page is followed by the page's true edge.
    last = np.flatnonzero(edges).max(initial=0)
    edges &= onward[past_the_edge] & (np.arange(len(edges)) >= last - _COVER)
    # A corner may come a little sooner than the rest, and would leave a wedge of the desk.
    return local_maximum(edges, 2 * _WANDER + 1).ravel() & _supported(outward, steps, _END)


def _leaf_edges(outward: Chart, paper: np.ndarray) -> Bits:
    """The rows with an edge, however faint, that runs on through both margins."""
    steps = _steps(outward.tone.mean(axis=-1), _LEAF_STEP, _LEAF_RUN)
    in_sight = outward.seen.cumsum(axis=1) / np.maximum(outward.seen.sum(axis=1), 1)[:, None]
    edges = _supported(outward, steps, _LEAST_SUPPORT)
    for end in (in_sight <= _END, in_sight > 1 - _END):
        edges &= outward.share(steps & end) >= _LEAST_AT_ENDS * _END
    return edges


def _steps(tone: np.ndarray, least: float, run: int) -> Bits:
    """The cells near which the tone changes from row to row."""
    change = cv2.Sobel(cv2.blur(tone, (run, 1)), -1, 0, 1, ksize=1)
    steps = np.atleast_3d(np.abs(change) > least).any(axis=-1)
    return cv2.dilate(steps.view(np.uint8), np.ones((2 * _WANDER + 1, 1), np.uint8)) > 0


def _supported(outward: Chart, steps: Bits, least: float) -> Bits:
    return (outward.share(steps) >= least) & (outward.seen.sum(axis=1) >= _FEWEST_SEEN)


def _nothing_beyond(outward: Chart, paper: np.ndarray, text: Text) -> Bits:
    """For each row, whether all from there on is free of writing, print and pictures."""
    detail = np.where(outward.seen, outward.detail, 0)
    tone = outward.tone.mean(axis=-1)
    light_ground, dark_ground = (_along(tone, way) for way in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN))
    on_light, on_dark = (
        _along(ground, cv2.MORPH_GRADIENT) < _UNEVEN for ground in (light_ground, dark_ground)
    )
    writing = on_light & _is_paper(outward, paper) & (detail > _FAINT_DETAIL)
    marks = writing | ((on_light | on_dark) & (detail > _PRINT_DETAIL * text.detail))
    marks = opened(marks, 2)
    busy = _from_here_on(text.printed(outward))
    return (_from_here_on(marks) <= _SPECK) & (busy <= _BUSY * _from_here_on(outward.seen))


def _is_paper(outward: Chart, paper: np.ndarray) -> Bits:
    """Where the ground has the paper's hue, perhaps in shade, and is not at the paper's edge."""
    darkening = paper - _along(outward.tone, cv2.MORPH_CLOSE)
    most, least = largest_channel(darkening), -largest_channel(-darkening)
    return local_minimum((most < _SHADE) & (most - least < _HUE), _WANDER)


def _along(tone: np.ndarray, operation: int) -> np.ndarray:
    """Morphology along the side only, as shadows and other leaves change only across it."""
    return cv2.morphologyEx(tone, operation, np.ones((1, _WORD), np.uint8))


def _from_here_on(mask: Bits) -> np.ndarray:
    """For each row, the number of cells in it and in all later rows."""
    return mask.sum(axis=1)[::-1].cumsum()[::-1]
