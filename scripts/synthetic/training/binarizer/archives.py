"""Squares of real scans that have a known truth, aged further in several ways."""

from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image

from bopkit.scan.ground import find_ground
from bopkit.scan.rasters import as_luma, as_rgb, upsample, whole
from scripts.synthetic.training.fields import grain, log_uniform

from .plates import SIDE
from .printing import SHAPE
from .scanning import water_stain

# The contests' truth is the most exact, and few of their pages are print.
_DRAWS_BY_NAME = {"DIBCO2013_P": 20, "DIBCO": 4, "": 1}
_DEEP_INK = 0.4  # a page whose ink is this much darker than its paper can bear more damage


def real_scan(rng: Generator, truths: list[Path]) -> tuple[np.ndarray, np.ndarray]:
    """RGB samples and their true ink."""
    image, ink = _square(rng, truths)
    light, paper = image / np.float32(255), _paper(image)
    depth = np.median(1 - as_luma(light / paper)[ink]) if ink.any() else 0
    if depth > _DEEP_INK:
        harm = rng.random()
        if harm < 0.36:
            light *= _bleed_through(rng, truths, depth)
        elif harm < 0.55:
            light = _faded(rng, light, paper, ink)
        elif harm < 0.65:
            light *= water_stain(rng)
    if rng.random() < 0.15:  # coarse paper
        light *= (
            1
            + depth * rng.uniform(0.03, 0.14) * grain(rng, SHAPE, rng.uniform(0.7, 2.5))[..., None]
        )
    if rng.random() < 0.12:  # a coarse scan that was enlarged
        coarse = cv2.resize(light, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        light = cv2.resize(coarse, SHAPE, interpolation=cv2.INTER_CUBIC)
    light = light.clip(0, 1) ** log_uniform(rng, 0.7, 1.5)
    light = light * rng.uniform(0.8, 1.05) * (1 - 0.12 * rng.random(3))
    image = (255 * light + 0.5).clip(0, 255).astype(np.uint8)
    return as_rgb(as_luma(image)) if rng.random() < 0.4 else image, ink


def _square(rng: Generator, truths: list[Path]) -> tuple[np.ndarray, np.ndarray]:
    draws = [max(n for name, n in _DRAWS_BY_NAME.items() if name in path.name) for path in truths]
    image, ink = _read_pair(truths[rng.choice(len(truths), p=np.divide(draws, sum(draws)))])
    side = round(SIDE * (1 if rng.random() < 0.4 else log_uniform(rng, 0.7, 2)))
    missing = [(0, max(side - length, 0)) for length in ink.shape]
    image, ink = np.pad(image, [*missing, (0, 0)], "wrap"), np.pad(ink, missing, "wrap")
    top, left = (rng.integers(length - side + 1) for length in ink.shape)
    square = np.s_[top : top + side, left : left + side]
    filtering = cv2.INTER_AREA if side > SIDE else cv2.INTER_CUBIC
    image, ink = (cv2.resize(a[square], SHAPE, interpolation=filtering) for a in (image, ink))
    return image, ink > 110


def _paper(image: np.ndarray) -> np.ndarray:
    ground = find_ground(image)
    return (upsample(ground.lightest, ground.cell, whole(image)) + np.float32(1)) / 256


def _bleed_through(rng: Generator, truths: list[Path], front_depth: float) -> np.ndarray:
    """The writing of another scan, mirrored, softened and fainter than that on the front."""
    image, ink = _square(rng, truths)
    if not ink.any():
        return np.ones(3, np.float32)
    darkness = (1 - as_luma(image / np.float32(255) / _paper(image))).clip(0, 1)
    darkness *= cv2.dilate(ink.view(np.uint8), np.ones((5, 5))) / np.quantile(darkness[ink], 0.8)
    darkness = cv2.GaussianBlur(darkness[:, ::-1], (0, 0), rng.uniform(0.8, 2.8))
    darkness *= 1 + rng.uniform(0, 0.3) * grain(rng, SHAPE, log_uniform(rng, 1, 20))
    brown = np.array([0.8, 0.9, 1], np.float32) ** rng.uniform(0, 2)
    return 1 - front_depth * rng.uniform(0.3, 0.78) * darkness.clip(0, 1.2)[..., None] * brown


def _faded(rng: Generator, light: np.ndarray, paper: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """Ink that did not take in patches, on paper that keeps its grain."""
    patches = np.clip(0.5 + 0.5 * grain(rng, SHAPE, log_uniform(rng, 3, 100)), 0, 1)
    near_ink = cv2.GaussianBlur(cv2.dilate(ink.astype(np.float32), np.ones((5, 5))), (0, 0), 1)
    typical = paper * np.median((light / paper)[~ink], axis=0)
    return light + (rng.uniform(0.3, 0.8) * patches * near_ink)[..., None] * (typical - light)


@cache
def _read_pair(truth: Path) -> tuple[np.ndarray, np.ndarray]:
    (scan,) = truth.parent.glob(f"{truth.stem.removesuffix('_gt')}.*")
    return np.asarray(Image.open(scan).convert("RGB")), ~np.asarray(Image.open(truth).convert("L"))
