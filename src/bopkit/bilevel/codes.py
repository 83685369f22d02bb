"""Find bar codes and matrix codes, which are restored and turned in ways of their own."""

from typing import NamedTuple

import numpy as np

from bopkit._runtime.threads import thread_map
from bopkit.bilevel.morphology import closing, dilate, opening
from bopkit.bilevel.runs import find_runs
from bopkit.core.bits import Bits

# These are empirical, from QR, Data Matrix, Aztec, PDF417, EAN and Code 128 at 200 and 300 dpi.
_GAPS = (7, 15, 31)  # pixels of paper that are bridged; print may stand close, and bars far apart
_SHORTEST_SIDE, _LONGEST_SIDE = 15, 1200  # pixels
_LEAST_FILL = 0.62  # of its box, which is not quite upright
_INK_SHARES = (0.36, 0.72)
_WIDEST_RUN, _WIDEST_FINE_RUN = 24.0, 7.0  # pixels on average, which is about two modules
_FEWEST_BARS, _FEWEST_MODULE_RUNS, _MOST_MODULE_RUNS = 12.0, 3.8, 50.0  # along a line
_BARS_FROM = 2.5  # times the runs across them than along them
_LEAST_SQUARE, _MOST_OBLONG = 0.85, 4
_SLANT = 0.07  # the tangent of four degrees
_MOST_UNEVEN = 0.14  # the spread of the share of ink over the ninths of a code


class Code(NamedTuple):
    box: tuple[slice, slice]
    area: Bits
    """The part of `box` that the code covers."""
    is_fine: bool
    """Its modules are so few pixels wide that it may not survive being turned."""


def find_codes(page: Bits) -> list[Code]:
    """A code is a dense block of evenly spread runs, with paper all round it."""
    codes: list[Code] = []
    taken = np.zeros(page.shape, np.bool_)
    for closed, boxes in thread_map(lambda gap: _full_blocks(page, gap), reversed(_GAPS)):
        for left, top, right, bottom in boxes.tolist():
            box = np.s_[top:bottom, left:right]
            ink, block = page[box], closed[box]
            if np.count_nonzero(ink) < _INK_SHARES[0] * np.count_nonzero(block):
                continue  # most words end here
            if not taken[box].any() and _has_runs_of_code(ink) and _is_solid(ink, block):
                is_fine = np.count_nonzero(ink) <= _WIDEST_FINE_RUN * max(_run_counts(ink))
                codes.append(Code(box, _largest_part(block), bool(is_fine)))
                taken[box] = True
    return codes


def _full_blocks(page: Bits, gap: int) -> tuple[Bits, np.ndarray]:
    """The page with its gaps closed, and those boxes of a code's size that its parts then fill."""
    closed = closing(page, gap)
    blocks = find_runs(closed)
    boxes = blocks.boxes()
    sides = boxes[:, 2:] - boxes[:, :2]
    fits = (sides.min(axis=1) >= _SHORTEST_SIDE) & (sides.max(axis=1) <= _LONGEST_SIDE)
    fits &= blocks.areas() >= _LEAST_FILL * sides.prod(axis=1)
    return closed, boxes[fits]


def _is_solid(ink: Bits, block: Bits) -> bool:
    solid = opening(block, _SHORTEST_SIDE - 2)
    area, inked = np.count_nonzero(solid), np.count_nonzero(ink & solid)
    if area < _LEAST_FILL * block.size or not _INK_SHARES[0] <= inked / area <= _INK_SHARES[1]:
        return False
    return bool(inked <= _WIDEST_RUN * max(_run_counts(ink)))


def _has_runs_of_code(ink: Bits) -> bool:
    height, width = ink.shape
    runs_in_rows, runs_in_columns = _run_counts(ink)
    fewer, more = sorted([runs_in_rows, runs_in_columns])
    per_line = more / (height if runs_in_rows == more else width)
    if more > _BARS_FROM * fewer:
        return per_line >= _FEWEST_BARS
    is_square = min(height, width) >= _LEAST_SQUARE * max(height, width)
    runs_along = max(runs_in_rows / height, runs_in_columns / width)
    if not _FEWEST_MODULE_RUNS <= runs_along <= _MOST_MODULE_RUNS:
        return False
    return _is_even(ink) if is_square else _has_solid_corner(ink)


def _run_counts(ink: Bits) -> tuple[int, int]:
    """Along the rows, and along the columns."""
    starts = (ink[:, 1:] & ~ink[:, :-1], ink[1:] & ~ink[:-1])
    return int(np.count_nonzero(starts[0])), int(np.count_nonzero(starts[1]))


def _has_solid_corner(ink: Bits) -> bool:
    """A Data Matrix, which may be oblong, has two solid sides that meet."""
    if max(ink.shape) > _MOST_OBLONG * min(ink.shape) or ink.mean() < _INK_SHARES[0]:
        return False
    for rows in (ink, ink.T):
        depth = 2 + round(_SLANT * rows.shape[1])
        if not (rows[:depth, 2:-2].any(axis=0).all() or rows[-depth:, 2:-2].any(axis=0).all()):
            return False
    return True


def _is_even(ink: Bits) -> bool:
    """A halftone picture has light and dark parts."""
    ninths = [part for band in np.array_split(ink, 3) for part in np.array_split(band, 3, axis=1)]
    return bool(np.std([part.mean() for part in ninths]) < _MOST_UNEVEN)


def _largest_part(block: Bits) -> Bits:
    parts, canvas = find_runs(block), np.zeros(block.shape, np.uint8)
    areas = parts.areas()
    parts.paint(canvas, (areas == areas.max()).view(np.uint8))
    return dilate(canvas.view(np.bool_), 3)
