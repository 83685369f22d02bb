"""The connected parts of a mask, and measures of each."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import kernel
from bopkit._runtime.threads import once
from bopkit.bilevel.runs import Runs, find_runs
from bopkit.core.bits import Bits
from bopkit.scan.rasters import Area, at_places, with_margin


class Components:
    """The connected parts of a mask, numbered from 1. Index 0 stands for all else.

    They are held as runs, of which a page has far fewer than pixels.
    """

    def __init__(self, runs: Runs, shape: tuple[int, ...]) -> None:
        self._runs, self._shape = runs, shape
        self.areas = np.append(0, runs.areas()).astype(np.int32)

    @classmethod
    def of(cls, mask: Bits, *, diagonal: bool = True) -> Self:
        runs = find_runs(mask, diagonal=diagonal)
        return cls(_in_opencvs_order(runs, mask.shape[1]) if diagonal else runs, mask.shape)

    @property
    @once
    def boxes(self) -> NDArray[np.int32]:
        """Left, top, width and height."""
        boxes = np.zeros((len(self.areas), 4), np.int32)
        boxes[1:] = self._runs.boxes()
        boxes[:, 2:] -= boxes[:, :2]
        return boxes

    @property
    @once
    def labels(self) -> NDArray[np.int32]:
        """The number of each pixel's part."""
        return self._painted(np.arange(len(self.areas), dtype=np.int32))

    def total(self, where: Bits, values: np.ndarray | None = None) -> np.ndarray:
        """For each part, the sum of `values` in `where`, or else the number of those pixels."""
        if values is None:
            counts = np.zeros(len(self.areas), np.intp)
            _count(*self._runs, np.ascontiguousarray(where).reshape(self._shape), counts[1:])
            counts[0] = np.count_nonzero(where) - counts.sum()
            return counts
        places = np.flatnonzero(where)
        return np.bincount(self._labels_at(places), at_places(values, places), len(self.areas))

    def mean(self, where: Bits, values: np.ndarray) -> np.ndarray:
        """For each part, the mean of `values` in `where`, channel by channel, or 0."""
        places = np.flatnonzero(where)
        labels, chosen = self._labels_at(places), at_places(values, places)
        counts = np.maximum(np.bincount(labels, minlength=len(self.areas)), 1)
        if values.ndim == 2:
            return np.bincount(labels, chosen, len(counts)) / counts
        return np.stack([np.bincount(labels, each, len(counts)) / counts for each in chosen.T], 1)

    def mask(self, chosen: Bits) -> Bits:
        """The pixels of the `chosen` parts."""
        return self._painted(chosen.astype(np.uint8)).view(np.bool_)

    def at_the_frame(self) -> Bits:
        """For each part, whether it touches a side of the image."""
        starts, ends = self.boxes[:, :2], self.boxes[:, :2] + self.boxes[:, 2:]
        return ((starts == 0) | (ends == self._shape[::-1])).any(axis=1)

    def box(self, index: int) -> Area:
        left, top, width, height = self.boxes[index].tolist()
        return slice(top, top + height), slice(left, left + width)

    def _labels_at(self, places: np.ndarray) -> np.ndarray:
        """Of ascending flat indices, without the time and memory that all the `labels` take."""
        runs = self._runs
        ends = (
            np.column_stack([runs.start, runs.stop]) + np.intp(self._shape[1]) * runs.row[:, None]
        )
        counts = np.diff(places.searchsorted(ends.ravel()), prepend=0, append=len(places))
        labels = np.zeros(len(counts), np.intp)  # of gaps and runs by turns
        labels[1::2] = runs.component + 1
        return labels.repeat(counts)

    def _painted(self, values: np.ndarray) -> np.ndarray:
        canvas = np.zeros(self._shape, values.dtype)
        self._runs.paint(canvas, values[1:])
        return canvas


def boxes_of_cells(cells: Bits, cell: int, shape: tuple[int, ...]) -> list[Area]:
    """The pixels of the box round each connected part of the `cells`."""
    parts = Components.of(cells)
    return [with_margin(parts.box(index), 0, cell, shape) for index in range(1, len(parts.areas))]


def _in_opencvs_order(runs: Runs, width: int) -> Runs:
    """It reads two rows at a time. Seeded draws among the parts depend on their order."""
    firsts = np.full(runs.component.max(initial=-1) + 1, np.iinfo(np.int32).max, np.int32)
    np.minimum.at(firsts, runs.component, runs.row // 2 * width + runs.start)
    numbers = np.empty_like(firsts)
    numbers[firsts.argsort()] = np.arange(len(firsts))
    return runs._replace(component=numbers.take(runs.component))


@kernel
def _count(
    rows: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    parts: np.ndarray,
    where: Bits,
    counts: np.ndarray,
) -> None:
    for run in range(len(rows)):
        row, count = where[rows[run]], 0
        for x in range(starts[run], stops[run]):
            count += row[np.uint32(x)]
        counts[parts[run]] += count
