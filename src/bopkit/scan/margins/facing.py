"""Tell two facing pages from one wide page by their print alone, where no seam shows."""

from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.margins.lines import Line, darkening, slanted_sums, upright
from bopkit.scan.margins.scale import odd, true_runs
from bopkit.scan.margins.seams import MOST_SLANT, OFF_CENTRE, PRINT_CONTRAST, Seam
from bopkit.scan.rasters import Components, Samples, closed, local_maximum

# These are empirical, from generated pages. Lengths are shares of the width.
_WIDEST_STROKE = 0.015
_SOLID = 0.7  # of the paper's brightness
_SPECK = 4  # pixels of the small picture
_RIM = 0.12  # where black that touches the frame is the scanner's, and no picture
_EDGE_LINE = 0.8  # of the side, which print with margins does not reach
_NARROWEST_GAP, _WIDE_GAP = 0.06, 0.1  # two inner margins; columns are about 0.04 apart
_GAP_TO_A_PICTURE = 0.03  # one inner margin
_OVER_OTHER_GAPS = 1.6  # a table has many gaps that are alike
_CLEARANCE = 0.05
_FEWEST_LINES = 11  # a slide has fewer
_NARROWEST_TEXT, _WIDEST_TEXT = 0.24, 0.5
_LEAST_FILL = 0.55  # of a block's width, by its lines
_PARTIAL_SEAM = 0.25  # of the height
_STRIPS = 8


class Block(NamedTuple):
    """The print on one side of a gap."""

    width: float
    margin: float
    """From the side of the image."""
    widest_gap: float
    is_text: bool

    @classmethod
    def of(cls, marks: Bits, full_width: int) -> Self | None:
        """`marks` has its outer side first. A page without print has no block."""
        starts, stops = true_runs(marks.any(axis=0))
        if not len(starts):
            return None
        body = marks[:, starts[0] : stops[-1]]
        width = body.shape[1] / full_width
        widest_gap = (starts[1:] - stops[:-1]).max(initial=0) / full_width
        is_text = _NARROWEST_TEXT <= width <= _WIDEST_TEXT and _has_lines(body)
        return cls(width, starts[0] / full_width, widest_gap, is_text)


def gap_between_pages(grey: Samples, seam: Seam) -> Line | None:
    """The cut through a clear gap that is too wide, and too much alone, to lie within a page."""
    marks = _print_of(grey, seam)
    width = marks.shape[1]
    drift, start, stop = _widest_gap(marks)
    if stop - start < _GAP_TO_A_PICTURE * width:
        return None
    level = upright(marks, drift)
    left, right = Block.of(level[:, :start], width), Block.of(level[:, stop:][:, ::-1], width)
    blocks = [block for block in (left, right) if block]
    if not _are_pages(blocks, (stop - start) / width):
        return None
    if seam.rows.mean() > _PARTIAL_SEAM and start < seam.line.x < stop:
        x = seam.line.x
        if not upright(marks, seam.line.drift)[:, x - 1 : x + 2].any():
            return seam.line
    clearance = min(round(_CLEARANCE * width), (stop - start) // 2)
    x = int(np.clip(width // 2, start + clearance, stop - clearance))
    return Line(x, drift) if abs(x / width - 0.5) <= OFF_CENTRE else None


def _are_pages(blocks: list[Block], gap: float) -> bool:
    if not any(block.is_text for block in blocks):
        return False
    if len(blocks) == 1:
        return True
    texts = [block for block in blocks if block.is_text]
    if gap < _OVER_OTHER_GAPS * max(block.widest_gap for block in texts):
        return False
    if any(block.width + block.margin > 0.48 and not block.is_text for block in blocks):
        return True
    outer_margin = min(block.margin for block in blocks)
    return gap >= _WIDE_GAP or gap >= max(_NARROWEST_GAP, 1.1 * outer_margin)


def _print_of(grey: Samples, seam: Seam) -> Bits:
    """Strokes and pictures, without specks, borders, the edges of the pages and the seam."""
    height, width = grey.shape
    unprinted = closed(grey, odd(_WIDEST_STROKE * width))
    strokes = darkening(grey, unprinted) > PRINT_CONTRAST
    solid = unprinted < _SOLID * np.percentile(unprinted[::4, ::4], 90)
    marks = strokes | solid
    if seam.rows.mean() > _PARTIAL_SEAM:
        band = np.zeros_like(marks)
        band[local_maximum(seam.rows[:, None], 9)[:, 0], seam.left - 3 : seam.right + 3] = True
        marks &= ~upright(band, -seam.line.drift)
    parts = Components.of(local_maximum(marks, 3))
    is_long = (parts.boxes[:, 2:] > _EDGE_LINE * np.array([width, height])).any(axis=1)
    is_border = parts.at_the_frame() | is_long
    rim = np.ones_like(marks)
    rim[
        round(_RIM * height) : -round(_RIM * height), round(_RIM * width) : -round(_RIM * width)
    ] = 0
    marks &= ~(parts.mask(is_border) & rim)
    return marks & parts.mask(parts.total(marks) > _SPECK)


def _widest_gap(marks: Bits) -> tuple[int, int, int]:
    """The drift, first and last column of the widest clear band near the middle."""
    width = marks.shape[1]
    nearest, furthest = (0.5 - OFF_CENTRE) * width, (0.5 + OFF_CENTRE) * width
    best, widest = (0, 0, 0), 0.0
    for drift, cover in slanted_sums(marks, MOST_SLANT):
        starts, stops = true_runs(cover == 0)
        within = np.minimum(stops, furthest) - np.maximum(starts, nearest)
        if within.max(initial=0) > widest + 1:
            run = within.argmax()
            best, widest = (drift, int(starts[run]), int(stops[run])), within[run]
    return best


def _has_lines(body: Bits) -> bool:
    """Lines are counted in narrow strips, in which skew does not run them together."""
    strips = cv2.resize(body.astype(np.float32), (_STRIPS, len(body)), interpolation=cv2.INTER_AREA)
    inked = strips > strips.max(axis=0) / 4
    counts = np.count_nonzero(inked[1:] & ~inked[:-1], axis=0)
    return bool(
        np.median(counts) >= _FEWEST_LINES and np.mean(counts > counts.max() / 2) > _LEAST_FILL
    )
