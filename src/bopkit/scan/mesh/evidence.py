"""All that is traced on a picture, and is straight on the flat page."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bopkit.scan.geometry.mappings import Shape
from bopkit.scan.mesh.edges import find_edges
from bopkit.scan.mesh.fitting import Straight
from bopkit.scan.mesh.glyphs import Glyphs
from bopkit.scan.mesh.lines import Lines
from bopkit.scan.mesh.margins import find_margins
from bopkit.scan.mesh.surface import ACROSS, DOWN, Surface
from bopkit.scan.mesh.traces import Traces
from bopkit.scan.rasters import Samples

# The usual errors of their points, which were set on photographs of folded invoices.
_SIDE_ERROR, _LINE_ERROR, _MARGIN_ERROR, _EDGE_ERROR = 0.001, 0.0005, 0.0005, 0.0004
_SAME_LEVEL, _WIDEST_GAP = 0.15, 14  # glyph heights, between two pieces of one line
_STEEPEST_EDGE = 0.12  # a slope on the rough page; what is steeper was never level
_NEAR_ITS_SIDE, _STEEPEST_SIDE = 0.25, 0.6  # of the picture, and a slope


@dataclass(frozen=True, eq=False)
class Evidence:
    """Lengths are in units of the picture's longer side."""

    shape: Shape
    sides: tuple[Straight, ...]
    baselines: Straight
    margins: Straight
    find_edges: Callable[[], tuple[Straight, ...]]
    """Those of rules and pictures, but of creases and shadows too. Only a fine fit needs them."""
    glyph_height: float

    @classmethod
    def of(
        cls,
        grey: Samples,
        factor: int,
        glyphs: Glyphs | None,
        lines: Lines | None,
        edge: np.ndarray,
        shape: Shape,
    ) -> Self:
        """All but the sheet's `edge` are in pixels of `grey`, which is reduced by `factor`."""
        unit = max(shape) / factor

        def straight(traces: Traces, value: int, error: float) -> Straight:
            return Straight(replace(traces, points=traces.points / unit), value, error)

        baselines = lines.baselines if lines else Traces.empty()
        angle = baselines.angle() if lines else 0.0

        def edges() -> tuple[Straight, ...]:
            level, upright = find_edges(grey, glyphs and glyphs.mask, angle)
            return straight(level, DOWN, _EDGE_ERROR), straight(upright, ACROSS, _EDGE_ERROR)

        margins = Traces.empty()
        if glyphs and lines:
            margins = find_margins(lines.middles, glyphs._replace(angle=angle))
        return cls(
            shape,
            _sides(edge, shape),
            straight(baselines, DOWN, _LINE_ERROR),
            straight(margins, ACROSS, _MARGIN_ERROR),
            edges,
            glyphs.height / unit if glyphs else 1,
        )

    def certain(self) -> list[Straight]:
        return [each for each in (*self.sides, self.baselines, self.margins) if len(each.traces)]

    def seen_on(self, surface: Surface, edges: tuple[Straight, ...]) -> list[Straight]:
        """A rough surface shows which pieces are of one line, and which edges are square to it."""
        square = [_square(each, surface) for each in edges if len(each.traces)]
        mended = replace(self, baselines=self._rejoined(surface))
        return [*mended.certain(), *(each for each in square if len(each.traces))]

    def _rejoined(self, surface: Surface) -> Straight:
        """Pieces that follow each other on one level become one trace, which ties down more."""
        pieces = self.baselines.traces
        across, down = surface.to_page(pieces.points).T / self.glyph_height
        starts, stops, levels = across[pieces.firsts], across[pieces.lasts], pieces.median(down)
        lines = np.arange(len(pieces))
        for piece in np.argsort(starts):
            gaps = starts[piece] - stops
            is_level = np.abs(levels - levels[piece]) < _SAME_LEVEL
            before = is_level & (gaps > 0) & (gaps < _WIDEST_GAP)
            if before.any():
                lines[piece] = lines[before][gaps[before].argmin()]
        labels = lines[pieces.owners]
        order = np.lexsort((across, labels))
        return self.baselines._replace(traces=Traces.of(pieces.points[order], labels[order]))


def _sides(edge: np.ndarray, shape: Shape) -> tuple[Straight, ...]:
    chords = np.roll(edge, -1, axis=0) - np.roll(edge, 1, axis=0)
    sides = []
    for value in (ACROSS, DOWN):
        runs_along = np.abs(chords[:, value]) < _STEEPEST_SIDE * np.abs(chords[:, 1 - value])
        shares = edge[:, value] / shape[1 - value]
        for is_near in (shares < _NEAR_ITS_SIDE, shares > 1 - _NEAR_ITS_SIDE):
            points = edge[runs_along & is_near] / max(shape)
            sides.append(Straight(Traces(points, np.zeros(len(points), int)), value, _SIDE_ERROR))
    return tuple(sides)


def _square(edges: Straight, surface: Surface) -> Straight:
    traces, places = edges.traces, surface.to_page(edges.traces.points)
    slants = traces.slopes(places[:, 1 - edges.value], places[:, edges.value])
    return edges._replace(traces=traces.keeping((np.abs(slants) < _STEEPEST_EDGE)[traces.owners]))
