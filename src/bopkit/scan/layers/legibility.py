"""Measure how much of its print a coarser copy of an image has lost."""

from collections.abc import Sequence
from functools import partial

import cv2
import numpy as np

from bopkit.scan.rasters import Samples

LEGIBLE = 0.3
"""The most loss. From about 0.4, OCR begins to misread real receipts that were clear."""

_CELL = 8  # pixels
_PLACE = 3  # cells each way, which is a few letters of small print
_GRAIN = 0.7  # pixels of blur, which takes out more of a sensor's noise than of any stroke
_FAINT = 6  # levels of deviation; what has much less is paper, and may be lost
_CHROMA = 0.25  # its weight beside luma, by which a reader tells shapes
_WORST_CELLS = 20  # a number has as many, so it counts however large the page is


class Legibility:
    """Print that blurs or rings differs by much of its contrast. Large shapes differ at edges."""

    def __init__(self, image: Samples) -> None:
        self._cells = [max(side // _CELL, 1) for side in image.shape[1::-1]]
        self._planes = [_without_grain(plane) for plane in _planes_of(image)]
        # A little wider than a place, so that the fringe of a stroke is held against the stroke.
        means = partial(self._means, cells=_PLACE + 2)
        variances = [means(plane**2) - means(plane) ** 2 for plane in self._planes]
        contrast = self._weighed(variances).clip(0)
        # One over the contrast on print, and nothing on bare paper, which ringing only soils.
        self._weights = contrast / (contrast + _FAINT**2) ** 2

    def loss(self, copy: Samples) -> float:
        """In the worst places, the error as a share of the contrast. 1 is all of it."""
        errors = []
        for plane, other in zip(self._planes, _planes_of(copy), strict=True):
            shown = cv2.resize(other, plane.shape[::-1], interpolation=cv2.INTER_CUBIC)
            errors.append(self._means((_without_grain(shown) - plane) ** 2, _PLACE))
        losses = np.sort(self._weighed(errors) * self._weights, axis=None)
        return float(np.sqrt(losses[-_WORST_CELLS:].mean()))

    @staticmethod
    def _weighed(planes: list[np.ndarray]) -> np.ndarray:
        if len(planes) == 3:
            return planes[0] + _CHROMA * (planes[1] + planes[2])
        return np.mean(planes, axis=0)

    def _means(self, plane: np.ndarray, cells: int) -> np.ndarray:
        coarse = cv2.resize(plane, self._cells, interpolation=cv2.INTER_AREA)
        return cv2.blur(coarse, (cells, cells))


def _planes_of(image: Samples) -> Sequence[Samples]:
    """Grey, luma and chroma, or inks."""
    return cv2.split(cv2.cvtColor(image, cv2.COLOR_RGB2YCrCb) if image.shape[2:] == (3,) else image)


def _without_grain(plane: Samples) -> np.ndarray:
    return cv2.GaussianBlur(plane.astype(np.float32), (3, 3), _GRAIN)
