"""Carriers: the keyed subsets of samples whose parities are the message.

The key lays out a banded parity-check matrix: message bit k is the parity of a subset `a[k]` of
the samples, and neighbouring subsets overlap. BOP leaves of `a[k]` the block of samples that bit k
is the first to use. No earlier bit depends on that block, so the sender can settle the bits in
turn, and the receiver can add up each block once.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit.core.bop.banded import BandedVectors, Blocks, banded_bop
from bopkit.stego.envelope import keystream

MAX_HEIGHT = 12
_MOST_ROWS = 1024  # fixed by the format


class Carriers(NamedTuple):
    subsets: BandedVectors
    blocks: Blocks
    """The subsets, orthonormalised."""


def make_carriers(key: bytes, samples: int, bits: int, height: int) -> Carriers:
    """Carriers for a message of `bits`. docs/stego-format.md, section 2, gives each step."""
    row_length = bits * math.ceil(samples / (_MOST_ROWS * bits))
    rows = math.ceil(samples / row_length)
    number_count = bits + 2 * rows
    stream = keystream(key, 4 * number_count + 2 * row_length)
    numbers = np.frombuffer(stream, "<u4", number_count).astype(np.int64)
    ranks, rotations, mask_offsets = np.split(numbers, [bits, bits + rows])

    words = np.frombuffer(stream, "<u2", offset=4 * number_count)
    whole_band, both_ends = (1 << height) - 1, 1 | (1 << (height - 1))
    masks = (words & whole_band) | both_ends
    subsets = BandedVectors(
        length=samples,
        height=height,
        slots=_stable_order(ranks),
        rotations=rotations % bits,
        masks=np.tile(masks, 2),
        mask_offsets=mask_offsets % row_length,
    )
    return Carriers(subsets, banded_bop(subsets))


def parities(carriers: Carriers, plane: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The message that a plane of 0s and 1s carries."""
    subsets, blocks = carriers
    # Bit i of a block's sum is what that block adds to the i-th message bit from its own.
    sums = blocks.xor_within(plane[row] * masks for row, masks in subsets.rows())
    bits = len(sums)
    message = np.zeros(bits, np.uint16)
    for later in range(min(subsets.height, bits)):
        message[later:] ^= sums[: bits - later] >> later
    return (message & 1).astype(np.uint8)


def _stable_order(ranks: NDArray[np.int64]) -> NDArray[np.int64]:
    """A stable argsort of 32-bit numbers. Sorting them with their places attached is faster."""
    places = np.arange(len(ranks), dtype=np.uint64)
    pairs = np.sort(ranks.astype(np.uint64) << np.uint64(32) | places)
    return pairs.astype(np.uint32).astype(np.int64)
