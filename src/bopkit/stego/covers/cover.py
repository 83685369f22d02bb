"""What only the sender knows: the cost of changing each value, and so how much fits."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bopkit.stego.coding.carriers import MAX_HEIGHT
from bopkit.stego.envelope import FRAMING_BYTES, MAX_PAYLOAD_BYTES, TAG_BYTES
from bopkit.stego.vector import OPENING_BITS, Line

OVERHEAD_BYTES = TAG_BYTES + FRAMING_BYTES
_PRUDENT_RATE, _PRUDENT_UP_TO = 0.05, 512 * 512
_MOST_BITS_A_PLANE = 0.45  # for each value that may change
_FREE_FOR_THE_OPENING = 3 * OPENING_BITS


@dataclass(frozen=True, eq=False)
class Cover:
    line: Line
    costs: NDArray[np.float32]
    """Infinite for a value that must not change."""
    busy: int
    """How many values lie in texture, where a change is hard to see."""
    limits: tuple[int, int] | None = None
    """The range of values that change by 1 either way. Without it they are bits, and flip."""
    most_bits: float = math.inf

    @property
    def planes(self) -> int:
        return 2 if self.limits else 1

    def free_in_plane(self, plane: int) -> NDArray[np.bool_]:
        """Where a step of 1 can flip this plane and leave the ones above it alone."""
        free = self.costs < np.inf
        if self.limits:
            for limit, outwards in zip(self.limits, (0, 1), strict=True):
                # In plane 1 an odd value steps up, and in plane 0 it steps down.
                if (limit & 1 == outwards) == (plane == 1):
                    free &= self.line.values != limit
        return free

    @cached_property
    def plane_bytes(self) -> list[int]:
        """For each plane, the most that the trellis all but surely finds a way to write."""
        stride, samples = self.line.stride, len(self.costs)
        limits = []
        for plane in range(self.planes):
            free = self.free_in_plane(plane)
            in_opening = np.count_nonzero(free[::stride])
            if plane == 0 and in_opening < _FREE_FOR_THE_OPENING:
                return [0] * self.planes
            count = int(np.count_nonzero(free) - in_opening)
            if plane < self.planes - 1:
                count -= count // 5  # these have moved already, for plane 1
            limits.append(_writable_bits(count, samples) // 8)
        return limits

    def capacity(self) -> int | None:
        """Bytes of content and name, or None if not even an empty payload fits."""
        room = min(sum(self.plane_bytes), self.most_bits / 8, MAX_PAYLOAD_BYTES - 1)
        return int(room) - OVERHEAD_BYTES if room >= OVERHEAD_BYTES else None

    def prudent_bytes(self) -> int:
        """At a fixed risk, the payload grows only as the square root of the cover."""
        effective = min(self.busy, math.sqrt(self.busy * _PRUDENT_UP_TO))
        return max(int(_PRUDENT_RATE * effective - OPENING_BITS) // 8 - OVERHEAD_BYTES, 0)


def _writable_bits(free: int, samples: int) -> int:
    """The trellis sticks where a message bit, or a sum of a few, depends on no free sample."""
    if not free:
        return 0
    rarity = -math.log(max(1 - free / samples, 1e-9))
    # A bit draws on about half the samples of each block within its height.
    draws = rarity * samples * MAX_HEIGHT / 2
    return int(min(_MOST_BITS_A_PLANE * free, draws / (math.log(free) + 4)))
