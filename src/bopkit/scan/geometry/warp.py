"""Chain crops, turns, perspective and curl, so that a picture is resampled only once."""

from dataclasses import dataclass

import numpy as np

from bopkit._runtime.copying import copied
from bopkit.core.bits import Bits
from bopkit.scan.geometry.mappings import Blanking, Homography, Mapping, Mesh, Shape
from bopkit.scan.geometry.resampling import INK_FROM, resampled, with_paper
from bopkit.scan.rasters import in_pixels


@dataclass(frozen=True, eq=False)
class Warp:
    steps: tuple[Mapping, ...] = ()
    """Each maps the picture that the one before it makes. What one cuts off stays cut off."""

    def then(self, step: Mapping) -> "Warp":
        return Warp((*self.steps, step))

    def between_reductions(self, factor: int, source: Shape) -> "Warp":
        """The same map, from a reduced copy of the source to a reduced copy of the result."""
        height, width = self.steps[-1].shape
        small = -(-height // factor), -(-width // factor)
        return Warp(
            (Homography.zoom(factor, source), *self.steps, Homography.zoom(1 / factor, small))
        )

    def homography(self) -> Homography | None:
        """All its steps as one, unless a mesh is among them."""
        matrix = np.identity(3)
        for step in self.steps:
            if isinstance(step, Mesh):
                return None
            if isinstance(step, Homography):
                matrix = matrix @ step.matrix
        return Homography(matrix, self.steps[-1].shape if self.steps else (0, 0))

    def affine(self) -> np.ndarray | None:
        """The 2 x 3 matrix from the result to the source, if there is one."""
        whole = self.homography()
        if whole is None or whole.matrix[2, :2].any():
            return None
        return whole.matrix[:2] / whole.matrix[2, 2]

    def is_exact(self) -> bool:
        """Whether it only crops and makes quarter turns, so that every pixel keeps its value."""
        matrix = self.affine()
        if matrix is None or not np.allclose(matrix, matrix.round(), rtol=0):
            return False
        return np.allclose(matrix[:, :2] @ matrix[:, :2].T, np.identity(2))

    def samples(self, image: np.ndarray) -> np.ndarray:
        """Paper comes in from beyond the sides, and in place of what is blanked."""
        return with_paper(*self.applied(image))

    def ink(self, ink: Bits) -> Bits:
        cover, blank = self.applied(ink.view(np.uint8) * np.uint8(255))
        return (cover >= INK_FROM) & ~blank

    def copy_of(self, pixels: np.ndarray) -> np.ndarray | None:
        """The result for pixels of any kind, if each of its own is one of them."""
        blanks = any(isinstance(step, Blanking) for step in self.steps)
        return None if blanks else self._moved(pixels)

    def applied(self, image: np.ndarray) -> tuple[np.ndarray, Bits]:
        """The result, and its pixels that have no source."""
        copy = self._moved(image)
        if copy is None:
            return resampled(self.steps, image)
        blank = np.zeros(copy.shape[:2], np.bool_)
        for index, step in enumerate(self.steps):
            if isinstance(step, Blanking):
                hidden = in_pixels(step.hidden, step.cell, step.shape)
                moved = Warp(self.steps[index:])._moved(hidden)
                assert moved is not None, "what follows a step of an exact warp is exact"
                blank |= moved
        return copy, blank

    def _moved(self, pixels: np.ndarray) -> np.ndarray | None:
        """Without blanking, if the warp is exact and stays within the pixels."""
        matrix = self.affine()
        if matrix is None or not self.is_exact():
            return None
        height, width = self.steps[-1].shape if self.steps else pixels.shape[:2]
        matrix = matrix.round().astype(int)
        if matrix[0, 0] == 0:
            pixels, matrix = pixels.swapaxes(0, 1), matrix[::-1]
        (across, _, left), (_, down, top) = matrix.tolist()
        top, bottom = sorted((top, top + down * height))
        left, right = sorted((left, left + across * width))
        if min(top, left) < 0 or bottom > len(pixels) or right > pixels.shape[1]:
            return None
        return copied(pixels[top:bottom, left:right][::down, ::across])
