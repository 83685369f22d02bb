"""Carriers: the keyed subsets of samples whose parities are the message.

A keyed shuffle deals the samples into as many blocks as the message has bits. Bit k is the parity
of a subset `a[k]` of blocks k - height + 1 to k, which holds all of block k. The subsets overlap.
BOP leaves of `a[k]` the samples that bit k is the first to use, and that is block k. So the blocks
are the orthonormalised carriers, and the matrix of the `a[k]` is never built.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Indices
from bopkit.stego.envelope import keystream

MAX_HEIGHT = 12
_MOST_ROWS = 1024


class Carriers(NamedTuple):
    """The samples lie in rows. Each row is dealt round the piles from its own starting pile."""

    height: int
    piles: Indices
    """Which pile is block k."""
    first_piles: Indices
    mask_offsets: Indices
    masks: NDArray[np.uint16]
    """Two periods. Bit i of a sample's mask says that it counts in the i-th bit from its block."""

    @property
    def row_length(self) -> int:
        return len(self.masks) // 2


def deal(key: bytes, samples: int, bits: int, height: int) -> Carriers:
    row_length = bits * -(-samples // (_MOST_ROWS * bits))
    rows = -(-samples // row_length)
    stream = keystream(key, 4 * (bits + 2 * rows) + 2 * row_length)
    numbers = np.frombuffer(stream, "<u4", bits + 2 * rows).astype(np.uint64)
    ranks, first_piles, mask_offsets = np.split(numbers, [bits, bits + rows])
    piles = np.sort(ranks << np.uint64(32) | np.arange(bits, dtype=np.uint64)).astype(np.uint32)
    masks = np.frombuffer(stream, "<u2", offset=4 * len(numbers)) & (1 << height) - 1
    return Carriers(
        height,
        piles.astype(np.int64),
        first_piles.astype(np.int64) % bits,
        mask_offsets.astype(np.int64) % row_length,
        np.tile(masks | 1 | 1 << height - 1, 2),
    )


def parities(carriers: Carriers, plane: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The message that a plane of 0s and 1s carries."""
    length, bits = carriers.row_length, len(carriers.piles)
    sums = np.zeros(length + bits, np.uint16)
    for index, (pile, offset) in enumerate(zip(*carriers[2:4], strict=True)):
        row = plane[index * length : (index + 1) * length]
        sums[pile : pile + len(row)] ^= row * carriers.masks[offset : offset + len(row)]
    blocks = np.bitwise_xor.reduce(sums.reshape(-1, bits))[carriers.piles]
    message = np.zeros(bits, np.uint16)
    for later in range(min(carriers.height, bits)):
        message[later:] ^= blocks[: bits - later] >> later
    return (message & 1).astype(np.uint8)
