"""Find the connected components of a page, and the text lines that they form."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bopkit._runtime.pillow_images import ImageLike
from bopkit.bilevel.morphology import dilate
from bopkit.bilevel.rows import as_page
from bopkit.bilevel.runs import Runs, find_runs

# Lengths are in glyph heights, unless they say otherwise.
_MOST_VOTES = 20  # a mark's say in the glyph height, so that neither dust nor pictures set it
_TALLEST_TEXT, _SHORTEST_GLYPH = 6, 0.6
_WIDEST_ASPECT = 30  # anything longer is a rule
_WIDEST_SMEAR = 4095  # pixels: the largest odd footprint
_PROBES_PER_HEIGHT = 16


class Region(NamedTuple):
    """A box around a component or a line of text.

    Attributes
    ----------
    left, top, width, height : int
        The box, in pixels.
    ink : int
        How many of its pixels are its own ink.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.segment([[0, 1, 1], [0, 1, 0]]).components
    [Region(left=1, top=0, width=2, height=2, ink=3)]
    """

    left: int
    top: int
    width: int
    height: int
    ink: int


@dataclass(frozen=True)
class Segments:
    """The parts of a page.

    Attributes
    ----------
    components : list of Region
        8-connected, in the order of their first pixels, as scipy numbers them.
    lines : list of Region
        Level lines of text, from the top down.

    Examples
    --------
    >>> import bopkit
    >>> len(bopkit.segment(bopkit.read_page("images/clean-page.png")).lines)
    20
    """

    components: list[Region]
    lines: list[Region]


def segment(page: ImageLike) -> Segments:
    """Find the connected components of a page, and the text lines that they form.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink. Its lines should be level, so deskew it first.

    Returns
    -------
    Segments
        A box for each component and each line.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.segment([[1, 1, 0, 0], [0, 0, 0, 1]]).components[1]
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
    size = _glyph_height(heights)
    is_text = (heights <= _TALLEST_TEXT * size) & (right - left <= _WIDEST_ASPECT * heights)
    is_text |= heights == size
    is_glyph = is_text & (heights >= _SHORTEST_GLYPH * size)

    cores = np.zeros(shape, np.bool_)
    for i in np.flatnonzero(is_glyph):
        # Large print has thicker middles and wider gaps.
        half = min(heights[i], size) // 4 + max(heights[i] - 2 * size, 0) // 4
        gap = max(heights[i] - size, 0)
        rows = slice(middles[i] - half, middles[i] + half + 1)
        cores[rows, max(left[i] - gap // 2, 0) : right[i] + gap // 2] = True
    smears = find_runs(dilate(cores, (1, min(2 * size + 1, _WIDEST_SMEAR))))

    line, centres = np.full(len(boxes), -1), (left + right) // 2
    nearest_first = sorted(range(-size - size // 4, size + 1), key=abs)
    for step in nearest_first[:: max(size // _PROBES_PER_HEIGHT, 1)]:
        loose = np.flatnonzero(is_text & (line < 0))
        line[loose] = _component_at(smears, middles[loose] - step, centres[loose], shape[1])

    member = line >= 0
    _, line = np.unique(line[member], return_inverse=True)
    merged = np.zeros((line.max(initial=-1) + 1, 4), np.int64)
    merged[:, :2] = max(shape)
    np.minimum.at(merged[:, :2], line, boxes[member, :2])
    np.maximum.at(merged[:, 2:], line, boxes[member, 2:])
    return _regions(merged, np.bincount(line, areas[member]).astype(np.int64))


def _glyph_height(heights: np.ndarray) -> int:
    """The weighted median of the marks' heights."""
    ascending = np.sort(heights)
    votes = np.minimum(ascending, _MOST_VOTES).cumsum()
    return max(int(ascending[np.searchsorted(votes, votes[-1] / 2)]), 1)


def _component_at(runs: Runs, y: np.ndarray, x: np.ndarray, width: int) -> np.ndarray:
    first_pixels = runs.row.astype(np.int64) * width + runs.start
    run = np.searchsorted(first_pixels, y * width + x, "right") - 1
    inside = (run >= 0) & (runs.row[run] == y) & (x < runs.stop[run])
    return np.where(inside, runs.component[run], -1)


def _regions(boxes: np.ndarray, areas: np.ndarray) -> list[Region]:
    rows = np.column_stack([boxes[:, :2], boxes[:, 2:] - boxes[:, :2], areas])
    return [Region(*row) for row in rows.tolist()]
