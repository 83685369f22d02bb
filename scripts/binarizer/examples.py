"""Squares of made-up and of real scans, evened, each with its backing and its true ink."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from bopkit.scan.components import Components
from bopkit.scan.ground import find_ground
from bopkit.scan.ink.network import backing
from bopkit.scan.ink.stroke_edges import ink_from_edges
from bopkit.scan.light.field import evened, read_light
from bopkit.scan.light.network import THIN_PRINT
from bopkit.scan.rasters import as_luma, closed, local_maximum, local_minimum, reduced
from scripts.synthetic.training.binarizer.archives import real_scan
from scripts.synthetic.training.binarizer.plates import SIDE
from scripts.synthetic.training.binarizer.printing import SHAPE
from scripts.synthetic.training.binarizer.scanning import choose_enlargement, made_up_scan

CELL = 4  # of the ground, for a square of this size
EXAMPLE = np.dtype(
    [
        ("image", "u1", (*SHAPE, 3)),
        ("paper", "u1", (SIDE // CELL, SIDE // CELL, 3)),
        ("panel", "u1", (SIDE // CELL, SIDE // CELL, 4)),
        ("by_edges", "u1", SHAPE),
        ("truth", "u1", SHAPE),
        ("enlargement", "u1"),
    ]
)
PAPER, INK, POINT = range(3)
REAL_SHARE = 0.36
_LARGEST_POINT = 50  # pixels: a full stop, a comma or a minus sign


def example(real: Path, debian: Path, rng: Generator) -> np.ndarray:
    if rng.random() < REAL_SHARE:
        image, ink = real_scan(rng, _truths(real))
        enlargement, flat, truth = 1, 1 - ink.astype(np.float32), ink.view(np.uint8)
        solid = np.zeros_like(ink)
    else:
        enlargement = choose_enlargement(rng)
        image, sheet = made_up_scan(rng, enlargement, debian)
        marks = Components.of(sheet.ink)
        flat, solid = sheet.light.min(axis=2), sheet.solid
        truth = sheet.ink.view(np.uint8) + marks.mask(marks.areas <= _LARGEST_POINT)
    image = _evened(rng, image, flat)
    if rng.random() < 0.1:
        turns = rng.integers(1, 4)
        image, truth, solid = (np.rot90(each, turns).copy() for each in (image, truth, solid))
    paper, panel = backing(find_ground(image))
    # Whether a pale area is ink is for the ground to say, which sees all of it. The network
    # learns to follow it only if it is right here.
    areas = Components.of(panel[..., 3] > 0)
    is_right = areas.mean(areas.labels > 0, truth[::CELL, ::CELL] != PAPER) > 1 / 2
    panel[..., 3] = 255 * (areas.mask(is_right) | local_minimum(solid[::CELL, ::CELL].copy(), 3))
    by_edges = ink_from_edges(as_luma(image))
    return np.array((image, paper, panel, by_edges, truth, enlargement), EXAMPLE)


def _evened(rng: Generator, image: np.ndarray, flat: np.ndarray) -> np.ndarray:
    """From the truth of where the paper is bare, with mistakes like the light network's."""
    cell = int(rng.integers(1, 7))
    cells = reduced(image, cell)
    covered = local_maximum(closed(reduced(flat, cell), THIN_PRINT) < 0.94, 3)
    if rng.random() < 0.25:  # a stain or a shadow is taken for a tint
        bare = as_luma(closed(cells, THIN_PRINT))
        covered |= bare < rng.uniform(0.7, 0.95) * np.quantile(bare, 0.7)
    return evened(image, read_light(cells, ~covered), cell)


@cache
def _truths(real: Path) -> list[Path]:
    truths = sorted(real.glob("*_gt.*"))
    if not truths:
        raise SystemExit(f"{real} holds no pairs of NAME.* and NAME_gt.*")
    return truths
