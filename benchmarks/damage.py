"""The damage that restoration is measured on. Training has its own, and must not use this."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import ndimage

import bopkit

from .measuring import Bench

Damage = Callable[[np.ndarray, Generator], np.ndarray]

EIGHT_NEIGHBOURS = np.ones((3, 3), bool)
LARGEST_DIRT = 24  # pixels; larger marks of the dirty scan may be its print


def mark_areas(mask: np.ndarray, neighbours: np.ndarray | None = None) -> np.ndarray:
    """For each pixel, the area of the connected mark that it belongs to."""
    labels, _ = ndimage.label(mask, neighbours)
    return np.bincount(labels.ravel())[labels]


def _spots(shape: tuple[int, ...], rng: Generator, sigma: float, share: float) -> np.ndarray:
    """Irregular spots, about 3 sigma across, that cover `share` of the page."""
    field = ndimage.gaussian_filter(rng.standard_normal(shape, np.float32), sigma)
    return field > np.quantile(field[::3, ::3], 1 - share)


def flips(page: np.ndarray, rng: Generator, rate: float) -> np.ndarray:
    return page ^ (rng.random(page.shape, np.float32) < rate)


def specks(page: np.ndarray, rng: Generator) -> np.ndarray:
    """As on microfilm and photocopies: spots of two sizes, and pinholes."""
    small = _spots(page.shape, rng, sigma=0.8, share=0.015)
    large = _spots(page.shape, rng, sigma=1.6, share=0.008)
    pinholes = _spots(page.shape, rng, sigma=1.0, share=0.02)
    return (page & ~pinholes) | small | large


def broken_strokes(page: np.ndarray, rng: Generator) -> np.ndarray:
    """As from worn type and failing toner."""
    return page & ~_spots(page.shape, rng, sigma=1.5, share=0.12)


def ragged_edges(page: np.ndarray, rng: Generator) -> np.ndarray:
    """As on a copy of a copy, which is blurred, noisy and thresholded again."""
    grain = ndimage.gaussian_filter(rng.standard_normal(page.shape, np.float32), sigma=0.6)
    blurred = ndimage.gaussian_filter(page.astype(np.float32), sigma=0.7)
    return blurred + 0.17 * grain / grain.std() > 0.5


def overlay(page: np.ndarray, rng: Generator, dirt: np.ndarray) -> np.ndarray:
    """`dirt` is tiled over the page, at a random offset."""
    rows, columns = (np.arange(side) + rng.integers(side) for side in page.shape)
    return page | dirt.take(rows, 0, mode="wrap").take(columns, 1, mode="wrap")


SIMULATED: dict[str, Damage] = {
    "none": lambda page, rng: page.copy(),
    "2% flips": partial(flips, rate=0.02),
    "10% flips": partial(flips, rate=0.10),
    "specks": specks,
    "broken strokes": broken_strokes,
    "ragged edges": ragged_edges,
}


def with_real_dirt(bench: Bench) -> dict[str, Damage]:
    """The simulated kinds, and the small marks of a dirty scan."""
    scan = bopkit.read_page(bench.data("pages", "damaged", "binden_noisy2.pbm"))
    dirt = mark_areas(scan, EIGHT_NEIGHBOURS) <= LARGEST_DIRT
    return SIMULATED | {"real dirt": partial(overlay, dirt=dirt)}
