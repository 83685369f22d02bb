"""The dark strokes in a picture, and measures of their shapes and their surroundings."""

from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.scan.rasters import Samples, closed, local_maximum, local_minimum

# Lengths are in pixels of a copy about 1,200 long. The values were chosen on generated photographs.
_WIDEST_STROKE = 13
_FAINTEST = 12  # grey levels
_SOFT_RIM = 5  # across a window that holds a stroke's blur
_SURROUNDINGS = 19
_ROUNDING = 0.5  # grey levels of mottle that the cleanest ground has
_UNEVENNESS_COST = 0.3  # of the ground's range, beside its mottle


class Ink(NamedTuple):
    """Each array has a value for each pixel of a stroke."""

    x: np.ndarray
    y: np.ndarray
    slopes: np.ndarray
    """Of the grey levels: a row along x, and one along y."""
    contrast: np.ndarray
    unevenness: np.ndarray
    """The range of the ground nearby."""
    mottle: np.ndarray
    """The mean darkness of what is nearby and is not ink."""
    outline: np.ndarray
    """The length of the stroke's left and upper edge that is here."""
    piece: np.ndarray
    """The number of the connected piece."""

    @classmethod
    def of(cls, grey: Samples) -> Self:
        ground = closed(grey, _WIDEST_STROKE)
        darkness = ground - grey
        ink = darkness > cv2.max(local_maximum(darkness, _SURROUNDINGS) // 2, _FAINTEST)
        pixels = np.flatnonzero(ink)
        y, x = np.divmod(pixels, grey.shape[1])

        def sum_nearby(image: Samples) -> np.ndarray:
            window = (_SURROUNDINGS, _SURROUNDINGS)
            return cv2.boxFilter(image, cv2.CV_32S, window, normalize=False).take(pixels)

        bare = ~local_maximum(ink, _SOFT_RIM)
        unevenness = local_maximum(ground, _WIDEST_STROKE) - local_minimum(ground, _WIDEST_STROKE)
        left, above = (ink.take(pixels - back, mode="wrap") for back in (1, grey.shape[1]))
        return cls(
            x,
            y,
            slopes=np.array([slope.take(pixels) for slope in cv2.spatialGradient(grey)], float),
            contrast=local_maximum(darkness, _SOFT_RIM).take(pixels),
            unevenness=unevenness.take(pixels),
            mottle=sum_nearby(darkness * bare) / np.maximum(sum_nearby(bare.view(np.uint8)), 1),
            outline=np.sqrt(2.0 - left - above),
            piece=cv2.connectedComponents(ink.view(np.uint8))[1].take(pixels).astype(np.intp),
        )


class Shapes:
    """Measures of the sets into which `labels` sort the ink. Each array has a value for each."""

    def __init__(self, ink: Ink, labels: np.ndarray, count: int = 0) -> None:
        self.ink, self.labels = ink, labels.astype(np.intp)
        self.amount = np.bincount(self.labels, minlength=count)
        self.contrast = self.mean(ink.contrast)
        self.unevenness = self.mean(ink.unevenness)
        self.stroke_length = self.mean(ink.outline) * self.amount

        x, y = (each - self.mean(each)[self.labels] for each in (ink.x, ink.y))
        self.height, self.length = np.sqrt(12 * self._variances(x, y) + 1)
        """At whatever angle: those of a bar with the same moments."""
        self.busyness = self.stroke_length / self.length
        """1 for a line, and 2 to 4 for a word."""
        weak, strong = self._variances(*ink.slopes)
        self.variety = weak / np.maximum(strong, 1)
        """Of directions: 0 for a line, and 1 for a ring."""

    def clarity(self) -> np.ndarray:
        """Contrast over the roughness of the surroundings. Nine words in ten have 11 or more."""
        roughness = self.mean(self.ink.mottle) + _UNEVENNESS_COST * self.unevenness
        return self.contrast / (roughness + _ROUNDING)

    def pieces(self) -> np.ndarray:
        """How many there are. Each counts by its size, so specks beside a large one add little."""
        sizes = np.bincount(self.ink.piece)[self.ink.piece]
        return self.amount / np.maximum(self.mean(sizes), 1)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.labels, values, len(self.amount)) / np.maximum(self.amount, 1)

    def _variances(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The least and the greatest mean square of the vectors, in any direction."""
        xx, yy, xy = self.mean(x * x), self.mean(y * y), self.mean(x * y)
        spread = np.hypot(xx - yy, 2 * xy)
        return np.maximum([xx + yy - spread, xx + yy + spread], 0) / 2
