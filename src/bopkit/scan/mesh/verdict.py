"""Decide by its print alone whether a page is bent: if a surface explains its crooked lines.

Distances are in glyph heights. On the public scans of flat text, 95% of the baselines' points lie
within 0.2 of straight and parallel lines; on the photographed books that takes about 0.5 or more.
A surface brings 90% of print's points within 0.12, and under 80% of most handwriting's.
"""

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.mesh.lines import Lines
from bopkit.scan.mesh.traces import Traces, rotated

_CROOKED, _SLIGHTLY_CROOKED = 0.22, 0.12
_LEAST_CROOKED_SHARE, _FEWEST_CROOKED = 0.03, 20  # points
_FEWEST_LINES = 5
_CLOSE, _LEAST_CLOSE_SHARE = 0.12, 0.8
_STEEPEST = np.pi / 4  # levelling steeper lines would be a quarter turn, and perhaps the wrong one
_LEAST_HEIGHT = 0.25  # of the picture's longer side, that a scan's lines must cover
_BENT, _LONG_LINE = 0.1, 20
_LEAST_GAIN = 2  # by which the surface shrinks the distances


def may_be_curled(lines: Lines, glyph_height: float, is_photograph: bool) -> bool:
    """A quick test, which most flat pages fail."""
    baselines = lines.baselines
    if len(baselines) < _FEWEST_LINES or abs(baselines.angle()) > _STEEPEST:
        return False
    crooked = _departures(baselines) / glyph_height > _least_crooked(is_photograph)
    return _are_many(crooked) and not _is_patchwork(baselines, glyph_height)


def is_curled(lines: Traces, misfits: np.ndarray, glyph_height: float, is_photograph: bool) -> bool:
    """Whether the lines lie on the surface, and many of them would be crooked without it."""
    before, after = _departures(lines) / glyph_height, misfits / glyph_height
    close = after < _CLOSE
    if (
        close.mean() < _LEAST_CLOSE_SHARE
        or before[close].mean() < _LEAST_GAIN * after[close].mean()
    ):
        return False
    crooked = close & (before > _least_crooked(is_photograph))
    if not _are_many(crooked) or len(np.unique(lines.owners[crooked])) < _FEWEST_LINES:
        return False
    # A title on an arc is crooked as well, but it does not go on down the page.
    return is_photograph or bool(np.ptp(lines.points[crooked, 1]) > _LEAST_HEIGHT)


def _least_crooked(is_photograph: bool) -> float:
    """A slight bend is left alone on a scan, where resampling would cost more than it gains."""
    return _SLIGHTLY_CROOKED if is_photograph else _CROOKED


def _is_patchwork(lines: Traces, glyph_height: float) -> bool:
    """Whether long lines are straight, but do not fan out from one point as they do on a plane.

    Such are the halves of a flat spread, or cuttings that are pasted on one sheet.
    """
    x, y = rotated(lines.points, -lines.angle()).T / glyph_height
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


def _departures(lines: Traces) -> np.ndarray:
    """From straight lines at one angle."""
    return _steady(lines, rotated(lines.points, -lines.angle())[:, 1])


def _steady(lines: Traces, heights: np.ndarray) -> np.ndarray:
    """Distances from each line's median height. A lone stray point, at a comma, does not count."""
    distances = np.abs(heights - lines.median(heights)[lines.owners])
    return np.median([distances[lines.neighbours(step)] for step in (-1, 0, 1)], axis=0)


def _are_many(crooked: Bits) -> bool:
    return bool(crooked.sum() >= max(_FEWEST_CROOKED, _LEAST_CROOKED_SHARE * len(crooked)))
