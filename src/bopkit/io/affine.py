"""Rectangles and affine maps of the plane, as plain values."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike


class Box(NamedTuple):
    """From the least to the greatest of each coordinate, whichever way the axes point."""

    x0: float
    y0: float
    x1: float
    y1: float

    @classmethod
    def around(cls, points: ArrayLike) -> Self:
        """`points` are pairs of x and y, in any shape. So boxes will do as well."""
        pairs = np.reshape(np.asarray(points, float), (-1, 2))
        return cls(*pairs.min(axis=0).tolist(), *pairs.max(axis=0).tolist())

    @property
    def width(self) -> float:
        return max(self.x1 - self.x0, 0)

    @property
    def height(self) -> float:
        return max(self.y1 - self.y0, 0)

    @property
    def area(self) -> float:
        return self.width * self.height

    @property
    def centre(self) -> tuple[float, float]:
        return (self.x0 + self.x1) / 2, (self.y0 + self.y1) / 2

    @property
    def corners(self) -> list[tuple[float, float]]:
        return [(self.x0, self.y0), (self.x1, self.y0), (self.x0, self.y1), (self.x1, self.y1)]

    def within(self, other: "Box") -> "Box":
        """The part that lies in `other`. It has no area if there is none."""
        x0, y0 = max(self.x0, other.x0), max(self.y0, other.y0)
        return Box(x0, y0, min(self.x1, other.x1), min(self.y1, other.y1))

    def grown(self, margin: float) -> "Box":
        return Box(self.x0 - margin, self.y0 - margin, self.x1 + margin, self.y1 + margin)

    def holds(self, other: "Box") -> bool:
        return other.within(self) == other


class Affine(NamedTuple):
    """Takes (x, y) to (a x + c y + e, b x + d y + f), as a PDF's matrix does."""

    a: float = 1
    b: float = 0
    c: float = 0
    d: float = 1
    e: float = 0
    f: float = 0

    @classmethod
    def shift(cls, x: float, y: float) -> Self:
        return cls(e=x, f=y)

    @classmethod
    def scale(cls, x: float, y: float) -> Self:
        return cls(a=x, d=y)

    @classmethod
    def between(cls, source: Box, target: Box) -> Self:
        """Stretches and shifts one box onto another."""
        x, y = target.width / source.width, target.height / source.height
        return cls(x, 0, 0, y, target.x0 - x * source.x0, target.y0 - y * source.y0)

    @property
    def determinant(self) -> float:
        return self.a * self.d - self.b * self.c

    def then(self, after: "Affine") -> "Affine":
        linear = after._replace(e=0, f=0)
        return Affine(
            *linear.point(self.a, self.b),
            *linear.point(self.c, self.d),
            *after.point(self.e, self.f),
        )

    def inverse(self) -> "Affine":
        linear = Affine(*(value / self.determinant for value in (self.d, -self.b, -self.c, self.a)))
        return Affine.shift(-self.e, -self.f).then(linear)

    def point(self, x: float, y: float) -> tuple[float, float]:
        return self.a * x + self.c * y + self.e, self.b * x + self.d * y + self.f

    def points(self, points: ArrayLike) -> np.ndarray:
        pairs = np.reshape(np.asarray(points, float), (-1, 2))
        return pairs @ [[self.a, self.b], [self.c, self.d]] + [self.e, self.f]

    def bounds(self, box: Box) -> Box:
        return Box.around(self.points(box.corners))


IDENTITY, UNIT_SQUARE = Affine(), Box(0, 0, 1, 1)
