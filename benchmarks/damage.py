"""The kinds of damage that restoration is measured on, with the dirt of a real scan."""

from functools import partial

import numpy as np
from scipy import ndimage

import bopkit
from scripts.synthetic.damage import SIMULATED, Damage, overlay

from .measuring import Bench

EIGHT_NEIGHBOURS = np.ones((3, 3), bool)
LARGEST_DIRT = 24  # pixels; larger marks of the dirty scan may be its print


def mark_areas(mask: np.ndarray, neighbours: np.ndarray | None = None) -> np.ndarray:
    """For each pixel, the area of the connected mark that it belongs to."""
    labels, _ = ndimage.label(mask, neighbours)
    return np.bincount(labels.ravel())[labels]


def with_real_dirt(bench: Bench) -> dict[str, Damage]:
    """The simulated kinds, and the small marks of a dirty scan."""
    scan = bopkit.read_page(bench.data("pages", "damaged", "binden_noisy2.pbm"))
    dirt = mark_areas(scan, EIGHT_NEIGHBOURS) <= LARGEST_DIRT
    return SIMULATED | {"real dirt": partial(overlay, dirt=dirt)}
