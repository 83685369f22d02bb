"""Squares of made-up and of real scans, each with its paper and its true ink."""

import multiprocessing
from functools import partial
from pathlib import Path

import numpy as np

from bopkit._runtime.threads import thread_count
from bopkit.scan.ground import find_ground
from bopkit.scan.ink.stroke_edges import ink_from_edges
from bopkit.scan.rasters import as_luma, spread, whole

from .archives import real_scan
from .printing import SHAPE
from .scanning import choose_enlargement, made_up_scan

EXAMPLE = np.dtype(
    [
        ("image", "u1", (*SHAPE, 3)),
        ("paper", "u1", (*SHAPE, 3)),
        ("by_edges", "?", SHAPE),
        ("ink", "?", SHAPE),
        ("enlargement", "u1"),
    ]
)
REAL_SHARE = 0.42
_PAGES_PER_TASK = 20


def generate(path: Path, count: int, seed: int, real: Path) -> None:
    truths = sorted(real.glob("*_gt.*"))
    if not truths:
        raise SystemExit(f"{real} holds no pairs of NAME.* and NAME_gt.*")
    draft = path.with_suffix(".part")
    with draft.open("wb") as file, multiprocessing.Pool(thread_count()) as pool:
        file.writelines(pool.imap(partial(_example, seed, truths), range(count), _PAGES_PER_TASK))
    draft.rename(path)


def _example(seed: int, truths: list[Path], number: int) -> bytes:
    rng = np.random.default_rng([seed, number])
    is_real = rng.random() < REAL_SHARE
    enlargement = 1 if is_real else choose_enlargement(rng)
    image, ink = real_scan(rng, truths) if is_real else made_up_scan(rng, enlargement)
    if rng.random() < 0.1:
        turns = rng.integers(1, 4)
        image, ink = (np.rot90(each, turns).copy() for each in (image, ink))
    ground = find_ground(image)
    paper = spread(ground.paper, ground.cell, whole(image))
    return np.array(
        (image, paper, ink_from_edges(as_luma(image)), ink, enlargement), EXAMPLE
    ).tobytes()
