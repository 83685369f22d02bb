"""Decide whether a page is curled. It is if its lines are crooked and a surface explains them.

Distances are in glyph heights. On the public scans of flat text, 95% of the baselines' points lie
within 0.2 of straight and parallel lines; on the photographed books that takes about 0.5 or more.
A surface brings 90% of print's points within 0.12, and under 80% of most handwriting's.
"""

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.curl.evidence import Evidence
from bopkit.scan.curl.fitting import misfits
from bopkit.scan.curl.priors import Lens
from bopkit.scan.curl.surface import Surface
from bopkit.scan.curl.traces import Traces, rotated

_CROOKED, _SLIGHTLY_CROOKED, _CROOKED_EDGE = 0.22, 0.12, 0.5
_LEAST_CROOKED_SHARE, _FEWEST_CROOKED = 0.03, 20  # points
_FEWEST_LINES = 5
_SCANT = 800  # points; a full page has more
_CLOSE, _LEAST_CLOSE_SHARE = 0.12, 0.8
_MOST_TYPICAL_MISFIT = 0.032  # the median, which is under 0.025 for print
_STEEPEST = np.pi / 4  # levelling steeper lines would be a quarter turn, and perhaps the wrong one
_LEAST_HEIGHT = 0.33  # of the picture, that lines must cover to be believed on their own
# Beyond these a fit is no camera's view of a page. They are in units of the picture's longer side.
_FARTHEST_HORIZON, _MOST_SHEAR, _WIDEST_RESULT = 1.3, 0.25, 2.5
_BENT, _LONG_LINE = 0.1, 20
_ROUGH_CLOSE_SHARE = 0.7
_LEAST_GAIN, _GREAT_GAIN = 2.0, 3.0  # by which the surface shrinks the distances


def may_be_curled(baselines: Traces, glyph_height: float, is_photograph: bool) -> bool:
    """A quick test, which most flat pages fail."""
    if len(baselines) < _FEWEST_LINES:
        return False
    if abs(baselines.angle()) > _STEEPEST:
        return False
    is_scant = len(baselines.points) < _SCANT
    least = _SLIGHTLY_CROOKED if is_photograph or is_scant else _CROOKED
    return _are_many(_departures(baselines, baselines.angle()) > least * glyph_height)


def is_plausible(surface: Surface, evidence: Evidence, lens: Lens) -> bool:
    """Text that is set on arcs fits too, but only with a horizon far out of the picture."""
    view = surface.view
    extents = np.ptp(surface.to_page(evidence.frame), axis=1)
    return bool(
        abs(view.horizon - lens.horizon(view.keystone)) < _FARTHEST_HORIZON
        and abs(view.shear) < _MOST_SHEAR
        and extents.max() < _WIDEST_RESULT
    )


def is_explained(surface: Surface, evidence: Evidence) -> bool:
    """Whether the lines lie on the surface. A rough fit will do if they were far more crooked."""
    if not len(evidence.baselines):
        return False
    before, after = _before_and_after(surface, evidence, evidence.baselines)
    close, typical = np.mean(after < _CLOSE), np.median(after)
    fits_well = close >= _LEAST_CLOSE_SHARE and typical <= _MOST_TYPICAL_MISFIT
    gains_much = close >= _ROUGH_CLOSE_SHARE and np.median(before) >= _GREAT_GAIN * typical
    return bool(fits_well or gains_much)


def is_curled(surface: Surface, evidence: Evidence, is_photograph: bool) -> bool:
    """Whether many of the lines that lie on the surface would be crooked without it.

    A slight bend is left alone on a scan, where resampling would cost more than it gains. But a
    few lines show little of a bend, so long edges may speak for them.
    """
    before, after = _before_and_after(surface, evidence, evidence.baselines)
    close = after < _CLOSE
    if before[close].mean() < _LEAST_GAIN * after[close].mean():
        return False
    if _edges_agree(surface, evidence):
        return _are_many(close & (before > _SLIGHTLY_CROOKED))
    least = _SLIGHTLY_CROOKED if is_photograph else _CROOKED
    crooked = close & (before > least)
    if not _are_many(crooked) or _is_patchwork(evidence):
        return False
    # A title on an arc is crooked as well, but it does not go on down the page.
    lines = evidence.baselines
    height = np.ptp(rotated(lines.points, -evidence.angle)[:, 1])
    tall = height > _LEAST_HEIGHT * np.ptp(evidence.frame[:, 1])
    return len(np.unique(lines.owners[crooked])) >= _FEWEST_LINES and (tall or is_photograph)


def _is_patchwork(evidence: Evidence) -> bool:
    """Whether long lines are straight, but do not fan out from one point as they do on a plane.

    Such are the halves of a flat spread, or cuttings that are pasted on one sheet.
    """
    lines = evidence.baselines
    x, y = rotated(lines.points, -evidence.angle).T / evidence.glyph_height
    lengths = (x[lines.lasts] - x[lines.firsts])[lines.owners]
    if np.median(lengths) < _LONG_LINE:
        return False
    along, across = lines.centred(x), lines.centred(y)
    slopes = lines.slopes(x, y)
    if _are_many(_steady(lines, across - slopes[lines.owners] * along) > _BENT):
        return False
    heights = lines.mean(y) - slopes * lines.mean(x)
    fan = np.column_stack([along, along * heights[lines.owners]])
    left_over = across - fan @ np.linalg.lstsq(fan, across)[0]
    return _are_many(_steady(lines, left_over) > _CROOKED)


def _edges_agree(surface: Surface, evidence: Evidence) -> bool:
    if not len(evidence.level_edges):
        return False
    before, after = _before_and_after(surface, evidence, evidence.level_edges)
    return _are_many((before > _CROOKED_EDGE) & (after < _CLOSE))


def _before_and_after(
    surface: Surface, evidence: Evidence, lines: Traces
) -> tuple[np.ndarray, np.ndarray]:
    before, after = _departures(lines, evidence.baselines.angle()), np.abs(misfits(surface, lines))
    return before / evidence.glyph_height, after / evidence.glyph_height


def _departures(lines: Traces, angle: float) -> np.ndarray:
    """From straight lines at one angle."""
    return _steady(lines, rotated(lines.points, -angle)[:, 1])


def _steady(lines: Traces, heights: np.ndarray) -> np.ndarray:
    """Distances from each line's median height. A lone stray point, at a comma, does not count."""
    distances = np.abs(heights - lines.median(heights)[lines.owners])
    return np.median([distances[lines.neighbours(step)] for step in (-1, 0, 1)], axis=0)


def _are_many(crooked: Bits) -> bool:
    return bool(crooked.sum() >= max(_FEWEST_CROOKED, _LEAST_CROOKED_SHARE * len(crooked)))
