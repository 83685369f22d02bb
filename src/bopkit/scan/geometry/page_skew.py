"""Find the skew of a page that has not been cleaned yet."""

import numpy as np

from bopkit.bilevel.runs import find_runs
from bopkit.core.bits import Bits
from bopkit.scan.analysis import Analysis
from bopkit.scan.geometry.borders import without_borders
from bopkit.scan.geometry.skew import find_skew

_LARGEST_SPECK = 4  # pixels


def find_page_skew(page: Analysis) -> float | None:
    """Degrees by which its lines rise to the right, or None if no angle stands out."""
    ink, aspect = page.exact_ink(), page.aspect
    if ink is None:
        ink, aspect = page.marks().ink, 1
    return find_skew(without_borders(_despeckled(ink)), aspect=aspect)


def _despeckled(ink: Bits) -> Bits:
    runs, rest = find_runs(ink), np.zeros(ink.shape, np.uint8)
    runs.paint(rest, (runs.areas() > _LARGEST_SPECK).view(np.uint8))
    return rest.view(np.bool_)
