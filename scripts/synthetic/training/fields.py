"""Random numbers and random fields, from which pages and damage are made."""

from typing import TypeVar

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage

Shape = tuple[int, ...]
T = TypeVar("T")


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def pick(rng: Generator, weighted: dict[T, float]) -> T:
    weights = np.array(list(weighted.values()))
    return list(weighted)[rng.choice(len(weights), p=weights / weights.sum())]


def grain(rng: Generator, shape: Shape, size: float | tuple[float, float]) -> np.ndarray:
    """Gaussian noise of unit variance, smooth over about `size` pixels."""
    coarseness = max(int(np.min(size) / 2), 1)
    small = [side // coarseness + 4 for side in shape]
    noise = rng.standard_normal(small, dtype=np.float32)
    field = ndimage.gaussian_filter(noise, np.divide(size, coarseness), mode="wrap", truncate=3)
    field /= field.std()
    if coarseness > 1:
        enlarged = (small[1] * coarseness, small[0] * coarseness)
        field = np.asarray(Image.fromarray(field).resize(enlarged, Image.Resampling.BICUBIC))
    return field[: shape[0], : shape[1]]


def spots(
    rng: Generator, shape: Shape, size: float | tuple[float, float], share: float, uneven: float = 0
) -> np.ndarray:
    """Irregular spots that cover `share` of the page, in drifts if `uneven`."""
    field = grain(rng, shape, size)
    if uneven:
        field = field + uneven * grain(rng, shape, log_uniform(rng, 8, 200))
    return field > np.quantile(field[::2, ::2], 1 - share)
