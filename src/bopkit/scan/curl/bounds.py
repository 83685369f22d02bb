"""What of the picture is the page."""

from typing import NamedTuple

import numpy as np

from bopkit.scan.curl.chart import CELLS, Chart, Thumbnail
from bopkit.scan.curl.content import Text
from bopkit.scan.curl.evidence import Evidence
from bopkit.scan.curl.fitting import misfits
from bopkit.scan.curl.gutter import Gutter, find_gutter
from bopkit.scan.curl.sides import head_and_foot, left_and_right
from bopkit.scan.curl.surface import EVERYWHERE, Span, Surface
from bopkit.scan.curl.traces import Traces

_ON_THE_PAGE = 0.15  # glyph heights by which a line of the page may miss the surface
_FEWEST_POINTS = 6  # of a line that is surely text
_ABOVE, _BELOW, _BESIDE = 2.0, 1.0, 1.0  # glyph heights that letters reach from their baseline
_CORNER, _WIDEST_MARGIN = 0.02, 0.1  # of the picture


class Bounds(NamedTuple):
    bearings: Span
    levels: Span
    gutter: Gutter | None

    @property
    def drops_facing_page(self) -> bool:
        return self.gutter is not None and self.gutter.hides_print


def find_bounds(
    thumbnail: Thumbnail, surface: Surface, evidence: Evidence, gutter: Gutter | None = None
) -> Bounds | None:
    """None if no line of text lies on the surface. A gutter is sought unless one is given."""
    close = np.abs(misfits(surface, evidence.baselines)) < _ON_THE_PAGE * evidence.glyph_height
    lines = evidence.baselines.keeping(close, _FEWEST_POINTS)
    if not len(lines):
        return None
    frame_bearings, frame_levels = surface.to_page(evidence.frame)
    chart = Chart.of(thumbnail, surface, Span.of(frame_bearings), Span.of(frame_levels))
    text = _text(chart, surface, lines, evidence.glyph_height)
    levels, bearings = head_and_foot(chart, text, text.bearings), EVERYWHERE
    if gutter := gutter or find_gutter(chart.within(levels, bearings), text, surface, evidence):
        bearings = gutter.page(surface)
        own = lines.keeping(bearings.holds(surface.to_page(lines.points)[0]))
        if not len(own):
            return None
        text = _text(chart, surface, own, evidence.glyph_height)
        levels = head_and_foot(chart, text, text.bearings)
    bearings &= left_and_right(chart.within(levels, bearings), text)
    # A page number may stand in a margin's corner, so head and foot are judged again, more widely.
    with_margins = bearings.widened(-_CORNER) & text.bearings.widened(_WIDEST_MARGIN)
    levels = head_and_foot(chart, text, with_margins | text.bearings)
    shown = chart.within(levels, bearings)
    # Where no side was found, the frame is the side.
    levels &= Span.of(shown.rows[shown.seen.any(axis=1)]).widened(1 / CELLS)
    bearings &= Span.of(shown.columns[shown.seen.any(axis=0)]).widened(1 / CELLS)
    return Bounds(bearings, levels, gutter)


def _text(chart: Chart, surface: Surface, lines: Traces, glyph_height: float) -> Text:
    bearings, levels = surface.to_page(lines.points)
    down = Span(levels.min() - _ABOVE * glyph_height, levels.max() + _BELOW * glyph_height)
    across = Span.of(bearings).widened(_BESIDE * glyph_height)
    among_letters = chart.detail[chart.cells(bearings, levels - glyph_height / 2)]
    return Text(down, across, float(np.median(among_letters)))
