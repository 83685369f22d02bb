"""Make print bolder or lighter by whole pixels. No stroke breaks, and no gap closes."""

import numpy as np

from bopkit.core.bits import Bits

MOST_WEIGHT = 3
"""Pixels by which a stroke's width may change."""
WIDENING = 1.25
"""What one such pixel adds to the mean width, as a stroke that slants gains on two axes."""


def reweighted(ink: Bits, pixels: int) -> Bits:
    """Its strokes wider by so many `pixels`, or narrower if that is negative."""
    shape = ~ink if pixels > 0 else ink.copy()  # to thicken the ink is to thin the paper
    for step in range(abs(pixels)):
        for quarters in (0, 1):  # from two sides, and then from the opposite two
            _peel(np.rot90(shape, quarters + 2 * step))
    return ~shape if pixels > 0 else shape


def _peel(shape: Bits) -> None:
    """Clear the last pixel of each run of three or more, unless it holds others together."""
    left, own, right = np.s_[:, 1:-2], np.s_[:, 2:-1], np.s_[:, 3:]
    level = shape[1:-1]
    peeled = level[:, :-3] & level[left] & ~level[right]
    for row in (shape[:-2], shape[2:]):
        # Whatever touches it from above or below must still touch the rest of the run.
        peeled &= np.where(row[own], row[left], ~row[right])
    level[own] &= ~peeled
