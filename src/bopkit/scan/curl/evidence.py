"""All that is traced on a picture, for a surface to be fitted to."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bopkit.scan.curl.edges import find_edges
from bopkit.scan.curl.glyphs import Glyphs
from bopkit.scan.curl.lines import Lines
from bopkit.scan.curl.margins import find_margins
from bopkit.scan.curl.surface import Span, Surface
from bopkit.scan.curl.traces import Traces
from bopkit.scan.rasters import Samples, local_maximum

_FRAME_POINTS = 33  # along each side
_SAME_LEVEL, _WIDEST_GAP = 0.15, 6.0  # glyph heights between two pieces of one line
_EITHER_SIDE = 9  # pixels
_SHADED_LINES, _DIMMER = 0.05, 0.8  # margins are at least 0.8 as light as the dimmest 5% of lines
_EDGE_REACH = 0.015  # of the picture: how far outside its bounds the page's own edge may lie


@dataclass(frozen=True, eq=False)
class Evidence:
    """Lengths are in units of the picture's longer side, and from its middle."""

    baselines: Traces
    level_edges: Traces
    margins: Traces
    upright_edges: Traces
    frame: np.ndarray
    """Points all along the picture's four sides."""
    glyph_height: float
    angle: float
    """Radians by which the baselines fall to the right, on average."""

    @classmethod
    def of(cls, grey: Samples, size: np.ndarray, glyphs: Glyphs, lines: Lines) -> Self:
        """`size` is the picture's width and height in pixels of `grey`, fractions included."""
        glyphs = glyphs._replace(angle=lines.baselines.angle())
        level_edges, upright_edges = _beside_paper(find_edges(grey, glyphs), grey, lines.baselines)
        found = lines.baselines, level_edges, find_margins(lines.middles, glyphs), upright_edges
        baselines, level_edges, margins, upright_edges = (
            replace(traces, points=(traces.points - size / 2) / size.max()) for traces in found
        )
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * size / size.max() / 2
        frame = np.linspace(corners, np.roll(corners, 1, axis=0), _FRAME_POINTS).reshape(-1, 2)
        height = glyphs.height / size.max()
        return cls(baselines, level_edges, margins, upright_edges, frame, height, glyphs.angle)

    def within(self, surface: Surface, bearings: Span, levels: Span) -> Self:
        """Without what was traced on the desk and on other pages, and with broken lines mended."""

        def kept(traces: Traces, bearings: Span) -> Traces:
            across, down = surface.to_page(traces.points)
            return traces.keeping(bearings.holds(across) & levels.widened(_EDGE_REACH).holds(down))

        return replace(
            self,
            baselines=_rejoined(kept(self.baselines, bearings), surface, self.glyph_height),
            level_edges=kept(self.level_edges, bearings),
            margins=kept(self.margins, bearings),
            upright_edges=kept(self.upright_edges, bearings.widened(_EDGE_REACH)),
        )


def _beside_paper(edges: Iterable[Traces], grey: Samples, baselines: Traces) -> Iterator[Traces]:
    """A desk's grain is long and straight too, but has no paper on either side."""
    lightest = local_maximum(grey, _EITHER_SIDE)

    def light_along(traces: Traces) -> np.ndarray:
        x, y = traces.points.clip(0, np.array(grey.shape[::-1]) - 1).astype(int).T
        return lightest[y, x]

    dimmest_paper = _DIMMER * np.quantile(light_along(baselines), _SHADED_LINES)
    for traces in edges:
        yield traces.keeping(traces.median(light_along(traces))[traces.owners] >= dimmest_paper)


def _rejoined(baselines: Traces, surface: Surface, glyph_height: float) -> Traces:
    """Pieces that follow each other on one level become one trace, which ties down more."""
    bearings, levels = (each / glyph_height for each in surface.to_page(baselines.points))
    starts, stops = bearings[baselines.firsts], bearings[baselines.lasts]
    levels = baselines.median(levels)
    lines = np.arange(len(baselines))
    for piece in np.argsort(starts):
        gaps = starts[piece] - stops
        before = (gaps > 0) & (gaps < _WIDEST_GAP) & (np.abs(levels - levels[piece]) < _SAME_LEVEL)
        if before.any():
            lines[piece] = lines[before][gaps[before].argmin()]
    labels = lines[baselines.owners]
    order = np.lexsort((bearings, labels))
    return Traces.of(baselines.points[order], labels[order])
