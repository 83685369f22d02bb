"""The size of a page in millimetres, in which holes, dust and the smallest print are known."""

import math
from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.core.bits import Bits

MM_IN_AN_INCH = 25.4
_A4_SIDE = 250  # mm: the side of a square as large as an A4 sheet
_LEAST_DPI = 90  # less is a camera's or a program's default, and says nothing
_SMALLEST_SIDE, _LARGEST_SIDE = 20, 900  # mm, of such a square: from a stamp to A1


class Scale(NamedTuple):
    """Pixels in a millimetre."""

    across: float
    down: float
    known: bool
    """If not, the page is taken to be as large as A4."""

    @classmethod
    def of(cls, shape: tuple[int, ...], dpi: tuple[float, float] | None) -> Self:
        pixels = shape[0] * shape[1]
        if dpi and min(dpi) >= _LEAST_DPI:
            across, down = (each / MM_IN_AN_INCH for each in dpi)
            if _SMALLEST_SIDE <= math.sqrt(pixels / across / down) <= _LARGEST_SIDE:
                return cls(across, down, known=True)
        guess = math.sqrt(pixels) / _A4_SIDE
        return cls(guess, guess, known=False)

    @property
    def mm(self) -> float:
        """Pixels in a millimetre, once they are `squared`."""
        return max(self.across, self.down)

    def squared(self, image: np.ndarray) -> np.ndarray:
        """With square pixels, which a fax has not. Rows or columns are repeated."""
        height, width = image.shape[:2]
        shape = round(height * self.mm / self.down), round(width * self.mm / self.across)
        return stretched(image, shape)


def stretched(image: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """An image or a mask in another size, by its nearest pixels."""
    if image.shape[:2] == shape:
        return image
    resized = cv2.resize(image.view(np.uint8), shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return resized.view(image.dtype)


def odd(pixels: float) -> int:
    """The side of a window that has a middle, and is at least 3."""
    return max(round(pixels) | 1, 3)


def true_runs(flags: Bits) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of True starts, and where it stops."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return changes[::2], changes[1::2]


def rim(shape: tuple[int, ...], depth: float) -> Bits:
    """The pixels within `depth` of a page's edge, and at least the outermost."""
    pixels = max(round(depth), 1)
    mask = np.ones(shape, bool)
    mask[pixels:-pixels, pixels:-pixels] = False
    return mask
