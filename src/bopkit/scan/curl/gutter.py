"""Find the gutter of an open book, and tell whether only a slice of a page lies beyond it.

A gutter is a dark valley down the whole page that no print crosses. So is a rule between columns,
but only at a gutter does the paper fold: it falls away from the camera, and rises again.
"""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import cv2
import numpy as np

from bopkit.scan.curl.chart import CELLS, Chart
from bopkit.scan.curl.content import Text
from bopkit.scan.curl.evidence import Evidence
from bopkit.scan.curl.surface import Span, Surface
from bopkit.scan.curl.traces import Traces

# These are empirical. Widths are in a chart's cells, and depths in its tone.
_PAPER = 0.9  # the quantile of a column's tone that is its paper
_LEAST_SEEN = 0.5  # of a column
_RULE, _VALLEY = 5, 61  # the widest of each
_LINE_DEPTH, _FAINT_SHADOW, _DEEP_SHADOW = 5, 2, 12
_MOST_CROSSED = 0.1  # of a gutter's length
_BESIDE = 0.08  # of the picture: how far from a gutter lines tell of its slopes
_OFF_HORIZON = 0.06  # lines nearer to the horizon stay level, whatever the slope
_FEWEST_POINTS = 8
_FOLD, _SLIGHT_FOLD = 0.25, 0.15  # changes of slope; the first is about 11 degrees
_NARROW_SLICE, _WIDEST_SLICE = 0.35, 0.7  # of the width from the gutter to the text's far side
_NEAR_FRAME = 6
_FEWEST_ROWS = 6  # of print; a letter has about as many
_CUT_LINES = 0.15  # the share of a slice's lines that must run into the frame


class _Beyond(Enum):
    BLANK, SLICE, PAGE = range(3)


class Gutter(NamedTuple):
    """One beyond which the picture is blank, or has only print that the frame cuts off."""

    point: np.ndarray
    """Its middle in the picture, as [[x, y]]."""
    side: int
    """-1 if it is to the left of the page, and 1 if to the right."""
    hides_print: bool

    def page(self, surface: Surface) -> Span:
        return _this_side(surface.to_page(self.point)[0].item(), self.side)


def find_gutter(page: Chart, text: Text, surface: Surface, evidence: Evidence) -> Gutter | None:
    """`page` reaches from the head to the foot."""
    columns = page.transposed()
    columns = columns.of_rows(columns.seen.mean(axis=1) > _LEAST_SEEN)
    if len(columns.rows) < _VALLEY:
        return None
    crossed = columns.share(text.printed(columns)) > _MOST_CROSSED
    lines = evidence.baselines + evidence.level_edges
    for index, shadow in _valleys(columns):
        bearing = float(columns.rows[index])
        side = 1 if index > len(columns.rows) / 2 else -1
        if not crossed[index] and _folds(surface, lines, bearing, side, shadow):
            ends = evidence.baselines.lasts if side > 0 else evidence.baselines.firsts
            line_ends = surface.to_page(evidence.baselines.points[ends])
            beyond = _what_lies_beyond(page, text, bearing, side, line_ends)
            if beyond is _Beyond.PAGE:
                return None
            point = surface.to_picture(np.array([bearing]), page.rows.mean(keepdims=True))
            return Gutter(point, side, hides_print=beyond is _Beyond.SLICE)
    return None


def _this_side(bearing: float, side: int) -> Span:
    return Span(-np.inf, bearing) if side > 0 else Span(bearing, np.inf)


def _valleys(columns: Chart) -> Iterator[tuple[int, float]]:
    """Each dark column, deepest first, with the depth of the soft shadow round it."""
    tone = np.where(columns.seen, columns.grey(), np.nan)
    ranks = (_PAPER * columns.seen.sum(axis=1, keepdims=True)).astype(int)
    paper = np.take_along_axis(np.sort(tone), ranks, axis=1).ravel()
    without_rules, without_valleys = _filled(paper, _RULE), _filled(paper, _VALLEY)
    depths, shadows = without_valleys - paper, without_valleys - without_rules
    lowest = paper == cv2.erode(paper[:, None], np.ones((_RULE, 1), np.uint8)).ravel()
    valleys = np.flatnonzero(lowest & (depths >= _LINE_DEPTH) & (shadows >= _FAINT_SHADOW))
    for index in valleys[np.argsort(-depths[valleys], kind="stable")].tolist():
        yield index, float(shadows[index])


def _filled(profile: np.ndarray, width: int) -> np.ndarray:
    """Without the valleys narrower than `width`. A slope down to either end is no valley."""
    padded = np.pad(profile, width, "edge")[None]
    return cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((1, width), np.uint8))[0, width:-width]


def _folds(surface: Surface, lines: Traces, bearing: float, side: int, shadow: float) -> bool:
    """The lines beyond must show the fold. If there are none, a deep shadow and a fall will do."""
    near, far = surface.nearness(bearing - side * np.array([0, _BESIDE]))
    fall = (far - near) / _BESIDE
    for reach in (_BESIDE, 2 * _BESIDE):
        slope = _slope(surface, lines, Span(*sorted((bearing, bearing + side * reach))))
        if slope is not None:
            return fall + side * slope > (_SLIGHT_FOLD if shadow >= _DEEP_SHADOW else _FOLD)
    return shadow >= _DEEP_SHADOW and fall > _SLIGHT_FOLD


def _slope(surface: Surface, lines: Traces, where: Span) -> float | None:
    """How fast the paper nears the camera towards the right, by the way that its lines fan out."""
    bearings, elevations, _ = surface.view.rectified(lines.points)
    before, after = lines.neighbours(-1), lines.neighbours(1)
    run, rise = bearings[after] - bearings[before], elevations[after] - elevations[before]
    chosen = where.holds(bearings) & (np.abs(elevations) > _OFF_HORIZON) & (run > 0)
    if chosen.sum() < _FEWEST_POINTS:
        return None
    return float(np.median(rise[chosen] / run[chosen] / elevations[chosen]))


def _what_lies_beyond(
    page: Chart, text: Text, bearing: float, side: int, line_ends: tuple[np.ndarray, np.ndarray]
) -> _Beyond:
    """A leaflet's panel is narrow too, but it is not cut off."""
    this_side = _this_side(bearing, side)
    beyond = page.seen & ~this_side.widened(_RULE / CELLS).holds(page.columns)
    printed = beyond & text.printed(page)
    width = np.median(beyond.sum(axis=1)) / CELLS
    own_width = bearing - text.bearings.start if side > 0 else text.bearings.stop - bearing
    if width > _WIDEST_SLICE * own_width:
        return _Beyond.PAGE
    if printed.any(axis=1).sum() < _FEWEST_ROWS:
        return _Beyond.BLANK

    to_frame = page.seen[:, ::-side].cumsum(axis=1)[:, ::-side]
    if width < _NARROW_SLICE * own_width:
        is_cut = (printed & (to_frame <= _NEAR_FRAME)).any(axis=1).sum() >= _FEWEST_ROWS
    else:
        gaps = to_frame[page.cells(*line_ends)][~this_side.holds(line_ends[0])]
        is_cut = (gaps <= 2 * _NEAR_FRAME).sum() > max(_CUT_LINES * len(gaps), 2)
    return _Beyond.SLICE if is_cut else _Beyond.PAGE
