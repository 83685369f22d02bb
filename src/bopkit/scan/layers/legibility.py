"""Measure how much of its print a coarser copy of an image has lost."""

import cv2
import numpy as np

from bopkit.scan.rasters import Samples

LEGIBLE = 0.3
"""The most loss at which OCR still reads real receipts and invoices as it did without any."""

_CELL = 24  # pixels, which is a few letters of small print
_GRAIN = 0.7  # pixels of blur, which takes out more of a sensor's noise than of any stroke
_FAINT = 10  # levels of deviation; what has much less is paper, and may be lost
_WORST_CELLS = 3  # a number has as many, so it counts however large the page is


class Legibility:
    """Print that blurs or rings differs by much of its contrast. Large shapes differ at edges."""

    def __init__(self, image: Samples) -> None:
        self._cells = [max(side // _CELL, 1) for side in image.shape[1::-1]]
        self._planes = [_without_grain(plane) for plane in cv2.split(image)]
        variances = (self._means(each**2) - self._means(each) ** 2 for each in self._planes)
        self._contrast = sum(variances) / len(self._planes) + _FAINT**2

    def loss(self, copy: Samples) -> float:
        """In the worst places, the error as a share of the contrast. 1 is all of it."""
        errors = []
        for plane, other in zip(self._planes, cv2.split(copy), strict=True):
            shown = cv2.resize(other, plane.shape[::-1], interpolation=cv2.INTER_CUBIC)
            errors.append(self._means(cv2.subtract(_without_grain(shown), plane) ** 2))
        losses = np.sort(sum(errors) / len(errors) / self._contrast, axis=None)
        return float(np.sqrt(losses[-_WORST_CELLS:].mean()))

    def _means(self, plane: np.ndarray) -> np.ndarray:
        return cv2.resize(plane, self._cells, interpolation=cv2.INTER_AREA)


def _without_grain(plane: Samples) -> np.ndarray:
    return cv2.GaussianBlur(plane.astype(np.float32), (3, 3), _GRAIN)
