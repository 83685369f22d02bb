"""What only the sender knows: the cost of changing each value, and so how much fits."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bopkit.stego.coding.carriers import MAX_HEIGHT
from bopkit.stego.envelope import FRAMING_BYTES, MAX_PAYLOAD_BYTES, TAG_BYTES
from bopkit.stego.vector import HEADER_BITS, CoverVector

OVERHEAD_BYTES = TAG_BYTES + FRAMING_BYTES
# Bits a sample at which the benchmark's detector guesses, and the field's usual size of image.
_PRUDENT_RATE, _PRUDENT_UP_TO = 0.05, 512 * 512
_MOST_BITS_A_PLANE = 0.45  # for each value that may change
_DRY_FOR_THE_HEADER = 3 * HEADER_BITS
_MOVED_ONE_IN = 5  # of the dry values in a full cover, for plane 1
_LOG_ODDS_AGAINST_STICKING = 4
_LEAST_WET_SHARE = 1e-9  # keeps the logarithm finite


@dataclass(frozen=True, eq=False)
class Cover:
    vector: CoverVector
    costs: NDArray[np.float32]
    """Infinite for a wet value: one that must not change. The others are dry."""
    textured: int
    """How many values lie in texture, where a change is hard to see."""
    limits: tuple[int, int] | None = None
    """The range of values that change by 1 either way. Without it they are bits, and flip."""
    most_bits: float = math.inf

    @property
    def planes(self) -> int:
        return 2 if self.limits else 1

    def dry_in_plane(self, plane: int) -> NDArray[np.bool_]:
        """Where a step of 1 can flip this plane and leave the ones above it alone."""
        dry = self.costs < np.inf
        if self.limits:
            # In plane 1 an odd value steps up, and in plane 0 it steps down.
            for limit, leaves_upwards in zip(self.limits, (False, True), strict=True):
                steps_up = bool(limit & 1) == (plane == 1)
                if steps_up == leaves_upwards:
                    dry &= self.vector.values != limit
        return dry

    @cached_property
    def plane_bytes(self) -> list[int]:
        """For each plane, the most that the trellis all but surely finds a way to write."""
        stride, samples = self.vector.stride, len(self.costs)
        limits = []
        for plane in range(self.planes):
            dry = self.dry_in_plane(plane)
            in_header = np.count_nonzero(dry[::stride])
            if plane == 0 and in_header < _DRY_FOR_THE_HEADER:
                return [0] * self.planes
            count = int(np.count_nonzero(dry) - in_header)
            if plane < self.planes - 1:
                count -= count // _MOVED_ONE_IN
            limits.append(_writable_bits(count, samples) // 8)
        return limits

    def capacity(self) -> int | None:
        """Bytes of content and name, or None if not even an empty payload fits."""
        room = min(sum(self.plane_bytes), self.most_bits / 8, MAX_PAYLOAD_BYTES - 1)
        return int(room) - OVERHEAD_BYTES if room >= OVERHEAD_BYTES else None

    def prudent_bytes(self) -> int:
        """At a fixed risk, the payload grows only as the square root of the cover."""
        effective = min(self.textured, math.sqrt(self.textured * _PRUDENT_UP_TO))
        return max(int(_PRUDENT_RATE * effective - HEADER_BITS) // 8 - OVERHEAD_BYTES, 0)


def _writable_bits(dry: int, samples: int) -> int:
    """The trellis sticks where a message bit, or a sum of a few, depends on no dry sample."""
    if not dry:
        return 0
    rarity = -math.log(max(1 - dry / samples, _LEAST_WET_SHARE))
    # A bit draws on about half the samples of each block within its height.
    draws = rarity * samples * MAX_HEIGHT / 2
    return int(min(_MOST_BITS_A_PLANE * dry, draws / (math.log(dry) + _LOG_ODDS_AGAINST_STICKING)))
