"""Rows of points along things that are straight on the flat page."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from bopkit.core.bits import Bits

_CHORD = 8  # points each way that give a direction


def rotated(points: np.ndarray, angle: float) -> np.ndarray:
    """Points [..., 2] turned about the origin by `angle` radians, from x towards y."""
    cos, sin = math.cos(angle), math.sin(angle)
    return points @ np.array([[cos, sin], [-sin, cos]])


@dataclass(frozen=True)
class Traces:
    """Several curves in one array, so that all are worked on at once."""

    points: np.ndarray
    """x and y of every point, trace after trace and in order along each."""
    owners: np.ndarray
    """The trace of each point, numbered from 0 without gaps."""

    @classmethod
    def of(cls, points: np.ndarray, labels: np.ndarray) -> Self:
        """A new trace starts wherever the label changes."""
        changes = np.diff(labels, prepend=labels[:1]) != 0
        return cls(points, np.cumsum(changes))

    @classmethod
    def empty(cls) -> Self:
        return cls(np.zeros((0, 2)), np.zeros(0, int))

    def __len__(self) -> int:
        return len(self.counts)

    def __add__(self, other: Self) -> Self:
        points = np.concatenate([self.points, other.points])
        return self.of(points, np.concatenate([self.owners, other.owners + len(self)]))

    @cached_property
    def counts(self) -> np.ndarray:
        return np.bincount(self.owners)

    @cached_property
    def firsts(self) -> np.ndarray:
        """The index of each trace's first point."""
        return np.cumsum(self.counts) - self.counts

    @property
    def lasts(self) -> np.ndarray:
        return self.firsts + self.counts - 1

    def total(self, values: np.ndarray) -> np.ndarray:
        """For each trace, the sum of its points' values or rows of values."""
        return np.add.reduceat(values, self.firsts)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self.total(values) / self.counts

    def median(self, values: np.ndarray) -> np.ndarray:
        order = np.lexsort((values, self.owners))
        return values[order[self.firsts + self.counts // 2]]

    def centred(self, values: np.ndarray) -> np.ndarray:
        """Each point's value less the mean of its trace."""
        return values - self.mean(values)[self.owners]

    def slopes(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """For each trace, that of the least-squares line of `y` on `x`."""
        x = self.centred(x)
        return self.total(x * y) / np.maximum(self.total(x * x), np.finfo(float).tiny)

    def neighbours(self, step: int) -> np.ndarray:
        """The index of the point `step` further on, or of the trace's end if that is nearer."""
        wanted = np.arange(len(self.owners)) + step
        return wanted.clip(self.firsts[self.owners], self.lasts[self.owners])

    def directions(self, reach: int) -> np.ndarray:
        """Unit vectors along the chords from `reach` points before to `reach` points after."""
        chords = self.points[self.neighbours(reach)] - self.points[self.neighbours(-reach)]
        return chords / np.hypot(*chords.T)[:, None]

    def angle(self) -> float:
        """Radians by which the traces fall to the right, typically."""
        across, down = self.directions(_CHORD).T
        return float(np.median(np.arctan2(down, across)))

    def keeping(self, chosen: Bits, fewest: int = 2) -> Self:
        """The chosen points, in those traces that still have `fewest`."""
        enough = self.total(chosen.astype(int)) >= fewest
        chosen = chosen & enough[self.owners]
        return self.of(self.points[chosen], self.owners[chosen])

    def cut_at(self, dropped: Bits, fewest: int) -> Self:
        """The pieces of at least `fewest` points that lie between the dropped points."""
        pieces = self.of(self.points, self.owners + np.cumsum(dropped))
        return pieces.keeping(~dropped, fewest)

    def turns(self, reach: int) -> np.ndarray:
        """Radians between the chord that arrives at each point and the one that leaves it."""
        places = self.points @ np.array([1, 1j])
        arriving = places - places[self.neighbours(-reach)]
        leaving = places[self.neighbours(reach)] - places
        chords_exist = (arriving != 0) & (leaving != 0)
        return np.abs(np.angle(leaving * arriving.conj())) * chords_exist
