"""Damage to bi-level pages. Restoration is measured on it, so training has its own.

`draws` is the type of the random numbers. With another, a seed gives other damage.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import ndimage

Damage = Callable[[np.ndarray, Generator], np.ndarray]
Seed = int | Generator


def spots(
    shape: tuple[int, ...], sigma: float, share: float, seed: Seed = 0, draws: type = np.float32
) -> np.ndarray:
    """Irregular spots, about 3 sigma across, that cover `share` of the page."""
    field = _grain(shape, sigma, seed, draws)
    return field > np.quantile(field[::3, ::3], 1 - share)


def _grain(
    shape: tuple[int, ...], sigma: float, seed: Seed, draws: type = np.float32
) -> np.ndarray:
    noise = np.random.default_rng(seed).standard_normal(shape, draws)
    return ndimage.gaussian_filter(noise, sigma)


def flips(page: np.ndarray, rate: float, seed: Seed = 0, draws: type = np.float64) -> np.ndarray:
    return page ^ (np.random.default_rng(seed).random(page.shape, draws) < rate)


def specks(page: np.ndarray, rng: Generator) -> np.ndarray:
    """As on microfilm and photocopies: spots of two sizes, and pinholes."""
    dirt = spots(page.shape, 0.8, 0.015, rng) | spots(page.shape, 1.6, 0.008, rng)
    return page & ~spots(page.shape, 1.0, 0.02, rng) | dirt


def broken_strokes(page: np.ndarray, seed: Seed = 0, share: float = 0.12) -> np.ndarray:
    """As from worn type and failing toner."""
    return page & ~spots(page.shape, 1.5, share, seed)


def ragged_edges(page: np.ndarray, seed: Seed = 0, roughness: float = 0.17) -> np.ndarray:
    """As on a copy of a copy, which is blurred, noisy and thresholded again."""
    grain = _grain(page.shape, 0.6, seed)
    blurred = ndimage.gaussian_filter(page.astype(np.float32), sigma=0.7)
    return blurred + roughness * grain / grain.std() > 0.5


def scratched(
    page: np.ndarray, slant: float, columns: tuple[int, ...] = (70, 231, 400, 577, 830)
) -> np.ndarray:
    """Hairlines from top to bottom, of which two fifths are missing."""
    rng, rows, page = np.random.default_rng(0), np.arange(len(page)), page.copy()
    for number, x in enumerate(columns):
        shown = rows[rng.random(len(page))[rows // 9] < 0.6]
        for step in range(1 + number % 2):
            page[shown, (x + step + slant * shown).astype(int)] = True
    return page


def overlay(page: np.ndarray, rng: Generator, dirt: np.ndarray) -> np.ndarray:
    """`dirt` is tiled over the page, at a random offset."""
    rows, columns = (np.arange(side) + rng.integers(side) for side in page.shape)
    return page | dirt.take(rows, 0, mode="wrap").take(columns, 1, mode="wrap")


SIMULATED: dict[str, Damage] = {
    "none": lambda page, rng: page.copy(),
    "2% flips": lambda page, rng: flips(page, 0.02, rng, np.float32),
    "10% flips": lambda page, rng: flips(page, 0.10, rng, np.float32),
    "specks": specks,
    "broken strokes": broken_strokes,
    "ragged edges": ragged_edges,
}
