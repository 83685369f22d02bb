"""Lay a page before the camera: in perspective, folded, curled, crumpled and worn."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from bopkit.scan.sheet.network import SIDE
from scripts.synthetic.training.fields import log_uniform, pick

from .surroundings import SQUARE, noise, times

HALF = SIDE // 2
UNIT_SQUARE = np.float32([(0, 0), (1, 0), (1, 1), (0, 1)])
PIXELS = np.dstack(np.meshgrid(*[(np.arange(HALF, dtype=np.float32) + 0.5) / HALF] * 2))


class Placed(NamedTuple):
    """For each pixel: the place on a page that it shows, from 0 to 1 on it, and the shade there."""

    x: np.ndarray
    y: np.ndarray
    shade: np.ndarray

    def cover(self, left: float = 0, right: float = 1, beyond: float = 0) -> np.ndarray:
        across = np.minimum(self.x - left, right - self.x) / _step(self.x)
        down = (np.minimum(self.y, 1 - self.y) + beyond) / _step(self.y)
        return (np.minimum(across, down) + 0.5).clip(0, 1)

    def showing(self, page: np.ndarray) -> np.ndarray:
        x, y = np.float32(self.x * page.shape[1]), np.float32(self.y * len(page))
        look = cv2.remap(page, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
        return times(look, self.shade)


def _step(values: np.ndarray) -> float:
    """From one pixel to the next, typically."""
    return max(float(np.median(np.hypot(*np.gradient(values[::32, ::32], 32)))), 1e-9)


def corners_in_view(rng: Generator, aspect: float | None, fill: float, tilt: float) -> np.ndarray:
    """In shares of the frame. With no `aspect` the frame has the page's shape."""
    width = 1 if aspect is None else min(aspect / rng.choice([0.56, 0.75, 0.75, 1, 1.33]), 1.1)
    corners = (UNIT_SQUARE - 0.5) * (width, 1)
    corners /= 1 + corners @ rng.normal(0, 2 * tilt, (2, 1)).clip(-0.5, 0.5)
    corners = turned(corners, rng.normal(0, tilt * rng.choice([0.7, 1.5, 3.5])))
    corners -= (corners.min(axis=0) + corners.max(axis=0)) / 2
    extents = np.ptp(corners, axis=0)
    is_cropped = aspect is None or (aspect > 0.5 and rng.random() < 0.5)
    corners *= fill / (extents if is_cropped else extents.max())
    return 0.5 + corners + rng.normal(0, 0.008 + 0.15 * abs(1 - fill), 2)


def turned(corners: np.ndarray, turn: float) -> np.ndarray:
    middle, cos, sin = corners.mean(axis=0), np.cos(turn), np.sin(turn)
    return (corners - middle) @ np.array([[cos, sin], [-sin, cos]]) + middle


def on_the_page(corners: np.ndarray) -> tuple[np.ndarray, ...]:
    matrix = cv2.getPerspectiveTransform(np.float32(corners), UNIT_SQUARE)
    return cv2.split(cv2.perspectiveTransform(PIXELS, matrix).clip(-4, 5))


def relief(rng: Generator, aspect: float) -> np.ndarray:
    """For each pixel, the paper's height over the desk, in lengths of the page."""
    x, y = cv2.split(PIXELS - 0.5)
    height = rng.uniform(0, 0.008) * noise(rng, 2, side=HALF)
    if rng.random() < 0.4:
        for _ in range(rng.integers(1, 6)):
            turn = rng.choice([0, np.pi / 2, rng.uniform(0, 7)]) + rng.normal(0, 0.1)
            across = x * np.cos(turn) + y * np.sin(turn) - rng.uniform(-0.35, 0.35)
            height += rng.normal(0, 0.07) * np.exp(-abs(across) / rng.uniform(0.15, 0.6))
    if rng.random() < 0.3:
        height += rng.normal(0, 0.3) * ((x, y)[rng.integers(2)] - rng.normal(0, 0.15)) ** 2
    if rng.random() < 0.3:
        crumpling = rng.uniform(0.01, 0.12) * aspect
        height += crumpling * sum(abs(noise(rng, n, side=HALF)) / (n + 2) for n in (3, 7, 15))
    return np.float32(height - height.mean())


def laid(rng: Generator, corners: np.ndarray, height: np.ndarray, shading: float = 0.8) -> Placed:
    """What is higher seems further from the point below the camera."""
    places = on_the_page(corners)
    x, y = (each - height * (each - rng.normal(0.5, 0.5)) for each in places)
    down, across = np.gradient(height, 1 / HALF)
    lamp = rng.normal(0, shading * rng.uniform(0.2, 0.8), 2)
    shade = np.exp((lamp[0] * across + lamp[1] * down).clip(-0.7, 0.2))
    return Placed(*(cv2.resize(np.float32(each), SQUARE) for each in (x, y, shade)))


def worn_cover(rng: Generator, placed: Placed, aspect: float) -> np.ndarray:
    """The sheet's cover, now and then with round corners, a dog-ear or a torn end."""
    cover, kind = placed.cover(), pick(rng, {"whole": 8, "round": 1, "dog-ear": 1, "torn": 1})
    if kind == "round":
        radius = rng.uniform(0.01, 0.05)
        x, y = (abs(placed.x - 0.5) - 0.5) * aspect + radius, abs(placed.y - 0.5) - 0.5 + radius
        cover *= (np.minimum(x, y) < 0) | (np.hypot(x, y) < radius)
    elif kind == "dog-ear":
        cover *= placed.x * rng.uniform(0.4, 1.5) + placed.y > log_uniform(rng, 0.02, 0.14)
    elif kind == "torn":
        tear = 0.015 + 0.008 * noise(rng, 6) + 0.003 * noise(rng, 60)
        cover *= placed.y > tear + rng.uniform(0, 0.05) * placed.x
    return cover
