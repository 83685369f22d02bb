"""Measure, in an aligned leak, which way each glyph moved and each patch changed."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Indices
from bopkit.stego.robust.canvas import texture_weights
from bopkit.stego.tracing.alignment import Aligned, Tones, correlation, gradients, smoothed
from bopkit.stego.tracing.glyphs import Labels
from bopkit.stego.tracing.pages import with_halos

_BLURS = (0.4, 0.6, 0.8, 1.1, 1.5, 2.0, 2.7)  # deviations in pixels that a leak may have suffered
_SMOOTHING = 0.7  # pixels; on both images, so that a shift of a pixel is still a small one
_FEWEST_PIXELS = 20
_WILDEST = 3  # times its reach; a glyph that seems to have gone further was not found
_CELL = 1.5  # pixels at most, at which the next three lengths suit the mottle
_BLOCK = 24  # pixels along a side, over which light and focus are taken to be even
_NOISE_WINDOW, _LEAST_NOISE = 3, 0.5  # a deviation in pixels, and a variance in grey levels
_RIDGE = 1e-4  # of each term's own energy, so that a region with no detail has a solution


class Fit(NamedTuple):
    """Of a linear model, in each region by itself."""

    coefficients: np.ndarray
    inverses: np.ndarray
    """Of the Gram matrices. Times the variance of the noise, they are covariances."""
    residuals: np.ndarray


def measure_glyphs(aligned: Aligned, labels: Labels, steps: np.ndarray) -> NDArray[np.float64]:
    """For each glyph, from 1 if it surely moved by its row of `steps`, to -1 for the other way.

    The leak near a glyph is fitted as the original there, with its own light, contrast, weight of
    stroke and shift. The labels are on the aligned pixels, and the steps are in them.
    """
    blur = _blur_of(aligned)
    original = cv2.GaussianBlur(aligned.original, (0, 0), np.hypot(blur, _SMOOTHING))
    leak = cv2.GaussianBlur(aligned.leak, (0, 0), _SMOOTHING)
    reach = np.linalg.norm(steps, axis=1)
    owners = with_halos(labels, round(1.5 * blur) + 1)
    where = (reach > 0)[owners] & aligned.seen
    regions, count = owners[where], len(steps)
    across, down = (each[where] for each in gradients(original))
    x, y = (steps / np.maximum(reach, 1e-9)[:, None])[regions].T
    curvature = cv2.Laplacian(original, -1)[where]
    terms = [original[where], across * x + down * y, down * x - across * y, curvature]
    fit = fit_by_region(regions, count, [*terms, np.hypot(across, down)], leak[where])

    sizes = np.bincount(regions, minlength=count)
    contrast, slope = fit.coefficients[:, :2].T
    is_found = (sizes >= _FEWEST_PIXELS) & (contrast > 0)
    unit = np.where(is_found, contrast * reach, 1)
    shifts = -slope / unit
    noise = np.bincount(regions, fit.residuals**2, count) / np.maximum(sizes, 1)
    # Neighbouring pixels share their noise, so there are fewer samples than pixels.
    variance = noise * fit.inverses[:, 1, 1] / unit**2 * 4 * np.pi * (blur**2 + _SMOOTHING**2)
    is_found &= abs(shifts) < _WILDEST
    return np.clip(shifts, -1, 1) / (1 + variance) * is_found


def measure_patches(
    aligned: Aligned, patches: Labels, count: int, cell: float
) -> NDArray[np.float64]:
    """For each patch, how much lighter the leak is there than its surroundings explain.

    The patches are labels on the aligned pixels, where 0 is none. A `cell` is so many pixels wide.
    """
    if cell > _CELL:
        aligned = aligned.reduced(_CELL / cell)
        patches = cv2.resize(
            patches, aligned.seen.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT
        )
    original = cv2.GaussianBlur(aligned.original, (0, 0), _blur_of(aligned))
    y, x = np.indices(original.shape, np.int32) // _BLOCK
    blocks = (y * (x.max() + 1) + x).ravel()
    detail = original - smoothed(original, _BLOCK / 2)
    terms = [original, *gradients(original), cv2.Laplacian(original, -1), detail * detail]
    fit = fit_by_region(blocks, blocks[-1] + 1, [t.ravel() for t in terms], aligned.leak.ravel())

    unexplained = fit.residuals.reshape(original.shape).astype(np.float32)
    unexplained -= smoothed(unexplained, _NOISE_WINDOW)
    noise = smoothed(unexplained**2, _NOISE_WINDOW) + _LEAST_NOISE
    strength = texture_weights(aligned.original.astype(np.uint8))
    evidence = unexplained * strength / noise * aligned.seen
    return np.bincount(patches.ravel(), (evidence * (patches > 0)).ravel(), count).astype(float)


def fit_by_region(regions: Indices, count: int, terms: list[np.ndarray], target: np.ndarray) -> Fit:
    """Least squares, with a constant. `regions` says to which each sample belongs."""
    regions = regions.astype(np.intp)
    sizes = np.maximum(np.bincount(regions, minlength=count), 1)

    def sums(values: np.ndarray) -> np.ndarray:
        return np.bincount(regions, values, count)

    *terms, target = (
        each - (sums(each) / sizes).astype(np.float32)[regions] for each in (*terms, target)
    )
    gram = np.empty((count, len(terms), len(terms)))
    for i, term in enumerate(terms):
        gram[:, i, i] = sums(term * term) * (1 + _RIDGE) + _RIDGE
        for j in range(i):
            gram[:, i, j] = gram[:, j, i] = sums(term * terms[j])
    inverses = np.linalg.inv(gram)
    coefficients = np.einsum("rij,jr->ri", inverses, np.array([sums(t * target) for t in terms]))
    explained = sum(term * coefficients[regions, i] for i, term in enumerate(terms))
    return Fit(coefficients, inverses, target - explained)


def _blur_of(aligned: Aligned) -> float:
    """The one that makes the original's finest detail most like the leak's."""

    def finest(image: Tones) -> np.ndarray:
        return cv2.Laplacian(cv2.GaussianBlur(image, (0, 0), 1), -1)

    original, leak = finest(aligned.original), finest(aligned.leak)[aligned.seen]
    return max(
        _BLURS,
        key=lambda blur: correlation(cv2.GaussianBlur(original, (0, 0), blur)[aligned.seen], leak),
    )
