"""Decide whether a page is curled. It is if its lines are crooked and a surface explains them.

Distances are in glyph heights. On the public pages, 95% of the baseline points of flat print lie
within 0.15 of straight and parallel lines, and those of photographed books do not within 0.4. A
surface leaves half of print's points within 0.03, and half of handwriting's beyond 0.04 or so.
"""

import numpy as np

from bopkit.scan.curl.evidence import Evidence
from bopkit.scan.curl.fitting import misfits
from bopkit.scan.curl.surface import Surface
from bopkit.scan.curl.traces import Traces, rotated

_CROOKED = 0.22
_LEAST_CROOKED_SHARE, _FEWEST_CROOKED = 0.03, 20  # points
_FEWEST_LINES = 5
_CLOSE, _LEAST_CLOSE_SHARE = 0.12, 0.8
_MOST_TYPICAL_MISFIT = 0.05
_LEAST_GAIN = 1.6  # by which the surface must shrink the typical distance


def may_be_curled(baselines: Traces, glyph_height: float) -> bool:
    """A quick test, which most flat pages fail."""
    if len(baselines) < _FEWEST_LINES:
        return False
    return _are_many(_departures(baselines) > _CROOKED * glyph_height)


def is_explained(surface: Surface, evidence: Evidence) -> bool:
    """Whether the lines lie on the surface, and many would be crooked without it."""
    after = np.abs(misfits(surface, evidence.baselines)) / evidence.glyph_height
    before = _departures(evidence.baselines) / evidence.glyph_height
    close = after < _CLOSE
    if close.mean() < _LEAST_CLOSE_SHARE or np.median(after) > _MOST_TYPICAL_MISFIT:
        return False
    gains = before[close].mean() > _LEAST_GAIN * after[close].mean()
    return gains and _are_many(close & (before > _CROOKED))


def _departures(baselines: Traces) -> np.ndarray:
    """From straight lines of one common angle. A lone stray point, at a comma, does not count."""
    heights = rotated(baselines.points, -baselines.angle())[:, 1]
    distances = np.abs(heights - baselines.median(heights)[baselines.owners])
    return np.median([distances[baselines.neighbours(step)] for step in (-1, 0, 1)], axis=0)


def _are_many(crooked: np.ndarray) -> bool:
    return crooked.sum() >= max(_FEWEST_CROOKED, _LEAST_CROOKED_SHARE * len(crooked))
