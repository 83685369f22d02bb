"""Estimate how bright the bare paper is at every point of a scan."""

import numpy as np
from numpy.typing import NDArray

from bopkit.scan.components import Components
from bopkit.scan.rasters import blurred, closed, local_maximum, local_mean, local_minimum, quantile

# These are empirical, from DIBCO's pages and simulated photographs.
_WIDEST_STROKE, _STROKES_IN_A_SIDE = 41, 70  # pixels, or a 70th of a larger page
_SHRUNK_STROKE = 20  # that stroke's width in the small picture
_BLUR = 1.2  # pixels of the scan
_WHITE_QUANTILE, _DIMMEST_WHITE = 0.98, 96
_SOLID_BELOW = 0.5  # of the page's white
_STEEP_STEP, _LEAST_STEEP_RIM = 0.3, 0.6  # a step this share of white, along this share of the rim
_PRINT_SHARE, _PRINT_MARGIN = 0.7, 6  # print is this much darker than its ground, and some levels
_MOST_PRINT_IN_SOLID = 0.01


def paper_brightness(grey: NDArray[np.uint8]) -> tuple[NDArray[np.float32], int]:
    """A small picture of the paper with its stains and shadows, and the factor it is shrunk by."""
    stroke = max(_WIDEST_STROKE, min(grey.shape) // _STROKES_IN_A_SIDE)
    shrink = stroke // _SHRUNK_STROKE
    small = blurred(_shrunk(grey, shrink), _BLUR / shrink, reach=4)
    side = (stroke // shrink) | 1  # odd
    paper = closed(small, side)
    white = max(float(quantile(paper[::2, ::2], _WHITE_QUANTILE)), _DIMMEST_WHITE)
    paper[_solid_ink(small, paper, white, side)] = white
    return local_mean(paper, 3), shrink


def _solid_ink(small: np.ndarray, paper: np.ndarray, white: float, side: int) -> np.ndarray:
    """Dark areas wider than a stroke. Unlike shadows, they end sharply and bear no print."""
    dark = paper < _SOLID_BELOW * white
    if dark.all() or not dark.any():
        return dark & (small.min() > _PRINT_SHARE * small.mean() - _PRINT_MARGIN)
    areas = Components.of(dark, diagonal=False)

    def share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
        hits, total = areas.total(part & whole), areas.total(whole)
        return np.where(total > 0, hits / np.maximum(total, 1), np.nan)

    rim = dark & local_maximum(~dark, 3)
    steep = local_maximum(paper, 5) - local_minimum(paper, 5) > _STEEP_STEP * white
    inner = local_minimum(dark, side // 2)
    printed = small < (_PRINT_SHARE * areas.mean(dark, small) - _PRINT_MARGIN).take(areas.labels)
    # A share of nothing is NaN, which counts as neither.
    ends_softly = share(steep, rim) < _LEAST_STEEP_RIM
    bears_print = share(printed, inner) > _MOST_PRINT_IN_SOLID
    return local_maximum(areas.mask(~ends_softly & ~bears_print), 5)


def _shrunk(grey: NDArray[np.uint8], factor: int) -> NDArray[np.float32]:
    padded = np.pad(grey, [(0, -side % factor) for side in grey.shape], "edge")
    rows = padded.reshape(-1, factor, padded.shape[1]).sum(axis=1, dtype=np.uint16)
    total = sum(rows[:, start::factor].astype(np.float32) for start in range(factor))
    return np.asarray(total / np.float32(factor**2))
