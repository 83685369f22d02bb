"""How much each flip of a bi-level page's pixels would show."""

import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Bits

_RING = ((-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1))
# By how many of its neighbours share a pixel's colour: a step moves along an edge unseen, a
# corner is a little rounder, and a bump on a straight edge shows.
_FLIP_COST = {2: 2.0, 3: 1.0, 4: 1.0, 5: 4.0}


def flip_costs(ink: Bits, usable: Bits | None) -> NDArray[np.float32]:
    """Finite for edge pixels whose flips keep every mark and hole, in a flat array.

    No two of them touch, so any set of them may flip. They and their neighbours are all `usable`.
    """
    width = ink.shape[1]
    rings, table = _rings(ink, usable), _ring_costs()
    rows, columns = np.nonzero((table < np.inf)[rings])
    places, prices = (rows + 1) * width + columns + 1, table[rings[rows, columns]]

    costs, crowded = np.full(ink.size, np.inf, np.float32), np.zeros(ink.size, np.bool_)
    phases = 2 * (rows & 1) + (columns & 1)  # pixels of one phase never touch
    for price in np.unique(prices):
        for phase in range(4):
            taken = places[(prices == price) & (phases == phase)]
            taken = taken[~crowded[taken]]
            costs[taken] = price
            for dy, dx in _RING:
                crowded[taken + dy * width + dx] = True
    return costs


def _rings(ink: Bits, usable: Bits | None) -> NDArray[np.uint8]:
    """For each pixel inside the page's rim, a bit for each neighbour that shares its colour."""
    height, width = ink.shape
    rings = np.zeros((max(height - 2, 0), max(width - 2, 0)), np.uint8)
    all_usable = np.ones(rings.shape, np.bool_) if usable is None else usable[1:-1, 1:-1].copy()
    for bit, (dy, dx) in enumerate(_RING):
        beside = np.s_[1 + dy : height - 1 + dy, 1 + dx : width - 1 + dx]
        rings |= (ink[beside] == ink[1:-1, 1:-1]).view(np.uint8) << bit
        if usable is not None:
            all_usable &= usable[beside]
    rings *= all_usable
    return rings


def _ring_costs() -> NDArray[np.float32]:
    """A flip keeps the topology if the neighbours of each colour form one unbroken arc."""
    rings = np.arange(256, dtype=np.uint8)
    rotated = (rings << 1) | (rings >> 7)
    one_arc = np.bitwise_count(rings ^ rotated) == 2
    prices = [_FLIP_COST.get(count, np.inf) for count in np.bitwise_count(rings).tolist()]
    return np.where(one_arc, prices, np.inf).astype(np.float32)
