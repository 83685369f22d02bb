"""Find the map that lays a curled page flat."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from bopkit._runtime.threads import side_by_side
from bopkit.scan.analysis import Analysis
from bopkit.scan.curl.bounds import Bounds, find_bounds
from bopkit.scan.curl.chart import Thumbnail
from bopkit.scan.curl.evidence import Evidence
from bopkit.scan.curl.fitting import fit_surface
from bopkit.scan.curl.glyphs import find_glyphs
from bopkit.scan.curl.lines import find_lines
from bopkit.scan.curl.priors import SQUARE_ON, Lens
from bopkit.scan.curl.surface import Span, Surface
from bopkit.scan.curl.verdict import is_curled, is_explained, is_plausible, may_be_curled

_WORKING_SIDE = 2000  # pixels, at most; the letters of a book's page then have 8 or more
_SMALLEST_SIDE = 100  # working pixels; less holds too few lines
_MOST_GROWTH = 3  # in area; a page that needs more was seen too obliquely to read


@dataclass(frozen=True, eq=False)
class Flattening:
    """The map from the flat page to its picture."""

    surface: Surface
    columns: np.ndarray
    bearings: np.ndarray
    """Places across the flat page, in pixels, and the ruling at each."""
    levels: Span
    """Those of its top and its bottom."""
    source_size: np.ndarray
    """The picture's width and height."""
    shape: tuple[int, int]
    drops_facing_page: bool

    @classmethod
    def of(cls, surface: Surface, bounds: Bounds, lens: Lens, source_size: np.ndarray) -> Self:
        bearings, lengths = surface.unrolled(bounds.bearings, lens.focal_length)
        scale = source_size.max() * np.median(surface.nearness(bearings))
        shape = math.ceil(bounds.levels.length * scale), math.ceil(lengths[-1] * scale)
        drops = bounds.drops_facing_page
        return cls(surface, lengths * scale, bearings, bounds.levels, source_size, shape, drops)

    def to_source(self, points: np.ndarray) -> np.ndarray:
        x, y = points.reshape(-1, 2).T
        levels = self.levels.start + y * self.levels.length / self.shape[0]
        pictured = self.surface.to_picture(self._bearings_at(x), levels)
        return (pictured * self.source_size.max() + self.source_size / 2).reshape(points.shape)

    def _bearings_at(self, x: np.ndarray) -> np.ndarray:
        """They run on beyond the page's sides, so that a mesh can be interpolated up to them."""
        beyond = x - x.clip(0, self.columns[-1])
        mean_step = np.ptp(self.bearings) / self.columns[-1]
        return np.interp(x, self.columns, self.bearings) + beyond * mean_step


def find_flattening(
    page: Analysis, focal_length: float | None = None, *, is_square_on: bool = False
) -> Flattening | None:
    """How to flatten an upright picture of a page, or None if it is flat or gives no evidence.

    `focal_length` is in pixels, and only for a picture that has its lens's axis in the middle.
    One that `is_square_on` shows a sheet whose perspective has been undone.
    """
    size = np.array(page.shape[::-1])
    factor = math.ceil(size.max() / _WORKING_SIDE)
    if size.min() < _SMALLEST_SIDE * max(factor, 1):
        return None
    grey = page.grey(factor)
    if (glyphs := find_glyphs(grey)) is None:
        return None
    if (lines := find_lines(glyphs)) is None:
        return None
    is_photograph = focal_length is not None
    if not may_be_curled(lines.baselines, glyphs.height, is_photograph):
        return None

    lens = Lens.of(focal_length / size.max() if focal_length else None)
    if is_square_on:
        lens = SQUARE_ON
    evidence, thumbnail = side_by_side(
        lambda: Evidence.of(grey, size / factor, glyphs, lines),
        lambda: Thumbnail.of(page, factor),
    )
    fitted = _fitted_page(evidence, thumbnail, lens, is_photograph)
    if fitted is None:
        return None
    flattening = Flattening.of(*fitted, lens, size)
    return flattening if math.prod(flattening.shape) <= _MOST_GROWTH * size.prod() else None


def _fitted_page(
    evidence: Evidence, thumbnail: Thumbnail, lens: Lens, is_photograph: bool
) -> tuple[Surface, Bounds] | None:
    """A first surface is fitted to all in sight. It shows which traces are the page's own."""
    surface = fit_surface(evidence, lens)
    if not is_plausible(surface, evidence, lens):
        return None
    if (first := find_bounds(thumbnail, surface, evidence)) is None:
        return None

    evidence = evidence.within(surface, first.bearings, first.levels)
    surface = fit_surface(evidence, lens, start=surface)
    if not (is_explained(surface, evidence) and is_plausible(surface, evidence, lens)):
        return None
    if not (first.drops_facing_page or is_curled(surface, evidence, is_photograph)):
        return None
    bounds = find_bounds(thumbnail, surface, evidence, first.gutter)
    return None if bounds is None else (surface, bounds)
