"""Find the connected components of a page, and the text lines that they form."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bopkit.bilevel.morphology import dilate
from bopkit.bilevel.rows import as_page
from bopkit.bilevel.runs import Runs, find_runs


class Region(NamedTuple):
    left: int
    top: int
    width: int
    height: int
    ink: int
    """How many of its pixels are its own ink."""


@dataclass(frozen=True)
class Segments:
    components: list[Region]
    """8-connected, in the order of their first pixels, as scipy numbers them."""
    lines: list[Region]
    """Level lines of text, from the top down. Deskew first."""


def segment(page: ArrayLike) -> Segments:
    """The components and the text lines of a page.

    >>> segment([[1, 1, 0, 0], [0, 0, 0, 1]]).components[1]
    Region(left=3, top=1, width=1, height=1, ink=1)
    """
    bits = as_page(page)
    runs = find_runs(bits)
    boxes, areas = runs.boxes(), runs.areas()
    lines = _find_lines(boxes, areas, bits.shape) if len(areas) else []
    return Segments(_regions(boxes, areas), sorted(lines, key=lambda line: (line.top, line.left)))


def _find_lines(boxes: np.ndarray, areas: np.ndarray, shape: tuple[int, ...]) -> list[Region]:
    """Smear the middles of the glyphs sideways. Dots and accents then join the nearest smear."""
    left, top, right, bottom = boxes.T.astype(np.int64)
    heights, middles = bottom - top, (top + bottom) // 2
    order = np.argsort(heights)
    votes = np.minimum(heights, 20)[
        order
    ].cumsum()  # so that neither dust nor pictures set the size
    size = max(int(heights[order][np.searchsorted(votes, votes[-1] / 2)]), 1)
    is_text = (heights <= 6 * size) & (right - left <= 30 * heights) | (heights == size)
    is_glyph = is_text & (heights >= 0.6 * size)

    cores = np.zeros(shape, np.bool_)
    for i in np.flatnonzero(is_glyph):
        half, gap = (
            min(heights[i], size) // 4 + max(heights[i] - 2 * size, 0) // 4,
            max(heights[i] - size, 0),
        )
        cores[
            middles[i] - half : middles[i] + half + 1,
            max(left[i] - gap // 2, 0) : right[i] + gap // 2,
        ] = True
    smears = find_runs(dilate(cores, (1, min(2 * size + 1, 4095))))
    line = np.full(len(boxes), -1)
    for step in sorted(range(-size - size // 4, size + 1), key=abs)[:: max(size // 16, 1)]:
        loose = np.flatnonzero(is_text & (line < 0))
        line[loose] = _component_at(
            smears, middles[loose] - step, (left + right)[loose] // 2, shape[1]
        )

    member = line >= 0
    _, line = np.unique(line[member], return_inverse=True)
    merged = np.zeros((line.max(initial=-1) + 1, 4), np.int64)
    merged[:, :2] = max(shape)
    np.minimum.at(merged[:, :2], line, boxes[member, :2])
    np.maximum.at(merged[:, 2:], line, boxes[member, 2:])
    return _regions(merged, np.bincount(line, areas[member]).astype(np.int64))


def _component_at(runs: Runs, y: np.ndarray, x: np.ndarray, width: int) -> np.ndarray:
    run = (
        np.searchsorted(runs.row.astype(np.int64) * width + runs.start, y * width + x, "right") - 1
    )
    inside = (run >= 0) & (runs.row[run] == y) & (x < runs.stop[run])
    return np.where(inside, runs.component[run], -1)


def _regions(boxes: np.ndarray, areas: np.ndarray) -> list[Region]:
    rows = np.column_stack([boxes[:, :2], boxes[:, 2:] - boxes[:, :2], areas])
    return [Region(*row) for row in rows.tolist()]
