"""The share of plain marks, by area, that `binarize` drops from colour pages of print.

A plain mark differs from the paper around it by a quarter of the brighter of the two, in some
colour channel. It is dropped if the result does not set it off from its surroundings.
"""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

import bopkit

from .damage import EIGHT_NEIGHBOURS
from .measuring import Bench, run_bopkit

PAPER_REDUCTION, PAPER_WINDOW = 8, 13  # the paper is a median over about 100 pixels
DARK_ALLOWANCE = 30  # grey levels added to the brighter, so that noise in the dark is no mark
SURROUND = 4  # pixels
LEAST_AREA, LONGEST_SIDE = 40, 250  # smaller marks are dirt, and longer ones panels or rules
LEAST_DIFFERENCE = 0.2  # between the shares of ink in a mark and around it


def run(bench: Bench) -> None:
    output, shares = bench.scratch / "out.png", []
    for scan in bench.files("colour", "print"):
        run_bopkit("binarize", scan, "-o", output)
        shares.append(dropped_share(plain_marks(scan), bopkit.read_page(output)))
        print(f"{scan.name:24}{shares[-1]:7.1%}", flush=True)
    print(f"{'mean':24}{np.mean(shares):7.1%}")


def plain_marks(scan: Path) -> np.ndarray:
    with Image.open(scan) as file:
        image = file.convert("RGB")
    reduced = np.asarray(image.reduce(PAPER_REDUCTION))
    median = Image.fromarray(ndimage.median_filter(reduced, (PAPER_WINDOW, PAPER_WINDOW, 1)))
    paper = np.asarray(median.resize(image.size, Image.Resampling.BILINEAR), np.float32)
    colours = ndimage.gaussian_filter(np.asarray(image, np.float32), (0.7, 0.7, 0))
    brighter = np.maximum(paper, colours).max(axis=2) + DARK_ALLOWANCE
    return np.abs(colours - paper).max(axis=2) > brighter / 4


def dropped_share(marks: np.ndarray, ink: np.ndarray) -> float:
    marks, ink = np.pad(marks, SURROUND), np.pad(ink, SURROUND)
    labels, _ = ndimage.label(marks, EIGHT_NEIGHBOURS)
    dropped, areas = [], []
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        around = tuple(slice(side.start - SURROUND, side.stop + SURROUND) for side in box)
        mark = labels[around] == label
        if mark.sum() >= LEAST_AREA and max(mark.shape) < LONGEST_SIDE:
            inside, outside = ink[around][mark].mean(), ink[around][~marks[around]].mean()
            dropped.append(abs(inside - outside) < LEAST_DIFFERENCE)
            areas.append(mark.sum())
    return np.average(dropped, weights=areas)
