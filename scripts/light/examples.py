"""Scenes as the network takes them."""

from pathlib import Path

import numpy as np
from numpy.random import Generator

from bopkit.scan.light.network import PLANES, input_planes
from scripts.synthetic.training.light.scenes import HEIGHT, WIDTH, scene

EXAMPLE = np.dtype(
    [
        ("planes", "i2", (HEIGHT // 2, WIDTH // 2, PLANES)),
        ("truth", "u1", (HEIGHT // 2, WIDTH // 2, 3)),
    ]
)


def example(real: Path, debian: Path, rng: Generator) -> np.ndarray:
    seen, truth = scene(rng, real, debian)
    return np.array((input_planes(seen), truth), EXAMPLE)
