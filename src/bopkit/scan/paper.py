"""Estimate how bright the bare paper is at every point of a scan."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

_WIDEST_STROKE = 41  # pixels, or a 70th of a larger page
_SOLID_BELOW = 0.5  # of the page's white


def paper_brightness(grey: NDArray[np.uint8]) -> tuple[NDArray[np.float32], int]:
    """A small picture of the paper with its stains and shadows, and the factor it is shrunk by."""
    stroke = max(_WIDEST_STROKE, min(grey.shape) // 70)
    shrink = stroke // 20
    small = ndimage.gaussian_filter(_shrunk(grey, shrink), 1.2 / shrink)
    side = stroke // shrink | 1
    paper = ndimage.grey_closing(small, side)
    white = max(float(np.quantile(paper[::2, ::2], 0.98)), 96)
    paper[_solid_ink(small, paper, white, side)] = white
    return ndimage.uniform_filter(paper, 3), shrink


def _solid_ink(small: np.ndarray, paper: np.ndarray, white: float, side: int) -> np.ndarray:
    """Dark areas wider than a stroke. Unlike shadows, they end sharply and bear no print."""
    dark = paper < _SOLID_BELOW * white
    if dark.all() or not dark.any():
        return dark & (small.min() > 0.7 * small.mean() - 6)
    labels, count = ndimage.label(dark)

    def share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
        hits, total = (np.bincount(labels[m], minlength=count + 1) for m in (part & whole, whole))
        return np.where(total > 0, hits / np.maximum(total, 1), np.nan)

    rim = dark & ndimage.maximum_filter(~dark, 3)
    steep = ndimage.morphological_gradient(paper, 5) > 0.3 * white
    inner = ndimage.minimum_filter(dark, side // 2)
    printed = small < 0.7 * ndimage.mean(small, labels, range(count + 1))[labels] - 6
    solid = ~(share(steep, rim) < 0.6) & ~(share(printed, inner) > 0.01)
    solid[0] = False
    return ndimage.maximum_filter(solid[labels], 5)


def _shrunk(grey: NDArray[np.uint8], factor: int) -> NDArray[np.float32]:
    padded = np.pad(grey, [(0, -side % factor) for side in grey.shape], "edge")
    rows = padded.reshape(-1, factor, padded.shape[1]).sum(axis=1, dtype=np.uint16)
    total = sum(rows[:, start::factor].astype(np.float32) for start in range(factor))
    return np.asarray(total / np.float32(factor**2))
