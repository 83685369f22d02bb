"""Find the map that lays a curled page flat."""

import math
from dataclasses import dataclass

import numpy as np

from bopkit.scan.curl.edges import find_edges
from bopkit.scan.curl.fitting import Evidence, fit_surface, misfits
from bopkit.scan.curl.glyphs import find_glyphs
from bopkit.scan.curl.lines import find_lines
from bopkit.scan.curl.margins import find_margins
from bopkit.scan.curl.priors import Lens
from bopkit.scan.curl.surface import Span, Surface
from bopkit.scan.curl.traces import Traces, rotated
from bopkit.scan.rasters import Samples, as_luma, reduced

_WORKING_SIDE = 2000


@dataclass(frozen=True, eq=False)
class Flattening:
    surface: Surface
    columns: np.ndarray
    bearings: np.ndarray
    levels: Span
    source: tuple[int, int]
    shape: tuple[int, int]
    drops_facing_page: bool = False

    def to_source(self, points: np.ndarray) -> np.ndarray:
        x, y = points.reshape(-1, 2).T
        levels = self.levels.start + y * self.levels.length / self.shape[0]
        pictured = self.surface.to_picture(np.interp(x, self.columns, self.bearings), levels)
        return (pictured * max(self.source) + np.array(self.source[::-1]) / 2).reshape(points.shape)


def find_flattening(image: Samples, focal_length: float | None = None) -> Flattening | None:
    side = max(image.shape[:2])
    factor = -(-side // _WORKING_SIDE)
    grey = reduced(as_luma(image), factor)
    if (glyphs := find_glyphs(grey)) is None:
        return None
    lines = find_lines(glyphs)
    if len(lines.baselines) < 5:
        return None
    size = np.array(image.shape[1::-1])
    angle = float(np.median(np.arctan2(*lines.baselines.directions(4).T[::-1])))
    glyphs = glyphs._replace(angle=angle)
    before = lines.baselines.centred(rotated(lines.baselines.points, -angle)[:, 1]) / glyphs.height
    if np.quantile(abs(before), 0.8) < 0.25:
        return None
    level, upright = find_edges(grey, glyphs)
    found = lines.baselines, level, find_margins(lines.middles, glyphs), upright
    a, b, c, d = (Traces((t.points * factor - size / 2) / side, t.owners) for t in found)
    evidence = Evidence(a, b, c, d, glyphs.height * factor / side, angle)
    frame = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * size / 2 / side
    lens = Lens.of(focal_length and focal_length / side)
    surface = fit_surface(evidence, frame, lens)
    if np.quantile(abs(misfits(surface, a)), 0.7) > 0.08 * evidence.glyph_height:
        return None
    bearings, levels = surface.to_page(frame)
    across, down = Span(bearings.min(), bearings.max()), Span(levels.min(), levels.max())
    bearings, lengths = surface.unrolled(across, lens.focal_length)
    shape = math.ceil(down.length * side), math.ceil(lengths[-1] * side)
    return Flattening(surface, lengths * side, bearings, down, (len(image), image.shape[1]), shape)
