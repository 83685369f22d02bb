"""Take back changes that might alter what a page says.

A reader can tell a wrong letter from its word, but a wrong digit from nothing. And a small 3 is
exactly an 8 with two breaks in it. So among small figures, little ink may be added to any glyph.
"""

from functools import reduce

import numpy as np

from bopkit.bilevel.morphology import dilate
from bopkit.bilevel.runs import find_runs
from bopkit.core.bits import Bits
from bopkit.restore.evidence import BLOCK, SMALLNESS, Evidence, local_mean, size_code
from bopkit.restore.page_memory import PageMemory

MARGINS = (0.0, 1.0, 4.0)
"""Log-odds above the threshold at which a pixel is probably, likely and surely wrong."""

_DOT_AREAS, _FEW_SPECKS = (7, 40), 5e-5
_GLYPH_SIDES, _TALLEST_SMALL_FIGURE = (5, 60), 28
_FIGURE_ASPECT = (0.4, 0.82)
_MOSTLY, _REACH_IN_BLOCKS = 0.72, 3
_FIGURE_WINDOW, _MOST_ADDED = (17, 13), 5


def safe_changes(page: Bits, evidence: Evidence, wrong: Bits, memory: PageMemory | None) -> Bits:
    """`wrong` holds one mask for each of the `MARGINS`."""
    probably, likely, surely = wrong
    restored = page ^ probably
    figures = _among_small_figures(restored)
    changes = probably.copy()
    if memory:
        changes &= likely & ~figures | ~memory.objections(restored)
    if (rows := np.flatnonzero(figures.any(axis=1))).size:
        added = changes[rows] & ~page[rows]
        crowded = dilate(_count_around(added) > _MOST_ADDED, (9, 7))
        changes[rows] &= surely[rows] | ~(added & figures[rows] & crowded)
    smallness = evidence.planes[SMALLNESS]
    dots = page & (smallness <= size_code(_DOT_AREAS[0])) & (smallness >= size_code(_DOT_AREAS[1]))
    # Where the damage makes no marks of a dot's size, such a mark is a dot.
    if np.count_nonzero(dots & likely) < _FEW_SPECKS * page.size + _DOT_AREAS[1]:
        changes &= ~dots
    return changes


def _among_small_figures(page: Bits) -> Bits:
    """Where most glyphs are small and shaped like digits, as in a table or a ledger."""
    left, top, right, bottom = find_runs(dilate(page, (3, 1))).boxes().T
    width, height = right - left, bottom - top - 2
    is_glyph = (np.minimum(width, height) >= _GLYPH_SIDES[0]) & (
        np.maximum(width, height) <= _GLYPH_SIDES[1]
    )
    is_figure = (width >= _FIGURE_ASPECT[0] * height) & (width <= _FIGURE_ASPECT[1] * height)
    is_figure &= height <= _TALLEST_SMALL_FIGURE
    balance = np.zeros((len(page) // BLOCK, page.shape[1] // BLOCK, 1))
    block = ((top + bottom) // (2 * BLOCK), (left + right) // (2 * BLOCK), 0)
    np.add.at(balance, block, is_glyph * width * (is_figure - _MOSTLY))
    mostly = local_mean(balance, _REACH_IN_BLOCKS)[..., 0] > 0.3
    return mostly.repeat(BLOCK, axis=1).repeat(BLOCK, axis=0)


def _count_around(mask: Bits) -> np.ndarray:
    (height, width), (down, across) = mask.shape, _FIGURE_WINDOW
    padded = np.pad(mask, ((down // 2,) * 2, (across // 2,) * 2)).view(np.uint8)
    columns = reduce(np.add, (padded[y : y + height] for y in range(down)))
    return reduce(np.add, (columns[:, x : x + width] for x in range(across)))
