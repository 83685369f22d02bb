"""Sweep the blank parts of a page of the dust that was found among its print.

Far from any glyph, an even sprinkle of pixels looks like the light part of a dither, and the
readout may leave it. What it decided about such pixels beside the print settles the matter.
"""

import numpy as np

from bopkit.bilevel.rows import block_counts
from bopkit.core.bits import Bits, pack
from bopkit.restore.evidence import BLOCK, SHARE, SMALLNESS, Evidence, size_code

_LARGEST_DUST, _SMALLEST_PRINT = 6, 30  # areas in pixels
_MOSTLY = 0.5
_LEAST_REMOVED = 0.25  # pixels for each printed block; less is no sprinkle
_RECALLED_ELSEWHERE = 100  # a share of ink, out of 255
_AS_THICK = 3  # dust in a block this much thicker than among the print is something else


def dust_in_margins(page: Bits, evidence: Evidence, changes: Bits) -> Bits:
    smallness = evidence.planes[SMALLNESS]
    dust = page & (smallness >= size_code(_LARGEST_DUST))
    printed = _per_block(page & (smallness < size_code(_SMALLEST_PRINT))) > 0
    amount = _per_block(dust)
    removed = _per_block(dust & changes)[printed].sum()
    if removed <= max(_MOSTLY * amount[printed].sum(), _LEAST_REMOVED * printed.sum()):
        return np.zeros_like(page)
    most_dust = _AS_THICK * removed / printed.sum() + 2 * _LARGEST_DUST
    blank = ~printed & (amount <= most_dust)
    repeats = evidence.planes[SHARE] > _RECALLED_ELSEWHERE  # as the dots of a leader do
    return dust & ~repeats & blank.repeat(BLOCK, axis=1).repeat(BLOCK, axis=0)


def _per_block(mask: Bits) -> np.ndarray:
    return block_counts(pack(mask), mask.shape[1], BLOCK)
