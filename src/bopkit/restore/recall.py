"""Recall: for each cell, the windows elsewhere that look most like the one around it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import helper, kernel, prefetch
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits, Words
from bopkit.core.tuple_table import TupleTable, sample_items
from bopkit.restore.instructions import KEPT, is_kept, keep_matches, window_distance
from bopkit.restore.windows import CELL, WINDOW, WindowMemory, pack_corner, unpack_corner

NO_MATCH = 1 << 14
_NOWHERE = -1 << 24
_NUDGED = 10  # this many of the best matches are also tried one pixel to each side
_ROWS_PER_BAND = 32
_AT_ONCE = 24  # candidates; each such group tightens the limit that the next must beat


class Matches(NamedTuple):
    """[row, column, rank], nearest first. Unused ranks are at distance `NO_MATCH`."""

    corners: NDArray[np.int32]
    distances: NDArray[np.int16]


def recall(
    memory: WindowMemory, wanted: Bits, *, answers: Words | None = None, sample_size: int = 16
) -> Matches:
    """Matches for the cells that are `wanted`, none of which overlaps its own cell.

    `sample_size` candidates are drawn from each tuple's list. They are compared as they look in
    the strips `answers`, if those are given, while the queries stay as they were stored.
    """
    shape = (*wanted.shape, KEPT)
    matches = Matches(np.full(shape, _NOWHERE, np.int32), np.full(shape, NO_MATCH, np.int16))
    strips = memory.strips if answers is None else answers
    # Room for a cell's samples, or for its four nudges and two neighbours.
    room = len(memory.cell_addresses) * sample_size + 6 * KEPT

    def sweep(band: slice) -> None:
        found, measured = np.empty(room, np.int32), np.empty(room, np.int16)
        rows = band.start, band.stop
        _recall_band(strips, *memory, wanted, sample_size, *rows, found, measured, *matches)

    thread_map(sweep, spans(len(wanted), _ROWS_PER_BAND))
    return matches


@helper
def _keep_new(strips: Words, row: int, column: int, best: np.ndarray, found: np.ndarray) -> int:
    """Move to the front the candidates that are on the page, off the cell and not yet kept."""
    last_y, last_x = 2 * strips.shape[2] - WINDOW, CELL * strips.shape[1] - WINDOW
    count = 0
    for corner in found:
        y, x = unpack_corner(corner)
        overlaps = (abs(y - CELL * row) < CELL) & (abs(x - CELL * column) < CELL)
        found[np.uint64(count)] = corner  # a branch here could not be foreseen
        count += not ((y < 0) | (y > last_y) | (x > last_x) | overlaps | is_kept(best, corner))
        first = _first_word(strips, corner)
        prefetch(strips, first)
        prefetch(strips, first + WINDOW // 2 - 1)
    return count


@helper
def _keep_nearer(
    strips: Words, query: Words, limit: int, found: np.ndarray, distances: np.ndarray
) -> int:
    """Likewise those under a Hamming distance, in which the middle 16x16 pixels count twice."""
    count = 0
    for corner in found:
        distance = window_distance(strips, _first_word(strips, corner), corner & 7, query)
        found[np.uint64(count)], distances[np.uint64(count)] = corner, distance
        count += distance < limit
    return count


@helper
def _first_word(strips: Words, corner: int) -> int:
    """Where a window starts in `strips.flat`."""
    y, x = unpack_corner(corner)
    return ((y & 1) * strips.shape[1] + (x >> 3)) * strips.shape[2] + (y >> 1)


@helper
def _append_moved(corners: np.ndarray, dy: int, dx: int, found: np.ndarray, count: int) -> int:
    """Append the matches of one cell, moved by (dy, dx). An unused rank stays off the page."""
    rest = found[count:]
    for rank in range(len(corners)):
        rest[rank] = corners[rank] + pack_corner(dy, dx)
    return count + len(corners)


@kernel
def _recall_band(
    strips: Words,
    queries: Words,
    table: TupleTable,
    addresses: np.ndarray,
    wanted: Bits,
    sample_size: int,
    top: int,
    bottom: int,
    found: np.ndarray,
    measured: np.ndarray,
    corners: np.ndarray,
    distances: np.ndarray,
) -> None:
    """Sweep down and back up. What matched a neighbour, moved by a cell, may match here too."""
    columns = wanted.shape[1]
    for step in (1, -1):
        first, last = top * columns, bottom * columns - 1
        for cell in range(first, last + 1):
            row, column = divmod(cell if step > 0 else first + last - cell, columns)
            if not wanted[row, column]:
                continue
            best, best_distances = corners[row, column], distances[row, column]
            count = 0
            if step > 0:
                count = sample_items(table, addresses[:, row, column], sample_size, cell, found)
            else:
                for dy, dx in ((0, 1), (1, 0), (0, -1), (-1, 0)):
                    count = _append_moved(best[:_NUDGED], dy, dx, found, count)
            for y, x in ((row - step, column), (row, column - step)):
                if top <= y < bottom and 0 <= x < columns:
                    dy, dx = CELL * (row - y), CELL * (column - x)
                    count = _append_moved(corners[y, x], dy, dx, found, count)
            query = queries[0, column, CELL // 2 * row :]
            count = _keep_new(strips, row, column, best, found[:count])
            for start in range(0, count, _AT_ONCE):
                some = found[start : min(start + _AT_ONCE, count)]
                nearer = _keep_nearer(strips, query, best_distances[-1], some, measured)
                keep_matches(best, best_distances, some[:nearer], measured)
