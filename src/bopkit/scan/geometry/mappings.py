"""The steps that a `Warp` is made of. Each is plain numbers, so it can be stored and sent.

A point is (x, y), with (0, 0) at the top left corner of the top left pixel.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from bopkit.core.bits import Bits

Shape: TypeAlias = tuple[int, int]
"""The height and width of the picture that a step makes."""

_NODE_SPACING = 16  # pixels; under strong perspective, interpolating errs by under a tenth of one
_NEWTON_STEPS, _SETTLED = 12, 0.1  # the second is in pixels


@dataclass(frozen=True, eq=False)
class Homography:
    matrix: np.ndarray
    """3 x 3. Takes (x, y, 1) of the new picture to a multiple of (x, y, 1) of the source."""
    shape: Shape

    @classmethod
    def crop(cls, rows: range, columns: range) -> Self:
        matrix = np.array([[1.0, 0, columns.start], [0, 1, rows.start], [0, 0, 1]])
        return cls(matrix, (len(rows), len(columns)))

    @classmethod
    def zoom(cls, times: float, shape: Shape) -> Self:
        return cls(np.diag([1 / times, 1 / times, 1]), shape)

    @classmethod
    def quarter_turn(cls, source: tuple[int, ...], degrees: int) -> Self:
        """Clockwise, by a multiple of 90 degrees."""
        height, width = source[:2]
        turn = cls.turn(source, degrees, (width, height) if degrees % 180 else (height, width))
        return cls(turn.matrix.round(), turn.shape)

    @classmethod
    def turn(cls, source: tuple[int, ...], degrees: float, shape: Shape | None = None) -> Self:
        """Clockwise, about the middle. With no `shape`, the new picture holds all of the source."""
        cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        matrix = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
        if shape is None:
            height, width = np.ceil(np.abs(matrix[:2, :2]) @ source[:2]).astype(int).tolist()
            shape = height, width
        matrix[:2, 2] = (source[1::-1] - matrix[:2, :2] @ shape[::-1]) / 2
        return cls(matrix, shape)

    def to_source(self, points: np.ndarray) -> np.ndarray:
        """Where each of the new picture's points, as [..., 2], comes from."""
        return _projected(points, self.matrix)

    def from_source(self, points: np.ndarray) -> np.ndarray:
        return _projected(points, np.linalg.inv(self.matrix))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Any smooth map, such as the one that lays a curled page flat."""

    nodes: np.ndarray
    """For each point of a square grid over the new picture, its x and y in the source."""
    shape: Shape

    @classmethod
    def sampling(cls, to_source: Callable[[np.ndarray], np.ndarray], shape: Shape) -> Self:
        ys, xs = (np.arange(0.0, side + _NODE_SPACING, _NODE_SPACING) for side in shape)
        return cls(to_source(np.stack(np.meshgrid(xs, ys), axis=-1)).astype(np.float32), shape)

    def to_source(self, points: np.ndarray) -> np.ndarray:
        """Bilinear. Beyond the grid its outermost cells run on."""
        rows, columns = self.nodes.shape[:2]
        places = (points / _NODE_SPACING).astype(np.float32)
        cells = np.floor(places).clip(0, np.array([columns - 2, rows - 2], np.float32))
        across, down = np.split(places - cells, 2, axis=-1)
        first = cells[..., 1].astype(np.intp) * columns + cells[..., 0].astype(np.intp)
        nodes = self.nodes.reshape(-1, 2)
        upper, lower = (
            nodes.take(left, 0) * (1 - across) + nodes.take(left + 1, 0) * across
            for left in (first, first + columns)
        )
        return upper * (1 - down) + lower * down

    def from_source(self, points: np.ndarray) -> np.ndarray:
        """By Newton's method, for a mesh that does not fold. Places beyond it are rough."""
        rows, columns = self.nodes.shape[:2]
        last = np.array([columns - 1, rows - 1])
        by_y, by_x = np.gradient(self.nodes, _NODE_SPACING, axis=(0, 1))
        undoing = np.linalg.inv(np.stack([by_x, by_y], axis=-1)).reshape(-1, 2, 2)
        wanted = points.reshape(-1, 2)
        found, open_ = np.tile(last * _NODE_SPACING / 2, (len(wanted), 1)), np.arange(len(wanted))
        for _ in range(_NEWTON_STEPS):
            x, y = np.rint(found[open_] / _NODE_SPACING).clip(0, last).astype(np.intp).T
            errors = wanted[open_] - self.to_source(found[open_])
            moves = np.einsum("pij,pj->pi", undoing[y * columns + x], errors)
            found[open_] += moves
            open_ = open_[np.abs(moves).max(axis=1) > _SETTLED]
        return found.reshape(points.shape)


@dataclass(frozen=True, eq=False)
class Blanking:
    """Moves nothing, and puts paper over what is not of the page, such as slivers of the desk."""

    hidden: Bits
    """A small picture of it, whose pixels are called cells."""
    shape: Shape
    cell: int
    """Pixels along the side of a cell."""

    def to_source(self, points: np.ndarray) -> np.ndarray:
        return points


Mapping: TypeAlias = Homography | Mesh | Blanking


def _projected(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    projected = points @ matrix[:, :2].T + matrix[:, 2]
    with np.errstate(divide="ignore", invalid="ignore"):  # on the horizon
        return projected[..., :2] / projected[..., 2:]
