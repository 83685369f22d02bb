"""Where the sheet lies in a scan that shows more than the sheet."""

import numpy as np

from bopkit.bilevel.morphology import opening
from bopkit.core.bits import Bits

_SLIVERS_IN_A_SIDE = 30  # a scanner often leaves a strip of white outside its border


def sheet_box(sheet: Bits, ink: Bits) -> tuple[slice, slice]:
    """The rectangle round the body of `sheet` and all the ink on it."""
    side = min(sheet.shape) // _SLIVERS_IN_A_SIDE | 1  # odd
    wanted = opening(np.pad(sheet, 1), side)[1:-1, 1:-1] | ink
    rows, columns = np.flatnonzero(wanted.any(axis=1)), np.flatnonzero(wanted.any(axis=0))
    if not len(rows):
        return slice(None), slice(None)
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
