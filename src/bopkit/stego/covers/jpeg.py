"""JPEGs, whose quantised coefficients change by 1 either way."""

from dataclasses import dataclass

import numpy as np

from bopkit.errors import InputError
from bopkit.stego.covers.cover import Cover
from bopkit.stego.covers.kind import CoverKind
from bopkit.stego.vector import CoverVector

_LARGEST_COEFFICIENT = 1023  # in an 8-bit JPEG


@dataclass(frozen=True, eq=False)
class JpegKind(CoverKind):
    name = "jpeg"

    values: np.ndarray
    """Every coefficient, one component after another."""
    components: list[np.ndarray]
    """The same, as [block row, block column, 8, 8]."""
    quantisers: list[np.ndarray]
    holds_every_bit: bool

    def vector(self) -> CoverVector:
        return CoverVector(self.values)

    def cover(self) -> Cover:
        from bopkit.stego.costs.uniward import j_uniward

        if not self.holds_every_bit:
            raise InputError("its progressive scans stop before the last bits")
        parts, nonzero_ac = [], 0
        for coefficients, steps in zip(self.components, self.quantisers, strict=True):
            costs = j_uniward(coefficients, steps)
            ac_coefficients = coefficients.reshape(*costs.shape[:2], 64)[..., 1:]
            detail = np.count_nonzero(ac_coefficients, axis=2)
            costs[detail == 0] = np.inf
            # Two neighbours' means may differ by at most 2047, so the extremes stay put.
            costs[np.abs(coefficients) >= _LARGEST_COEFFICIENT] = np.inf
            parts.append(costs.ravel())
            nonzero_ac += int(detail.sum())
        limits = (-_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT)
        return Cover(self.vector(), np.concatenate(parts), nonzero_ac, limits, most_bits=nonzero_ac)

    def stored(self, values: np.ndarray) -> np.ndarray:
        return values
