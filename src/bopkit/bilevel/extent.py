"""The part of a mask that is worth working on."""

import numpy as np

from bopkit.core.bits import Bits


def extent(mask: Bits, cell: int, rim: int) -> tuple[slice, ...] | None:
    """The box of whole cells around all that is set, and `rim` cells more. None if nothing is."""
    sides = []
    for length, line in zip(mask.shape, (mask.any(axis=1), mask.any(axis=0)), strict=True):
        if not line.any():
            return None
        first, last = (np.flatnonzero(line)[[0, -1]] // cell).tolist()
        sides.append(slice(max(first - rim, 0) * cell, min((last + 1 + rim) * cell, length)))
    return tuple(sides)
