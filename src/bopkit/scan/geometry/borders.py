"""Remove the black border that a scanner sees around the paper."""

import numpy as np

from bopkit._runtime.pillow_images import ImageLike
from bopkit.bilevel.morphology import dilate, opening
from bopkit.bilevel.rows import as_page
from bopkit.bilevel.runs import Runs, find_runs
from bopkit.core.bits import Bits

_SHORTEST_BORDER, _SHORTEST_SLIVER = 0.1, 0.05  # of the edge that they run along
_NEAR_EDGE = 0.015  # of the page's side; scanners often leave a white sliver outside the border
_THICKNESSES_IN_A_SIDE, _LEAST_THICKNESS = 250, 3  # solid black is thicker than a stroke of print
_FRINGE_SHARE = 0.7
_MOST_BLACK_IN_MIDDLE = 0.25
_SMALLEST_GLYPH = 1.5  # thicknesses
_FULLEST_GLYPH = 0.8  # of its box; a fuller hole is a window, not a letter
_FEWEST_GLYPHS = 3
_LEAST_LIGHT_PRINT = 60  # pixels: one small digit


def remove_borders(page: ImageLike) -> Bits:
    """Whiten the black that a scanner saw beyond the paper. Print that touches it stays.

    A border is solid black that runs along an edge of the page. Black with print reversed out of
    it, such as a banner or a negative, is content.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink.

    Returns
    -------
    ndarray of bool
        The page without its borders, of the same size.

    See Also
    --------
    clear_margins : Remove punch holes, and what is left of borders.
    crop_to_sheet : Cut a sheet from its desk.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> page = np.zeros((100, 100), bool)
    >>> page[:, :8] = page[50, 50] = True
    >>> int(bopkit.remove_borders(page).sum())
    1
    """
    return without_borders(as_page(page))


def without_borders(bits: Bits, light_print: Bits | None = None) -> Bits:
    """Black that encloses any of `light_print`, such as one page number, is no border either."""
    thickness = max(min(bits.shape) // _THICKNESSES_IN_A_SIDE, _LEAST_THICKNESS) | 1  # odd
    solid = find_runs(opening(bits, thickness))
    border = np.zeros_like(bits)
    candidates = _along_an_edge(solid, bits.shape, _SHORTEST_BORDER)[0]
    for index in np.flatnonzero(candidates):
        part = _paint(solid, np.arange(len(candidates)) == index, bits.shape)
        if not _is_content(part, thickness, light_print):
            border |= part
    if not border.any():
        return bits.copy()
    reach = dilate(border, 2 * thickness + 1)
    rest = find_runs(bits & ~dilate(border, 3))
    # The fringe of a border is what lies mostly beside it. A glyph that touches it does not.
    fringe = np.bincount(rest.component, _overlap(rest, reach)) >= _FRINGE_SHARE * rest.areas()
    slivers = _along_an_edge(rest, bits.shape, _SHORTEST_SLIVER)[1]
    return _paint(rest, ~fringe & ~slivers, bits.shape)


def _along_an_edge(runs: Runs, shape: tuple[int, ...], share: float) -> tuple[Bits, Bits]:
    """The components that come near an edge and run along `share` of it; those that stay near."""
    boxes, size = runs.boxes(), np.array(shape[::-1])
    starts, ends = boxes[:, :2] / size, boxes[:, 2:] / size
    long = (ends - starts > share)[:, ::-1]
    comes_near = np.minimum(starts, 1 - ends) <= _NEAR_EDGE
    stays_near = np.minimum(ends, 1 - starts) <= 2 * _NEAR_EDGE
    return (long & comes_near).any(axis=1), (long & stays_near).any(axis=1)


def _is_content(part: Bits, thickness: int, light_print: Bits | None) -> bool:
    """Whether the black reaches the middle of the page, or has glyphs reversed out of it."""
    height, width = part.shape
    middle = part[height * 3 // 8 : height * 5 // 8 + 1, width * 3 // 8 : width * 5 // 8 + 1]
    if middle.mean() > _MOST_BLACK_IN_MIDDLE:
        return True
    holes = find_runs(~part, diagonal=False)
    left, top, right, bottom = holes.boxes().T
    enclosed = (left > 0) & (top > 0) & (right < width) & (bottom < height)
    if light_print is not None:
        in_holes = np.count_nonzero(_paint(holes, enclosed, part.shape) & light_print)
        if in_holes >= _LEAST_LIGHT_PRINT:
            return True
    sides = np.stack([right - left, bottom - top])
    is_glyph = enclosed & (sides.min(axis=0) > _SMALLEST_GLYPH * thickness)
    is_glyph &= sides.max(axis=0) < min(height, width) / 2
    is_glyph &= holes.areas() < _FULLEST_GLYPH * sides.prod(axis=0)
    return bool(np.count_nonzero(is_glyph) >= _FEWEST_GLYPHS)


def _paint(runs: Runs, chosen: Bits, shape: tuple[int, ...]) -> Bits:
    canvas = np.zeros(shape, np.uint8)
    runs.paint(canvas, chosen.view(np.uint8))
    return canvas.view(np.bool_)


def _overlap(runs: Runs, mask: Bits) -> np.ndarray:
    """About how many pixels of each run lie in `mask`, judging by its ends and middle."""
    probes = (runs.start, (runs.start + runs.stop - 1) // 2, runs.stop - 1)
    return np.mean([mask[runs.row, x] for x in probes], axis=0) * (runs.stop - runs.start)
