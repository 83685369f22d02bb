"""Restoration's rivals. Each sees the true page, and so takes its own best setting."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import ndimage

from .damage import EIGHT_NEIGHBOURS, mark_areas

SPECK_AREAS = (0, 2, 4, 8, 16, 32)
CLOSING_SHAPES = (np.ones((2, 2), bool), ndimage.generate_binary_structure(2, 1), EIGHT_NEIGHBOURS)
CONTEXT_SIZES = (8, 12, 16, 20)
CONTEXT_REACH = 2


def wrong_pixels(page: np.ndarray, truth: np.ndarray) -> int:
    return np.count_nonzero(page != truth)


def fewest_wrong_pixels(noisy: np.ndarray, truth: np.ndarray) -> int:
    """Of the best of the four cleaners."""
    pages = (median(noisy), despeckle(noisy, truth), closing(noisy, truth), dude(noisy, truth))
    return min(wrong_pixels(page, truth) for page in pages)


def median(noisy: np.ndarray) -> np.ndarray:
    """The 3x3 majority filter."""
    return ndimage.uniform_filter(noisy.astype(np.float32), 3) > 0.5


def despeckle(noisy: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Drop small marks and fill small holes, as unpaper and ScanTailor do."""
    marks, holes = mark_areas(noisy, EIGHT_NEIGHBOURS), mark_areas(~noisy)
    swept = _best((noisy & (marks > area) for area in SPECK_AREAS), truth)
    return _best((swept | (~noisy & (holes <= area)) for area in SPECK_AREAS), truth)


def closing(noisy: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The usual repair for broken strokes."""
    return _best((ndimage.binary_closing(noisy, shape) for shape in CLOSING_SHAPES), truth)


def dude(noisy: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The discrete universal denoiser (Weissman and others, 2005), told the true error rate."""
    rate = np.mean(noisy != truth)
    least_odds = 2 * rate * (1 - rate) / ((1 - rate) ** 2 + rate**2)

    def flip_rare_pixels(contexts: np.ndarray) -> np.ndarray:
        cells = 2 * contexts + noisy
        counts = np.bincount(cells.ravel(), minlength=2 * (int(contexts.max()) + 1)).reshape(-1, 2)
        return noisy ^ (counts < least_odds * counts[:, ::-1]).ravel()[cells]

    return _best(map(flip_rare_pixels, _contexts(noisy)), truth)


def _contexts(page: np.ndarray) -> Iterator[np.ndarray]:
    """Each pixel's nearest neighbours as the bits of a number, for each of `CONTEXT_SIZES`."""
    steps = range(-CONTEXT_REACH, CONTEXT_REACH + 1)
    offsets = [(y, x) for y in steps for x in steps if y or x]
    offsets.sort(key=lambda offset: (np.hypot(*offset), abs(offset[0])))  # wide before tall
    padded, (height, width) = np.pad(page, CONTEXT_REACH), page.shape
    contexts = np.zeros(page.shape, np.uint32)
    for size, (y, x) in enumerate(offsets[: max(CONTEXT_SIZES)], 1):
        contexts = 2 * contexts + padded[CONTEXT_REACH + y :, CONTEXT_REACH + x :][:height, :width]
        if size in CONTEXT_SIZES:
            yield contexts


def _best(pages: Iterable[np.ndarray], truth: np.ndarray) -> np.ndarray:
    return min(pages, key=lambda page: wrong_pixels(page, truth))
