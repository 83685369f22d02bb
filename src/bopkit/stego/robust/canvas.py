"""Change an image's brightness until its projections are where they should be."""

import cv2
import numpy as np
from numpy.typing import NDArray

from bopkit.stego.robust.carriers import Carriers
from bopkit.stego.robust.spectrum import Extent, to_image, to_spectrum

# Texture is judged at the scale of the mark, which is that of an image of this longer side.
_TEXTURE_SIDE = 640
_DETAIL_SIGMA, _SPREAD_SIGMA = 1.5, 2.0  # pixels
# Detail is counted between these grey levels, so a flat area changes a fifth as much as a busy one.
_LEAST_DETAIL, _MOST_DETAIL = 2.0, 10.0
_MOST_ROUNDS = 12
_LEAST_PACE, _MOST_PACE = 0.3, 4.0


class Canvas:
    """Grey or RGB samples of 8 bits. All channels of a pixel change alike, so its hue stays."""

    def __init__(self, samples: NDArray[np.uint8]) -> None:
        self.samples = np.ascontiguousarray(samples)
        self.luminance = luminance_of(self.samples)
        self.size = Extent(*self.luminance.shape)
        self._weights = texture_weights(self.luminance)

    def painted(
        self,
        carriers: Carriers,
        extent: Extent,
        projections: np.ndarray,
        moves: np.ndarray,
        tolerance: float,
    ) -> NDArray[np.uint8]:
        """The samples with their `projections` moved, to within a root mean square of `tolerance`.

        Weighting and clipping both bend a change, so what is still missing is added in rounds.
        """
        wanted = projections + moves
        amounts, missing, pace = np.zeros_like(moves), moves, 1.0
        for _ in range(_MOST_ROUNDS):
            added = pace * missing
            amounts = amounts + added
            samples = self._brightened(to_image(carriers.spread(amounts, extent), self.size))
            left = wanted - carriers.project(to_spectrum(luminance_of(samples), extent))
            if np.sqrt(np.mean(left**2)) < tolerance:
                break
            # Barzilai and Borwein's step: what was added, over what it achieved.
            achieved = max(added @ (missing - left), np.finfo(float).tiny)
            pace = min(max(added @ added, _LEAST_PACE * achieved), _MOST_PACE * achieved) / achieved
            missing = left
        return samples

    def mean_square_change(self, samples: NDArray[np.uint8]) -> float:
        return cv2.norm(samples, self.samples, cv2.NORM_L2SQR) / samples.size

    def _brightened(self, change: NDArray[np.float32]) -> NDArray[np.uint8]:
        levels = cv2.multiply(change, self._weights, dtype=cv2.CV_16S)  # rounds
        if self.samples.ndim == 3:
            levels = cv2.merge([levels] * 3)
        return cv2.add(self.samples, levels, dtype=cv2.CV_8U)  # clips


def luminance_of(samples: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return samples if samples.ndim == 2 else cv2.cvtColor(samples, cv2.COLOR_RGB2GRAY)


def texture_weights(luminance: NDArray[np.uint8]) -> NDArray[np.float32]:
    """High where a change is hard to see. Their mean is 1."""
    height, width = luminance.shape
    scale = min(_TEXTURE_SIDE / max(height, width), 1)
    size = (max(round(scale * width), 1), max(round(scale * height), 1))
    small = cv2.resize(luminance, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    detail = np.abs(small - cv2.GaussianBlur(small, (0, 0), _DETAIL_SIGMA))
    detail = np.minimum(detail + _LEAST_DETAIL, _MOST_DETAIL)
    weights = cv2.GaussianBlur(detail, (0, 0), _SPREAD_SIGMA)
    return cv2.resize(weights / weights.mean(), (width, height), interpolation=cv2.INTER_LINEAR)
