"""Store: every window of a page that has something in it, in a sparse n-tuple memory."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import helper, kernel
from bopkit._runtime.threads import thread_map
from bopkit.core.bits import Bits, Indices, Words
from bopkit.core.tuple_table import invert
from bopkit.restore.context import read_row

CELL = 8
WINDOW = 3 * CELL
ADDRESS_BITS = 20
TUPLE_BITS = 22


def _spiral(turn: float, radius: float) -> Indices:
    """Offsets spread evenly over a disc at the centre of a window, like a sunflower's seeds."""
    seeds = np.arange(TUPLE_BITS) + 0.5
    points = radius * np.sqrt(seeds / TUPLE_BITS) * np.exp(1j * (turn + 2.39996 * seeds))
    return np.floor(WINDOW / 2 + np.stack([points.imag, points.real], axis=1)).astype(np.int64)


_TUPLES = np.stack([_spiral(0, 6), _spiral(1, 8), _spiral(2, 11)])


class WindowMemory(NamedTuple):
    """A window is named by its top left corner, as `y << 16 | x`."""

    strips: Words
    """[y % 2, x // 8, y // 2] is 32 pixels of rows y and y + 1: a window is 12 words in line."""
    starts: NDArray[np.int32]
    """With `corners`, the inverted lists of each tuple."""
    corners: NDArray[np.int32]
    cell_addresses: NDArray[np.int32]
    """[tuple, row, column] for the windows that lie on the grid of cells."""


def store(sheet: Bits, outline: NDArray[np.uint8]) -> WindowMemory:
    """Learn the windows of `sheet`, addressed by its `sketch`. Both sides are multiples of 8."""
    rows, columns = ((side - WINDOW) // CELL + 1 for side in sheet.shape)
    cell_addresses = np.empty((len(_TUPLES), rows, columns), np.int32)

    def learn(index: int) -> tuple[np.ndarray, np.ndarray]:
        addresses, corners = np.empty((2, sheet.size // 2 + 1), np.int32)
        count = _address(outline, _TUPLES[index], index, addresses, corners, cell_addresses[index])
        return invert(addresses[:count], corners[:count], 1 << ADDRESS_BITS)

    starts, corners = zip(*thread_map(learn, range(len(_TUPLES))), strict=True)
    bases = np.cumsum([0, *map(len, corners[:-1])], dtype=np.int32)
    all_starts = np.stack(starts) + bases[:, None]
    return WindowMemory(to_strips(sheet), all_starts, np.concatenate(corners), cell_addresses)


def sketch(page: Bits) -> NDArray[np.uint8]:
    """The 3x3 majority, except that hairlines stay: steadier than the page under noise."""
    outline = np.zeros(page.shape, np.uint8)
    _sketch(page.view(np.uint8), outline)
    return outline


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
def _sketch(page: np.ndarray, outline: np.ndarray) -> None:
    sums = np.empty(page.shape[1], np.uint8)
    for y in range(1, len(page) - 1):
        above, row, below, target = page[y - 1], page[y], page[y + 1], outline[y, 1:]
        for x in range(len(sums)):
            sums[x] = above[x] + row[x] + below[x]
        for x in range(len(sums) - 2):
            target[x] = np.uint8(sums[x] + sums[x + 1] + sums[x + 2] + 2 * row[x + 1]) >= 5


@helper
def _fold(bits: int) -> int:
    return (bits * 0x9E3779B1 & 0xFFFFFFFF) >> (32 - ADDRESS_BITS)


@kernel
def _address(
    outline: np.ndarray,
    offsets: Indices,
    phase: int,
    addresses: np.ndarray,
    corners: np.ndarray,
    cell_addresses: np.ndarray,
) -> int:
    """Each tuple takes the squares of one colour of a chessboard; recall finds the others."""
    row = np.empty(outline.shape[1] - WINDOW + 1, np.int32)
    count = 0
    for y in range(len(outline) - WINDOW + 1):
        read_row(outline, y, offsets, row)
        for x in range((y + phase) & 1, len(row), 2):
            addresses[count], corners[count] = _fold(row[x]), y << 16 | x
            count += 0 < row[x] < (1 << TUPLE_BITS) - 1
        if y % CELL == 0:
            for column in range(cell_addresses.shape[1]):
                cell_addresses[y // CELL, column] = _fold(row[CELL * column])
    return count
