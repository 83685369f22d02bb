"""Find where the page ends and the desk, the other leaves or the gutter's shadow begin.

A side is the first long edge outside the text that has nothing like print or a picture beyond it.
Where there is none, everything up to the frame is kept.
"""

from collections.abc import Callable

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.curl.chart import Chart
from bopkit.scan.curl.content import Text, from_here_on, is_paper, nothing_beyond
from bopkit.scan.curl.surface import EVERYWHERE, Span
from bopkit.scan.rasters import largest_channel, local_maximum, quantile

# These are empirical. Lengths are in a chart's cells, and steps in its tone.
_DESK_STEP, _LEAF_STEP = 12, 3  # from the page to the desk, and to the leaf under it
_WANDER = 3  # how far an edge may stray from its row
_DESK_RUN, _LEAF_RUN = 7, 21  # over which each is averaged
_LEAST_SUPPORT, _LEAST_AT_ENDS = 0.6, 0.3  # shares of an edge's length
_END = 0.07  # of the page's height: its margins, where no printed rule reaches
_FEWEST_SEEN = 20
_MOSTLY = 0.85
_COVER = 10  # how far the other leaves may stand out; a band that holds a page number is wider


def head_and_foot(chart: Chart, text: Text, bearings: Span) -> Span:
    """Judged between these bearings."""
    strip = chart.within(EVERYWHERE, bearings)
    return _both_sides(strip, text.levels, text, _desk_edges)


def left_and_right(page: Chart, text: Text) -> Span:
    """`page` reaches from the head to the foot, and no further than a gutter."""
    return _both_sides(page.transposed(), text.bearings, text, _leaf_edges)


def _both_sides(
    chart: Chart, lines: Span, text: Text, edges: Callable[[Chart, np.ndarray], Bits]
) -> Span:
    inside = chart.tone[lines.among(chart.rows)]
    if not inside.size:
        return EVERYWHERE
    before = chart.of_rows(chart.rows < lines.start).of_rows(np.s_[::-1])
    after = chart.of_rows(chart.rows > lines.stop)
    paper = _paper(inside)

    def side(outward: Chart, otherwise: float) -> float:
        if not len(outward.rows):
            return otherwise
        found = edges(outward, paper) & nothing_beyond(outward, paper, text)
        return float(outward.rows[found.argmax()]) if found.any() else otherwise

    return Span(side(before, -np.inf), side(after, np.inf))


def _paper(inside: np.ndarray) -> np.ndarray:
    """The paper's tone in each column. One that a picture fills takes it from the others."""
    tone = quantile(inside, _MOSTLY, axis=0).astype(np.float32)[None]
    return cv2.morphologyEx(tone, cv2.MORPH_CLOSE, np.ones((1, len(tone[0]) // 2 | 1), np.uint8))


def _desk_edges(outward: Chart, paper: np.ndarray) -> Bits:
    """The rows where the paper stops for good. After a rule or a tinted box it goes on."""
    steps = _steps(outward.tone, _DESK_STEP, _DESK_RUN)
    edges = _supported(outward, steps, _LEAST_SUPPORT)
    unlike = largest_channel(np.abs(outward.tone - paper)) > _DESK_STEP
    onward = from_here_on(unlike & outward.seen) >= _MOSTLY * from_here_on(outward.seen)
    past_the_edge = np.minimum(np.arange(len(edges)) + 2 * _WANDER, len(edges) - 1)
    # A band or a picture that runs off the page is followed by the page's true edge.
    starts = np.flatnonzero(np.diff(edges.astype(int), prepend=0) > 0)
    if len(starts):
        edges[: starts[starts >= starts[-1] - _COVER][0]] = False
    edges &= onward[past_the_edge]
    # At the far side of a picture the paper starts again, though perhaps in another light.
    papery = outward.share(is_paper(outward, paper)) > _LEAST_SUPPORT
    edges &= papery[np.maximum(np.arange(len(edges)) - _WANDER, 0)] | ~papery[past_the_edge]
    # A corner may come a little sooner than the rest, and would leave a wedge of the desk.
    return local_maximum(edges, 2 * _WANDER + 1).ravel() & _supported(outward, steps, _END)


def _leaf_edges(outward: Chart, paper: np.ndarray) -> Bits:
    """The rows with an edge, however faint, that runs on through both margins."""
    steps = _steps(outward.grey(), _LEAF_STEP, _LEAF_RUN)
    in_sight = outward.seen.cumsum(axis=1) / np.maximum(outward.seen.sum(axis=1), 1)[:, None]
    edges = _supported(outward, steps, _LEAST_SUPPORT)
    for end in (in_sight <= _END, in_sight > 1 - _END):
        edges &= outward.share(steps & end) >= _LEAST_AT_ENDS * _END
    return edges


def _steps(tone: np.ndarray, least: float, run: int) -> Bits:
    """The cells near which the tone changes from row to row."""
    change = np.abs(cv2.Sobel(cv2.blur(tone, (run, 1)), -1, 0, 1, ksize=1))
    steps = (largest_channel(change) if change.ndim == 3 else change) > least
    return cv2.dilate(steps.view(np.uint8), np.ones((2 * _WANDER + 1, 1), np.uint8)) > 0


def _supported(outward: Chart, steps: Bits, least: float) -> Bits:
    return (outward.share(steps) >= least) & (outward.seen.sum(axis=1) >= _FEWEST_SEEN)
