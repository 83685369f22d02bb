"""How unusual each pixel is, given its neighbours and the rest of the page."""

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import kernel
from bopkit.core.bits import Bits, Indices
from bopkit.core.tuple_table import Numbers, read_tuple

_REACH = 2
_SIDE = 2 * _REACH + 1
_NEAREST = np.array(
    sorted(np.ndindex(_SIDE, _SIDE), key=lambda at: np.hypot(*np.subtract(at, _REACH)))
)
"""Offsets in a square, by their distance from its centre. The pixel itself comes first."""
_NEIGHBOURS, _WIDE_NEIGHBOURS = 12, 20  # the readout was trained on these
_NARROW = (2 << _NEIGHBOURS) - 1  # the bits of a wide context's address that are the narrow one's
_EVEN_ODDS, _LEVELS_PER_DOUBLING = 160, 16  # how log-odds are fitted into a byte


def context_log_odds(page: Bits, plane: NDArray[np.uint8], wide_plane: NDArray[np.uint8]) -> None:
    """Write how much more often the rest of the page has the other colour in each pixel's context.

    The context is the colours of its nearest neighbours, which is enough to know halftones and
    dithers. 0 is a thousand times rarer, and 160 is as often.
    """
    padded = np.pad(page, _REACH).view(np.uint8)
    offsets = _NEAREST[: _WIDE_NEIGHBOURS + 1]
    counts = np.zeros(1 << len(offsets), np.int32)
    addresses = np.empty(page.shape[1], np.int32)  # of one row
    _count(padded, offsets, addresses, counts)
    seen = np.flatnonzero(counts > 0)  # many times faster than on the numbers themselves
    narrow = seen & _NARROW
    narrow_counts = np.bincount(narrow, counts[seen], _NARROW + 1)
    tables = _levels(narrow_counts, narrow), _levels(counts, seen)
    _look_up(padded, offsets, addresses, *tables, plane, wide_plane)


def _levels(counts: np.ndarray, seen: Indices) -> NDArray[np.uint8]:
    """The log-odds as a byte, at each address that was `seen`."""
    # Bit 0 of an address is the pixel. It gets no vote of its own, and each colour half a vote.
    odds = (counts[seen ^ 1] + 0.5) / (counts[seen] - 0.5)
    table = np.zeros(len(counts), np.uint8)
    table[seen] = np.clip(_EVEN_ODDS + _LEVELS_PER_DOUBLING * np.log2(odds), 0, 255)
    return table


@kernel
def _count(padded: np.ndarray, offsets: Indices, addresses: Numbers, counts: Numbers) -> None:
    blank = 0  # kept apart: adding to one counter over and over stalls the processor
    for y in range(len(padded) - 2 * _REACH):
        read_tuple(padded, y, offsets, addresses)
        for address in addresses:
            if address:
                counts[np.uint32(address)] += 1
            else:
                blank += 1
    counts[0] = blank


@kernel
def _look_up(
    padded: np.ndarray,
    offsets: Indices,
    addresses: Numbers,
    table: np.ndarray,
    wide_table: np.ndarray,
    plane: np.ndarray,
    wide_plane: np.ndarray,
) -> None:
    for y in range(len(plane)):
        read_tuple(padded, y, offsets, addresses)
        for x in range(len(addresses)):
            address = np.uint32(addresses[x])
            plane[y, x], wide_plane[y, x] = table[address & _NARROW], wide_table[address]
