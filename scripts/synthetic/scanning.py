"""A scanner's lens, lamp and sensor."""

from functools import lru_cache

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike


def scanned(
    image: ArrayLike,
    light: ArrayLike = 1,
    blur: float = 0.6,
    noise: float = 2,
    rng: Generator | None = None,
) -> np.ndarray:
    """8-bit samples of a grey or RGB image. With no `rng` the noise is grey, and always the same.

    `blur` and `noise` are standard deviations, in pixels and in levels.
    """
    side = 2 * int(4 * blur + 0.5) + 1
    seen = cv2.GaussianBlur(
        np.asarray(image, float), (side, side), blur, None, 0, cv2.BORDER_REFLECT
    )
    seen *= light
    if noise:
        grain = rng.standard_normal(seen.shape) if rng else _grain(seen.shape[:2])
        seen += noise * (grain[..., None] if grain.ndim < seen.ndim else grain)
    return seen.clip(0, 255).astype(np.uint8)


def grey_scan(
    ink: ArrayLike, light: ArrayLike = 1, paper: float = 238, black: float = 23, **optics: float
) -> np.ndarray:
    """`ink` may be a share of black."""
    return scanned(paper + float(black - paper) * np.asarray(ink), light, **optics)


@lru_cache(maxsize=4)
def _grain(shape: tuple[int, int]) -> np.ndarray:
    return np.random.default_rng(0).standard_normal(shape)
