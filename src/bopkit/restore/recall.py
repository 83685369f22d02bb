"""Recall: for each cell, the windows elsewhere that look most like the one around it."""

from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from bopkit._runtime.jit import helper, instruction, kernel, lowest_bit, popcount, prefetch, splat
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits, Words
from bopkit.core.hamming import keep_nearest
from bopkit.core.tuple_table import TupleTable, sample_items
from bopkit.restore.windows import (
    CELL,
    WINDOW,
    WindowMemory,
    pack_corner,
    unpack_corner,
    window_rows,
)

KEPT = 16
NO_MATCH = 1 << 14
_NOWHERE = -1 << 24
_NUDGED = 10  # this many of the best matches are also tried one pixel to each side
_ROWS_PER_BAND = 32
_SAME_SPOT = 2  # pixels, either way, within which two matches show the same glyph
# In a word of two rows: the 24 columns of a window, and its middle 16.
_WHOLE = np.uint64(0x00FFFFFF_00FFFFFF)
_MIDDLE = np.uint64(0x000FFFF0_000FFFF0)
_FIRST_MIDDLE_PAIR, _LAST_MIDDLE_PAIR = 2, 9  # the pairs of rows that are its middle 16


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
        found, measured = np.empty((2, room), np.int32)
        rows = band.start, band.stop
        _recall_band(strips, *memory, wanted, sample_size, *rows, found, measured, *matches)

    thread_map(sweep, spans(len(wanted), _ROWS_PER_BAND))
    return matches


@helper
def _measure_distances(
    strips: Words,
    query: Words,
    row: int,
    column: int,
    candidates: np.ndarray,
    distances: np.ndarray,
) -> None:
    """Hamming distances, in which the middle 16x16 pixels count twice."""
    last_y, last_x = 2 * strips.shape[2] - WINDOW, CELL * strips.shape[1] - WINDOW
    for corner in candidates:
        y, x = unpack_corner(corner)
        first = ((y & 1) * strips.shape[1] + (x >> 3)) * strips.shape[2] + (y >> 1)
        prefetch(strips, first)
        prefetch(strips, first + WINDOW // 2 - 1)
    for i in range(len(candidates)):
        y, x = unpack_corner(candidates[i])
        overlaps = (abs(y - CELL * row) < CELL) & (abs(x - CELL * column) < CELL)
        if (y < 0) | (y > last_y) | (x > last_x) | overlaps:
            distances[i] = NO_MATCH
            continue
        total = 0
        for pair in range(WINDOW // 2):
            differing = window_rows(strips, y, x, pair) ^ query[pair]
            total += popcount(differing & _WHOLE)
            if _FIRST_MIDDLE_PAIR <= pair <= _LAST_MIDDLE_PAIR:
                total += popcount(differing & _MIDDLE)
        distances[i] = total


@instruction
def _same_spots(_: Any, corners: Any, corner: Any) -> Any:
    """A bit for each of the `KEPT` corners that lies within `_SAME_SPOT` of `corner`."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        whole, halves = ir.VectorType(ir.IntType(32), KEPT), ir.VectorType(ir.IntType(16), 2 * KEPT)
        data = context.make_array(corners)(context, builder, arguments[0]).data
        kept = builder.load(builder.bitcast(data, whole.as_pointer()), align=4)
        # Moved by the tolerance, a near corner's y and x are both small unsigned numbers.
        apart = builder.sub(kept, splat(builder, whole, arguments[1]))
        moved = builder.add(apart, whole(_SAME_SPOT << 16 | _SAME_SPOT))
        near = builder.icmp_unsigned("<=", builder.bitcast(moved, halves), halves(2 * _SAME_SPOT))
        as_pairs = builder.bitcast(builder.sext(near, halves), whole)
        both = builder.icmp_signed("==", as_pairs, whole(-1))
        return builder.zext(builder.bitcast(both, ir.IntType(KEPT)), ir.IntType(64))

    return numba.uint64(corners, numba.int32), emit


@helper
def _keep(corners: np.ndarray, distances: np.ndarray, corner: int, distance: int) -> None:
    """Insert a match. One glyph gets one vote, so it displaces a worse view of the same spot."""
    slot = min(lowest_bit(_same_spots(corners, corner)), KEPT - 1)
    if distances[slot] > distance:
        keep_nearest(corners[: slot + 1], distances[: slot + 1], corner, distance)


@helper
def _append_moved(
    corners: np.ndarray, distances: np.ndarray, dy: int, dx: int, found: np.ndarray, count: int
) -> int:
    """Append the matches of one cell, moved by (dy, dx)."""
    for rank in range(len(corners)):
        if distances[rank] != NO_MATCH:
            found[count] = corners[rank] + pack_corner(dy, dx)
            count += 1
    return count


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
                    count = _append_moved(best[:_NUDGED], best_distances, dy, dx, found, count)
            for y, x in ((row - step, column), (row, column - step)):
                if top <= y < bottom and 0 <= x < columns:
                    dy, dx = CELL * (row - y), CELL * (column - x)
                    count = _append_moved(corners[y, x], distances[y, x], dy, dx, found, count)
            query = queries[0, column, CELL // 2 * row :]
            _measure_distances(strips, query, row, column, found[:count], measured)
            # Sifting without a branch first saves more than it costs, as most fall short.
            worst, hopeful = best_distances[KEPT - 1], 0
            for i in range(count):
                found[hopeful], measured[hopeful] = found[i], measured[i]
                hopeful += measured[i] < worst
            for i in range(hopeful):
                if measured[i] < best_distances[KEPT - 1]:
                    _keep(best, best_distances, found[i], measured[i])
