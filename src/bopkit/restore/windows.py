"""Store: every window of a page that one of its cells may recall, in the engine's tuple table."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import helper, kernel
from bopkit._runtime.threads import thread_map
from bopkit.core import tuple_table
from bopkit.core.bits import Bits, Indices, Words
from bopkit.core.tuple_table import TupleTable, hashed, read_tuple

CELL = 8
WINDOW = 3 * CELL
_HASH_BITS = 20
TUPLE_BITS = 22
_ALL_INK = (1 << TUPLE_BITS) - 1
_GOLDEN_ANGLE = 2.39996  # radians
_ROW_SHIFT = 16


def _spiral(turn: float, radius: float) -> Indices:
    """Offsets spread evenly over a disc at the centre of a window, like a sunflower's seeds."""
    seeds = np.arange(TUPLE_BITS) + 0.5
    points = radius * np.sqrt(seeds / TUPLE_BITS) * np.exp(1j * (turn + _GOLDEN_ANGLE * seeds))
    return np.floor(WINDOW / 2 + np.stack([points.imag, points.real], axis=1)).astype(np.int64)


_TUPLES = np.stack([_spiral(0, radius=6), _spiral(1, radius=8), _spiral(2, radius=11)])


class WindowMemory(NamedTuple):
    """A window is named by its top left corner: see `pack_corner`."""

    strips: Words
    """[y % 2, x // 8, y // 2] is 32 pixels of rows y and y + 1: a window is 12 words in line."""
    table: TupleTable
    """Its items are corners."""
    cell_addresses: NDArray[np.int32]
    """[tuple, row, column] for the windows that lie on the grid of cells."""


def store(sheet: Bits, smoothed: NDArray[np.uint8]) -> WindowMemory:
    """Learn the windows of `sheet`, addressed by its `majority_filter`. It is in whole cells."""
    rows, columns = ((side - WINDOW) // CELL + 1 for side in sheet.shape)
    cell_addresses = np.empty((len(_TUPLES), rows, columns), np.int32)
    addresses, corners = np.empty((2, len(_TUPLES), sheet.size // 2 + 1), np.int32)

    def read(index: int) -> int:
        outputs = addresses[index], corners[index], cell_addresses[index]
        row = np.empty(sheet.shape[1] - WINDOW + 1, np.int32)
        asked = np.zeros(1 << _HASH_BITS, np.int32)
        return _address_windows(smoothed, _TUPLES[index], index, row, asked, *outputs)

    counts = np.array(thread_map(read, range(len(_TUPLES))))
    table = tuple_table.store(
        addresses, corners, counts, int(cell_addresses.max(initial=0)).bit_length()
    )
    return WindowMemory(to_strips(sheet), table, cell_addresses)


@helper
def pack_corner(y: int, x: int) -> int:
    """One number for both. Adding a packed step moves a corner."""
    return (y << _ROW_SHIFT) + x


@helper
def unpack_corner(corner: int) -> tuple[int, int]:
    return corner >> _ROW_SHIFT, corner & ((1 << _ROW_SHIFT) - 1)


@helper
def window_rows(strips: Words, y: int, x: int, pair: int) -> np.uint64:
    """From column x on: row `y + 2 * pair` in the low half, and the next row in the high half."""
    # Unsigned indices spare the test for a negative one.
    word = strips[np.uint64(y & 1), np.uint64(x >> 3), np.uint64((y >> 1) + pair)]
    return word >> np.uint64(x & 7)


def to_strips(sheet: Bits) -> Words:
    octets = np.pad(np.packbits(sheet, axis=1, bitorder="little"), ((0, 1), (0, 3)))
    quads = np.lib.stride_tricks.sliding_window_view(octets, 4, axis=1).view("<u4")[..., 0]
    columns = quads.T.copy()
    return np.stack([columns[:, :-1], columns[:, 1:]]).view("<u8")


@kernel
def _address_windows(
    smoothed: np.ndarray,
    offsets: Indices,
    phase: int,
    row: np.ndarray,
    asked: np.ndarray,
    addresses: np.ndarray,
    corners: np.ndarray,
    cell_addresses: np.ndarray,
) -> int:
    """Each tuple takes the squares of one colour of a chessboard; recall finds the others.

    Only cells ask. So `asked` numbers their hashes from 1, which keeps the table as small as the
    page, and a window with any other hash is left out.
    """
    last = 0
    for cell_row in range(len(cell_addresses)):
        read_tuple(smoothed, CELL * cell_row, offsets, row)
        for column in range(cell_addresses.shape[1]):
            key = hashed(row[CELL * column], _HASH_BITS)
            if not asked[key]:
                last += 1
                asked[key] = last
            cell_addresses[cell_row, column] = asked[key]
    count = 0
    for y in range(len(smoothed) - WINDOW + 1):
        read_tuple(smoothed, y, offsets, row)
        for x in range((y + phase) & 1, len(row), 2):
            pixels = row[np.uint64(x)]
            address = asked[hashed(pixels, _HASH_BITS)]
            addresses[np.uint64(count)], corners[np.uint64(count)] = address, pack_corner(y, x)
            # The next overwrites one that is plain or left out, without a branch.
            count += (pixels > 0) & (pixels < _ALL_INK) & (address > 0)
    return count
