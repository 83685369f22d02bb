"""Find the gutter of an open book, and tell whether only a slice of a page lies beyond it.

A gutter is a dark valley down the whole page that no print crosses. So is a rule between columns,
but only at a gutter does the paper fold: it falls away from the camera, and rises again.
"""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from bopkit.scan.curl.chart import CELLS, Chart
from bopkit.scan.curl.sides import Text
from bopkit.scan.curl.surface import Span, Surface
from bopkit.scan.curl.traces import Traces

# These are empirical. Widths are in a chart's cells, and depths in its tone.
_PAPER = 0.75  # the quantile of a column's tone that is its paper
_RULE, _VALLEY = 5, 61  # the widest of each
_LINE_DEPTH, _FAINT_SHADOW, _DEEP_SHADOW = 5, 2, 12
_PRINT_DETAIL = 0.5  # as a share of the text's
_MOST_CROSSED = 0.1  # of a gutter's length
_BESIDE = 0.08  # of the picture: how far from a gutter lines tell of its slopes
_OFF_HORIZON = 0.06  # lines nearer to the horizon stay level, whatever the slope
_FEWEST_POINTS = 10
_FOLD, _NO_FOLD = 0.35, 0.15  # changes of slope; the first is about 15 degrees
_WIDEST_SLICE = 0.6  # of the page's width
_NEAR_FRAME = 8
_FEWEST_CUT = 6  # rows of print that reach the frame


class Gutter(NamedTuple):
    bearing: float
    side: int
    """-1 if it is to the left of most of the text, and 1 if to the right."""
    has_slice: bool
    """Whether what lies beyond is cut off by the frame, and so no page to keep."""

    def page(self) -> Span:
        """The bearings to keep."""
        if not self.has_slice:
            return Span(-np.inf, np.inf)
        return Span(-np.inf, self.bearing) if self.side > 0 else Span(self.bearing, np.inf)


def find_gutter(page: Chart, text: Text, surface: Surface, baselines: Traces) -> Gutter | None:
    """`page` reaches from the head to the foot."""
    columns = page.transposed()
    columns = columns.of_rows(columns.seen.mean(axis=1) > 1 - _PAPER)
    if len(columns.rows) < _VALLEY:
        return None
    printed = (columns.detail > _PRINT_DETAIL * text.detail) & columns.seen
    bearings, _ = surface.to_page(baselines.points)
    for index, shadow in _valleys(columns):
        bearing = float(columns.rows[index])
        side = 1 if bearing > np.median(bearings) else -1
        crossed = columns.share(printed)[index] > _MOST_CROSSED
        if not crossed and _folds(surface, baselines, bearing, side, shadow):
            return Gutter(bearing, side, _is_slice(page, text, bearing, side))
    return None


def _valleys(columns: Chart) -> Iterator[tuple[int, float]]:
    """Each dark column, deepest first, with the depth of the soft shadow round it."""
    tone = np.where(columns.seen, columns.tone.mean(axis=-1), np.nan)
    ranks = (_PAPER * columns.seen.sum(axis=1, keepdims=True)).astype(int)
    paper = np.take_along_axis(np.sort(tone), ranks, axis=1)
    without_rules, without_valleys = (
        cv2.morphologyEx(
            np.pad(paper, ((width, width), (0, 0)), "edge"),
            cv2.MORPH_CLOSE,
            np.ones((width, 1), np.uint8),
        )[width:-width]
        for width in (_RULE, _VALLEY)
    )
    depths, shadows = (without_valleys - paper).ravel(), (without_valleys - without_rules).ravel()
    lowest = (paper == cv2.erode(paper, np.ones((_RULE, 1), np.uint8))).ravel()
    valleys = np.flatnonzero(lowest & (depths >= _LINE_DEPTH) & (shadows >= _FAINT_SHADOW))
    for index in valleys[np.argsort(-depths[valleys], kind="stable")].tolist():
        yield index, float(shadows[index])


def _folds(surface: Surface, baselines: Traces, bearing: float, side: int, shadow: float) -> bool:
    """The lines beyond must show the fold. If there are none, a deep shadow and a fall will do."""
    near, far = surface.nearness(bearing - side * np.array([0, _BESIDE]))
    inside = (near - far) / (side * _BESIDE)
    beyond = _slope(surface, baselines, Span(*sorted((bearing, bearing + side * _BESIDE))))
    if beyond is None:
        return shadow >= _DEEP_SHADOW and -side * inside > _NO_FOLD
    return side * (beyond - inside) > (_NO_FOLD if shadow >= _DEEP_SHADOW else _FOLD)


def _slope(surface: Surface, baselines: Traces, where: Span) -> float | None:
    """How fast the paper nears the camera towards the right, by the way that its lines fan out."""
    bearings, elevations, _ = surface.view.rectified(baselines.points)
    before, after = baselines.neighbours(-1), baselines.neighbours(1)
    run, rise = bearings[after] - bearings[before], elevations[after] - elevations[before]
    chosen = where.holds(bearings) & (np.abs(elevations) > _OFF_HORIZON) & (run > 0)
    if chosen.sum() < _FEWEST_POINTS:
        return None
    return float(np.median(rise[chosen] / run[chosen] / elevations[chosen]))


def _is_slice(page: Chart, text: Text, bearing: float, side: int) -> bool:
    """Whether what lies beyond is narrow, and either blank or printed right up to the frame."""
    beyond = page.seen & (side * (page.columns - bearing) > _RULE / CELLS)
    own_width = max(bearing - text.bearings.start, text.bearings.stop - bearing)
    widths = beyond.sum(axis=1)
    if np.median(widths) > _WIDEST_SLICE * own_width * CELLS:
        return False
    printed = (beyond & (page.detail > _PRINT_DETAIL * text.detail))[:, ::side]
    to_frame = widths[:, None] - beyond[:, ::side].cumsum(axis=1)
    cut = (printed & (to_frame < _NEAR_FRAME)).any(axis=1)
    return bool(cut.sum() >= _FEWEST_CUT or printed.any(axis=1).sum() < _FEWEST_CUT)
