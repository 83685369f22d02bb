"""Fit a surface to the evidence, judge it, and turn it into a mesh."""

from typing import TYPE_CHECKING

import numpy as np

from bopkit._runtime.threads import side_by_side
from bopkit.scan.geometry.mappings import Mesh, Shape
from bopkit.scan.mesh.evidence import Evidence
from bopkit.scan.mesh.fitting import Fitter
from bopkit.scan.mesh.surface import DOWN, NEARNESS, Surface
from bopkit.scan.mesh.traces import Traces
from bopkit.scan.mesh.verdict import is_curled

if TYPE_CHECKING:
    from bopkit.scan.mesh.flattening import Setting

# Lengths are in units of the picture's longer side.
_CELL = 0.04, 0.07  # across and down; a book's page bends most along its lines
_ROUGH, _FINE = (30, 20, 10, 5), (6, 3, 3, 3)  # the tolerances of the fit's rounds
_BENT = 0.0015  # half a millimetre of A4; a twentieth of the points is so far off
_UNEVEN = 0.1  # between the quartiles of the logarithm of the gaps between lines
_LEAST_SCALE, _MOST_SCALE, _MOST_GROWTH = 0.5, 4, 3  # anywhere, in any direction; in area
_CHECKED_PLACES = 48  # along each side


def unbending(evidence: Evidence, setting: "Setting") -> Mesh | None:
    unit, has_sides = max(evidence.shape), len(setting.edge) > 0
    lines = evidence.baselines.traces
    angle = lines.angle() if len(lines) and not has_sides else 0
    plane = Surface.plane(np.divide(evidence.shape[::-1], unit), _CELL, angle)
    certain = evidence.certain()
    if not certain:
        return None
    if has_sides and all(np.quantile(each.misfits(plane), 0.95) < _BENT for each in certain):
        return None  # the homography is the simplest map that fits

    fitter = Fitter(plane, _ending_on_the_plane(setting.to_rays @ np.diag([unit, unit, 1])))
    rough, edges = side_by_side(lambda: fitter.fitted(plane, certain, _ROUGH), evidence.find_edges)
    surface = fitter.fitted(rough, evidence.seen_on(rough, edges), _FINE)
    if not _keeps_all_legible(surface):
        return None
    if not has_sides:
        misfits = evidence.baselines.misfits(surface)
        if not is_curled(lines, misfits, evidence.glyph_height, setting.is_photograph):
            return None
        if _spoils_the_spacing(surface, lines, evidence.glyph_height):
            return None
    return _inverse(surface, evidence.shape, setting.outline)


def _ending_on_the_plane(to_rays: np.ndarray) -> np.ndarray:
    """Scaled so that an area of the picture is as large in space."""
    scaled: np.ndarray = to_rays / np.sqrt(np.linalg.norm(np.cross(to_rays[:, 0], to_rays[:, 1])))
    return scaled


def _spoils_the_spacing(surface: Surface, lines: Traces, glyph_height: float) -> bool:
    """Whether even lines become uneven, as when type on arcs is taken for a bent page's."""
    down = surface.weights[DOWN].ravel()
    levels, scales = (lines.median(surface.basis(lines.points, 0, by) @ down) for by in (0, 1))
    order = np.argsort(levels)
    gaps, scales = np.diff(levels[order]), scales[order][1:]
    is_new_line = gaps > glyph_height * scales
    if not is_new_line.any():
        return False
    before, after = (
        np.ptp(np.quantile(np.log(each[is_new_line]), [0.25, 0.75]))
        for each in (gaps / scales, gaps)
    )
    return bool(after > 2 * before + _UNEVEN)


def _keeps_all_legible(surface: Surface) -> bool:
    """A surface that neither folds over nor squeezes cannot lose print, however wrong it is."""
    xs, ys = (np.linspace(0, axis.length, _CHECKED_PLACES) for axis in (surface.x, surface.y))
    slopes = np.array([surface.on_a_grid(xs, ys, *by)[:NEARNESS] for by in ((1, 0), (0, 1))]).T
    if not np.isfinite(slopes).all():
        return False
    scales = np.linalg.svd(slopes, compute_uv=False)
    return bool(
        np.linalg.det(slopes).min() > 0 and _LEAST_SCALE < scales.min() < scales.max() < _MOST_SCALE
    )


def _inverse(surface: Surface, shape: Shape, outline: np.ndarray) -> Mesh | None:
    """The map from the flat page to its picture, with room for all of the `outline`."""
    unit = max(shape)

    def sampled(points: np.ndarray) -> np.ndarray:
        values = surface.on_a_grid(points[0, :, 0] / unit, points[:, 0, 1] / unit)
        return np.moveaxis(unit * values[:NEARNESS], 0, -1)

    to_page = Mesh.sampling(sampled, shape)
    held = to_page.to_source(outline)
    origin = held.min(axis=0)
    width, height = np.ceil(np.ptp(held, axis=0)).astype(int).tolist()
    if width * height > _MOST_GROWTH * shape[0] * shape[1]:
        return None
    return Mesh.sampling(lambda points: to_page.from_source(points + origin), (height, width))
