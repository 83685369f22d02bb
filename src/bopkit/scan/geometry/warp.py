"""Chain crops, turns, perspective and curl, so that a picture is resampled only once.

A point is (x, y), with (0, 0) at the top left corner of the top left pixel.
"""

import math
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from bopkit.core.bits import Bits


class Mapping(Protocol):
    """Makes a new picture of a source."""

    @property
    def shape(self) -> tuple[int, int]:
        """The new picture's height and width."""

    def to_source(self, points: np.ndarray) -> np.ndarray:
        """Where each of its points, as [..., 2], comes from. NaN is for blank paper."""


@dataclass(frozen=True, eq=False)
class Homography:
    matrix: np.ndarray
    """3 x 3. Takes (x, y, 1) of the new picture to a multiple of (x, y, 1) of the source."""
    shape: tuple[int, int]

    @classmethod
    def crop(cls, rows: range, columns: range) -> Self:
        matrix = np.array([[1.0, 0, columns.start], [0, 1, rows.start], [0, 0, 1]])
        return cls(matrix, (len(rows), len(columns)))

    @classmethod
    def stretch(cls, source: tuple[int, ...], shape: tuple[int, int]) -> Self:
        return cls(np.diag([source[1] / shape[1], source[0] / shape[0], 1]), shape)

    @classmethod
    def quarter_turn(cls, source: tuple[int, ...], degrees: int) -> Self:
        """Clockwise, by a multiple of 90 degrees."""
        height, width = source[:2]
        turn = cls.turn(source, degrees, (width, height) if degrees % 180 else (height, width))
        return cls(turn.matrix.round(), turn.shape)

    @classmethod
    def turn(cls, source: tuple[int, ...], degrees: float, shape: tuple[int, int]) -> Self:
        """Clockwise, with the middle of the source in the middle of the new picture."""
        cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        matrix = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
        matrix[:2, 2] = (source[1::-1] - matrix[:2, :2] @ shape[::-1]) / 2
        return cls(matrix, shape)

    def to_source(self, points: np.ndarray) -> np.ndarray:
        projected = points @ self.matrix[:, :2].T + self.matrix[:, 2]
        with np.errstate(divide="ignore", invalid="ignore"):  # on the horizon
            return projected[..., :2] / projected[..., 2:]


@dataclass(frozen=True, eq=False)
class Warp:
    steps: tuple[Mapping, ...]
    """Each maps the picture that the one before it makes. What one cuts off stays cut off."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.steps[-1].shape

    def then(self, step: Mapping) -> "Warp":
        return Warp((*self.steps, step))

    def affine(self) -> np.ndarray | None:
        """The 2 x 3 matrix from the result to the source, if there is one."""
        matrix = np.identity(3)
        for step in self.steps:
            if not isinstance(step, Homography) or step.matrix[2, :2].any():
                return None
            matrix = matrix @ step.matrix / step.matrix[2, 2]
        return matrix[:2]

    def is_exact(self) -> bool:
        """Whether it only crops and makes quarter turns, so that every pixel keeps its value."""
        matrix = self.affine()
        if matrix is None or not np.allclose(matrix, matrix.round(), rtol=0):
            return False
        return np.allclose(matrix[:, :2] @ matrix[:, :2].T, np.identity(2))

    def samples(self, image: np.ndarray, hidden: Bits | None = None) -> np.ndarray:
        """Paper comes in from beyond the sides, and in place of the source's `hidden` pixels."""
        from bopkit.scan.geometry import resampling  # an exact warp does without OpenCV

        if (copy := self.copy_of(image)) is None:
            return resampling.with_paper(*resampling.resampled(self, image, hidden))
        blank = None if hidden is None else self.copy_of(hidden)
        return copy if blank is None else resampling.with_paper(copy, blank)

    def ink(self, ink: Bits, hidden: Bits | None = None) -> Bits:
        ink = ink if hidden is None else ink & ~hidden
        if (copy := self.copy_of(ink)) is not None:
            return copy
        from bopkit.scan.geometry.resampling import resampled_ink

        return resampled_ink(self, ink)

    def copy_of(self, pixels: np.ndarray) -> np.ndarray | None:
        """The result, for pixels of any kind, if the warp is exact and stays within them."""
        matrix = self.affine()
        if matrix is None or not self.is_exact():
            return None
        matrix = matrix.round().astype(int)
        if matrix[0, 0] == 0:
            pixels, matrix = pixels.swapaxes(0, 1), matrix[::-1]
        (across, _, left), (_, down, top) = matrix.tolist()
        height, width = self.shape
        top, bottom = sorted((top, top + down * height))
        left, right = sorted((left, left + across * width))
        if min(top, left) < 0 or bottom > len(pixels) or right > pixels.shape[1]:
            return None
        return pixels[top:bottom, left:right][::down, ::across].copy()
