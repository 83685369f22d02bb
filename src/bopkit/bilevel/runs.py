"""Connected components, found by joining the runs of packed rows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import ONE, ZERO, helper, kernel, lowest_bit, popcount
from bopkit.core.bits import Bits, Words, pack


class Runs(NamedTuple):
    """The runs of a page in reading order. Components are numbered in that order too."""

    row: NDArray[np.int32]
    start: NDArray[np.int32]
    stop: NDArray[np.int32]
    component: NDArray[np.int32]

    def areas(self) -> NDArray[np.int64]:
        return np.bincount(self.component, self.stop - self.start).astype(np.int64)

    def boxes(self) -> NDArray[np.int32]:
        """Left, top, right and bottom of each component; the last two are exclusive."""
        boxes = np.zeros((4, self.component.max(initial=-1) + 1), np.int32)
        boxes[:2] = np.iinfo(np.int32).max
        np.minimum.at(boxes[0], self.component, self.start)
        np.minimum.at(boxes[1], self.component, self.row)
        np.maximum.at(boxes[2], self.component, self.stop)
        np.maximum.at(boxes[3], self.component, self.row + 1)
        return boxes.T

    def paint(self, canvas: NDArray[np.uint8], colours: NDArray[np.uint8]) -> None:
        """Give each component its colour on a canvas of the page's shape. Zero is no paint."""
        _paint(self.row, self.start, self.stop, colours[self.component], canvas)


def find_runs(mask: Bits, *, diagonal: bool = True) -> Runs:
    """The components of `mask`: 8-connected, or 4-connected without `diagonal`."""
    words = pack(mask)
    runs = Runs(*np.empty((4, _count_runs(words)), np.int32))
    _list_runs(words, runs.row, runs.start, runs.stop)
    _join_runs(*runs, int(diagonal))
    return runs


@kernel
def _count_runs(words: Words) -> int:
    count = 0
    for row in words:
        carry = ZERO
        for word in row:
            count += popcount(word & ~(word << ONE | carry))
            carry = word >> np.uint64(63)
    return count


@kernel
def _list_runs(words: Words, rows: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> None:
    run = 0
    for y in range(len(words)):
        carry, inside = ZERO, False
        for i in range(words.shape[1] + 1):
            word = words[y, i] if i < words.shape[1] else ZERO
            changes = word ^ (word << ONE | carry)
            carry = word >> np.uint64(63)
            while changes:
                x = 64 * i + lowest_bit(changes)
                if inside:
                    stops[run] = x
                    run += 1
                else:
                    rows[run], starts[run] = y, x
                inside = not inside
                changes &= changes - ONE


@helper
def _root(parent: np.ndarray, run: int) -> int:
    while parent[run] != run:
        parent[run] = parent[parent[run]]
        run = parent[run]
    return run


@kernel
def _join_runs(
    rows: np.ndarray, starts: np.ndarray, stops: np.ndarray, parent: np.ndarray, reach: int
) -> None:
    """Union-find in which the earliest run is the root, so one pass then numbers the roots."""
    above = 0
    for run in range(len(rows)):
        parent[run] = run
        row = rows[run] - 1
        while rows[above] < row or (rows[above] == row and stops[above] + reach <= starts[run]):
            above += 1
        other = above
        while rows[other] == row and starts[other] < stops[run] + reach:
            first, second = _root(parent, other), _root(parent, run)
            parent[max(first, second)] = min(first, second)
            other += 1
    count = 0
    for run in range(len(rows)):
        if parent[run] == run:
            parent[run] = count
            count += 1
        else:
            parent[run] = parent[parent[run]]


@kernel
def _paint(
    rows: np.ndarray, starts: np.ndarray, stops: np.ndarray, colours: np.ndarray, canvas: np.ndarray
) -> None:
    for run in range(len(rows)):
        if colours[run]:
            for x in range(starts[run], stops[run]):
                canvas[rows[run], x] = colours[run]
