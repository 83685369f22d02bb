"""BOP in closed form, for millions of vectors whose matrix is banded and is never built.

In a banded set, each position is in a few consecutive vectors: its band. BOP gives a position to
the first vector that has it, which is where its band starts. So `c[k]` is the block of positions
whose bands start at k, and the blocks can be read off the layout with no pass over the vectors.

The layout repeats. With m vectors, each lap of m consecutive positions starts one band at every
vector: place p of a lap is in slot `(p + rotation) % m`, and each block has a slot of its own.
Laps lie in rows of equal length, and the laps of a row share one rotation.

This module needs numpy alone, so that reading hidden data loads no compiler.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Indices

Number = TypeVar("Number", int, Indices)


class BandedVectors(NamedTuple):
    """The overlapping vectors `a[k]`."""

    length: int
    height: int
    """How many vectors a band spans."""
    slots: Indices
    """For each vector, the slot of the bands that start at it."""
    rotations: Indices
    """For each row."""
    masks: NDArray[np.uint16]
    """Bit i of a position's mask says that the i-th vector of its band has the position.

    The masks repeat with the length of a row. Two periods are held, so that any row is a slice.
    """
    mask_offsets: Indices
    """For each row, where in `masks` it starts."""

    @property
    def row_length(self) -> int:
        return len(self.masks) // 2

    def rows(self) -> Iterator[tuple[slice, NDArray[np.uint16]]]:
        """The positions of each row, and their masks."""
        for row, offset in enumerate(self.mask_offsets):
            start = row * self.row_length
            size = min(self.row_length, self.length - start)
            yield slice(start, start + size), self.masks[offset : offset + size]

    def masks_at(self, positions: NDArray[np.uint32]) -> NDArray[np.uint16]:
        rows, places = np.divmod(positions, np.uint32(self.row_length))
        return self.masks.take(self.mask_offsets.take(rows) + places)


class Blocks(NamedTuple):
    """The orthonormal vectors `c[k]`. Each lap holds one position of each: see `block_member`."""

    slots: Indices
    rotations: Indices
    row_length: int

    def xor_within(self, rows: Iterable[NDArray[np.uint16]]) -> NDArray[np.uint16]:
        """For each block, the XOR of its positions' values, which come a row at a time."""
        count = len(self.slots)
        rotated = np.zeros(self.row_length + count, np.uint16)
        for rotation, values in zip(self.rotations, rows, strict=True):
            rotated[rotation : rotation + len(values)] ^= values
        by_slot = np.bitwise_xor.reduce(rotated.reshape(-1, count))
        return by_slot[self.slots]


def banded_bop(vectors: BandedVectors) -> Blocks:
    """What `orthonormalize` would make of `vectors`."""
    if not np.bitwise_and.reduce(vectors.masks) & 1:
        raise ValueError("the closed form needs each position in the first vector of its band")
    return Blocks(vectors.slots, vectors.rotations, vectors.row_length)


def block_member(slot: Number, lap_start: int, rotation: int, count: int) -> Number:
    """The position that the block in `slot` has in one lap. It may lie past the last position."""
    place = slot - rotation
    return lap_start + place + count * (place < 0)
