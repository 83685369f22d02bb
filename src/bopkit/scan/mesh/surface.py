"""Paper of any shape over the plane of its picture, as quadratic B-splines on a square grid.

Each point of the picture has three values: its place across and down the flat page, and its
nearness to the camera, which is 1 on the plane. Lengths are in units of the picture's longer side.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from bopkit.scan.mesh.traces import rotated

ACROSS, DOWN, NEARNESS = range(3)


class Axis(NamedTuple):
    length: float
    cells: int

    @property
    def density(self) -> float:
        return self.cells / self.length

    @property
    def knots(self) -> np.ndarray:
        """The middle of each spline."""
        return (np.arange(self.cells + 2) - 0.5) / self.density

    def splines(self, places: np.ndarray, order: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The three that bear on each place, and their values or, with `order` 1, their slopes."""
        cells = np.floor(places * self.density).clip(0, self.cells - 1)
        part = places * self.density - cells
        if order:
            weights = self.density * np.stack([part - 1, 1 - 2 * part, part], axis=1)
        else:
            weights = np.stack([(1 - part) ** 2, 1 + 2 * part * (1 - part), part**2], axis=1) / 2
        return cells.astype(int)[:, None] + np.arange(3), weights

    def table(self, places: np.ndarray, order: int = 0) -> np.ndarray:
        """As [place, spline]."""
        table = np.zeros((len(places), self.cells + 2))
        np.put_along_axis(table, *self.splines(places, order), axis=1)
        return table


@dataclass(frozen=True, eq=False)
class Surface:
    x: Axis
    y: Axis
    weights: np.ndarray
    """As [value, row, column]."""

    @classmethod
    def plane(cls, size: np.ndarray, cell: tuple[float, float], angle: float) -> Self:
        """Flat, with lines that fall to the right by `angle` radians."""
        x, y = (Axis(side, math.ceil(side / each)) for side, each in zip(size, cell, strict=True))
        across, down = np.moveaxis(rotated(np.dstack(np.meshgrid(x.knots, y.knots)), -angle), -1, 0)
        return cls(x, y, np.stack([across, down, np.ones_like(across)]))

    def basis(self, points: np.ndarray, by_x: int = 0, by_y: int = 0) -> sparse.csr_array:
        """What takes one value's weights to that value at each point, or to its slope."""
        columns, across = self.x.splines(points[:, 0], by_x)
        rows, down = self.y.splines(points[:, 1], by_y)
        splines = rows[:, :, None] * self.weights.shape[2] + columns[:, None]
        entries = (down[:, :, None] * across[:, None]).ravel()
        starts = 9 * np.arange(len(points) + 1)
        return sparse.csr_array(
            (entries, splines.ravel(), starts), (len(points), self.weights[0].size)
        )

    def to_page(self, points: np.ndarray) -> np.ndarray:
        return self.basis(points) @ self.weights[:NEARNESS].reshape(2, -1).T

    def on_a_grid(self, xs: np.ndarray, ys: np.ndarray, by_x: int = 0, by_y: int = 0) -> np.ndarray:
        """As [value, y, x]."""
        return self.y.table(ys, by_y) @ self.weights @ self.x.table(xs, by_x).T
