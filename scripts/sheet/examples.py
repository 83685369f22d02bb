"""Scenes as the network takes them."""

import numpy as np
from numpy.random import Generator

from bopkit.scan.light.network import PLANES
from bopkit.scan.sheet.network import sheet_planes
from scripts.synthetic.training.sheet.laying import HALF
from scripts.synthetic.training.sheet.scenes import MAPS, scene
from scripts.synthetic.training.sheet.stock import Stock

EXAMPLE = np.dtype([("planes", "i2", (HALF, HALF, PLANES)), ("truth", "u1", (HALF, HALF, MAPS))])


def example(stock: Stock, rng: Generator) -> np.ndarray:
    seen, truth = scene(stock, rng)
    return np.array((sheet_planes(seen), truth), EXAMPLE)
