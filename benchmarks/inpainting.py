"""`denoise` with a mask, beside OpenCV's and scikit-image's inpainting.

A third of each of 200 glyphs is masked: its top, middle or bottom, or its left or right. The mask
is wiped white. A place that bopkit leaves so counts with all the ink that it lacks.
"""

import cv2
import numpy as np
from scipy import ndimage
from skimage.restoration import inpaint_biharmonic

import bopkit

from .classic_cleaners import wrong_pixels
from .damage import EIGHT_NEIGHBOURS
from .measuring import Bench

GLYPHS, SHORTEST, LARGEST = 200, 9, 60
RADII = (1, 3, 5)
SEED = 0


def run(bench: Bench) -> None:
    print(f"{'wrong pixels':24}{'bopkit':>8}{'OpenCV':>8}{'skimage':>8}{'ratio':>7}")
    totals = np.zeros(3, int)
    for path in bench.pages("text"):
        truth = bopkit.read_page(path)
        mask = thirds_of_glyphs(truth, GLYPHS, np.random.default_rng(SEED))
        ours = wrong_pixels(bopkit.denoise(truth & ~mask, mask=mask), truth)
        counts = np.array([ours, *inpainting_errors(truth, mask)])
        _show(path.stem, counts)
        totals += counts
    _show("all", totals)


def thirds_of_glyphs(page: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    boxes = ndimage.find_objects(ndimage.label(page, EIGHT_NEIGHBOURS)[0])
    glyphs = [box for box in boxes if all(SHORTEST <= n <= LARGEST for n in page[box].shape)]
    mask = np.zeros_like(page)
    for index in rng.choice(len(glyphs), count, replace=False):
        axis, third = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 2))[rng.integers(5)]
        lines = np.moveaxis(mask[glyphs[index]], axis, 0)
        lines[round(third * len(lines) / 3) : round((third + 1) * len(lines) / 3)] = True
    return mask


def inpainting_errors(truth: np.ndarray, mask: np.ndarray) -> tuple[int, int]:
    """Of OpenCV, with its best method and radius, and of scikit-image."""
    grey, where = (truth & ~mask) * np.uint8(255), mask.astype(np.uint8)
    by_opencv = [
        cv2.inpaint(grey, where, radius, method) > 127
        for method in (cv2.INPAINT_NS, cv2.INPAINT_TELEA)
        for radius in RADII
    ]
    biharmonic = inpaint_biharmonic(grey, mask) > 0.5
    return min(wrong_pixels(page, truth) for page in by_opencv), wrong_pixels(biharmonic, truth)


def _show(name: str, counts: np.ndarray) -> None:
    ratio = counts[0] / counts[1:].min()
    print(f"{name:24}" + "".join(f"{count:8}" for count in counts) + f"{ratio:7.2f}", flush=True)
