"""Tell two facing pages from one wide page by their print, where no seam settles it."""

from typing import NamedTuple, Self

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.margins.lines import Line, darkening, slanted_sums, upright
from bopkit.scan.margins.scale import odd, true_runs
from bopkit.scan.margins.seams import (
    MOST_SLANT,
    OFF_CENTRE,
    PRINT_CONTRAST,
    Seam,
    count_lines,
    paper_level,
)
from bopkit.scan.rasters import Samples, closed, local_maximum

# These are empirical, from generated pages. Lengths are shares of the width.
_WIDEST_STROKE = 0.015
_SOLID = 0.7  # of the paper's brightness
_SPECK = 4  # pixels of the small picture
_RIM = 0.12  # where black that touches the frame is the scanner's, and no picture
_EDGE_LINE = 0.9  # of the side, which print with margins does not reach
_NARROWEST_GAP, _WIDE_GAP = 0.06, 0.1  # two inner margins; columns are about 0.04 apart
_GAP_TO_A_PLATE = 0.025  # one inner margin
_OVER_OTHER_GAPS = 1.6  # a table has many gaps that are alike
_OVER_THE_MARGIN = 1.1  # columns are closer to each other than to the edge
_CLEARANCE = 0.05
_FEWEST_LINES, _FULL_PAGE_LINES = 13, 16  # a slide has fewer
_NARROWEST_TEXT, _WIDEST_TEXT = 0.24, 0.5
_PLATE_COVER = 0.5
_PARTIAL_SEAM, _WIDEST_SEAM = 0.25, 0.08  # of the height; of the width


class Block(NamedTuple):
    """The print on one side of a gap. Lengths are shares of the image's width."""

    width: float
    margin: float
    """From the side of the image."""
    widest_gap: float
    lines: float
    is_plate: bool
    """Whether it is a picture that fills its page from top to bottom."""

    @classmethod
    def of(cls, marks: Bits, full_width: int) -> Self | None:
        """`marks` has its outer side first. A page without print has no block."""
        starts, stops = true_runs(marks.sum(axis=0) > 0)
        if not len(starts):
            return None
        body = marks[:, starts[0] : stops[-1]]
        width, margin = body.shape[1] / full_width, starts[0] / full_width
        widest_gap = (starts[1:] - stops[:-1]).max(initial=0) / full_width
        lines = count_lines(body) if _NARROWEST_TEXT <= width <= _WIDEST_TEXT else 0
        is_plate = body.mean() > _PLATE_COVER and body.any(axis=1).mean() > 1 - 2 * _RIM
        return cls(width, margin, widest_gap, lines, bool(is_plate))


def gap_between_pages(grey: Samples, seams: list[Seam]) -> Line | None:
    """The cut through a clear gap that is too wide, and too much alone, to lie within a page."""
    width = grey.shape[1]
    seams = [seam for seam in seams if _may_be_part_of_a_gutter(seam)]
    marks = _print_of(grey, seams)
    drift, start, stop = _widest_gap(marks)
    if stop - start < _GAP_TO_A_PLATE * width:
        return None
    level = upright(marks, drift)
    left, right = Block.of(level[:, :start], width), Block.of(level[:, stop:][:, ::-1], width)
    if not _are_pages([block for block in (left, right) if block], (stop - start) / width):
        return None
    for seam in seams:
        x = seam.line.x
        if start < x < stop and not upright(marks, seam.line.drift)[:, x - 1 : x + 2].any():
            return seam.line
    clearance = min(round(_CLEARANCE * width), (stop - start) // 2)
    x = int(np.clip(width // 2, start + clearance, stop - clearance))
    return Line(x, drift) if abs(x / width - 0.5) <= OFF_CENTRE else None


def _may_be_part_of_a_gutter(seam: Seam) -> bool:
    """A shadow may fade out half-way down the page."""
    is_narrow = seam.right - seam.left < _WIDEST_SEAM * seam.level.shape[1]
    is_long = seam.rows.mean() > _PARTIAL_SEAM
    return bool(is_narrow and is_long) and not seam.is_crossed() and all(seam.margins())


def _are_pages(blocks: list[Block], gap: float) -> bool:
    texts = [block for block in blocks if block.lines >= _FEWEST_LINES and not block.is_plate]
    if not texts or gap < _OVER_OTHER_GAPS * max(block.widest_gap for block in texts):
        return False
    if len(texts) == 1 and texts[0].lines < _FULL_PAGE_LINES:
        return False
    if any(block.is_plate and block.width > 1.5 * _NARROWEST_TEXT for block in blocks):
        return True
    if any(block.width > _WIDEST_TEXT for block in blocks):
        return False
    outer_margin = min(block.margin for block in blocks)
    return gap >= _WIDE_GAP or gap >= max(_NARROWEST_GAP, _OVER_THE_MARGIN * outer_margin)


def _print_of(grey: Samples, seams: list[Seam]) -> Bits:
    """Strokes and pictures, without specks, borders, the edges of the pages and the seams."""
    height, width = grey.shape
    unprinted = closed(grey, odd(_WIDEST_STROKE * width))
    marks = darkening(grey, unprinted) > PRINT_CONTRAST
    marks |= unprinted < _SOLID * paper_level(unprinted)
    for seam in seams:
        band = np.zeros_like(marks)
        band[:, max(seam.left - 3, 0) : seam.right + 3] = True
        marks &= ~upright(band, -seam.line.drift)
    parts = Components.of(local_maximum(marks, 3))
    is_long = (parts.boxes[:, 2:] > _EDGE_LINE * np.array([width, height])).any(axis=1)
    borders = parts.mask(parts.at_the_frame() | is_long)
    down, across = round(_RIM * height), round(_RIM * width)
    borders[down:-down, across:-across] = False
    return marks & ~borders & parts.mask(parts.total(marks) > _SPECK)


def _widest_gap(marks: Bits) -> tuple[int, int, int]:
    """The drift, first and last column of the widest clear band near the middle."""
    width = marks.shape[1]
    nearest, furthest = (0.5 - OFF_CENTRE) * width, (0.5 + OFF_CENTRE) * width
    best, widest = (0, 0, 0), 0.0
    for drift, cover in zip(*slanted_sums(marks, MOST_SLANT), strict=True):
        starts, stops = true_runs(cover == 0)
        within = np.minimum(stops, furthest) - np.maximum(starts, nearest)
        if within.max(initial=0) > widest + 1:
            run = within.argmax()
            best, widest = (drift, int(starts[run]), int(stops[run])), within[run]
    return best
