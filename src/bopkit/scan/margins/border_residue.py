"""Find what is left of a border along one side of a page: the sheet's edge, or its shadow.

Rules, frames and change bars are straight lines too. They are crisp, and keep their distance from
the edge. The residue of a border hugs it, is ragged, or runs off the page.
"""

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.margins.scale import odd
from bopkit.scan.margins.streaks import GRAIN, LARGEST_GLYPH, SMALLEST_GLYPH, UNPRINTABLE, Streak
from bopkit.scan.rasters import closed, local_maximum

# Lengths are in millimetres, and empirical: from photocopies and from generated pages.
_DEPTH = 24  # of the margin that is looked at
_AT_THE_EDGE = 0.6
_DEEPEST_FRAME = 2
_DEEPEST_RAGGED, _DEEPEST = 10, 20
_SHORTEST_SLIVER, _WIDEST_SLIVER = 6, 3  # a letter is shorter, and a thumb tab wider
_SHORTEST_LINE, _WIDEST_LINE = 15, 4
_CLEAR_OF_RAGGED, _CLEAR_OF_CRISP = 2, 5  # a table that is cropped close has print by its rules
_CLEAR_OF_SHORT = 8  # all round, or it may be a stroke of writing that the edge cuts
_IN_LINE, _WIDEST_SPLINTER = 2, 1.3
_SLENDER = 4  # length over width
_LONG = 0.3  # of the side
_MOST_BESIDE_PRINT = 0.1  # of its length
_FULLEST_CORNER = 0.65  # of its box; a triangle has 0.5


def find_border_residue(margin: Bits, mm: float) -> Bits | None:
    """The residue of a border in the first columns of a left margin, if any. `mm` is in pixels."""
    margin = margin[:, : round(_DEPTH * mm)]
    if not _may_hold_residue(margin, mm):
        return None
    arms = _arms(margin, mm)
    parts = Components.of(closed(margin & ~arms[:, None], odd(GRAIN * mm)))
    borders = _borders(parts, margin, arms, mm)
    if not borders:
        return None
    glyphs = _glyphs(parts, list(borders), margin, mm)
    residue = np.zeros_like(margin)
    for streak in borders.values():
        if _is_outside_the_print(streak, glyphs):
            residue[streak.area] |= streak.body & ~streak.rows_with_print()[:, None]
            if streak.is_ragged() and streak.length >= _SHORTEST_LINE:
                residue |= _in_line_with(streak, parts, glyphs, list(borders))
    corners = local_maximum(residue, odd(2 * _WIDEST_LINE * mm)) & arms[:, None]
    return residue | corners


def _may_hold_residue(margin: Bits, mm: float) -> bool:
    """A quick look, which most margins fail."""
    near = np.count_nonzero(margin[:, : round(_DEEPEST_RAGGED * mm)].any(axis=1))
    return bool(near >= _SHORTEST_SLIVER * mm or margin.any(axis=1).mean() > 1 - _LONG / 2)


def _arms(margin: Bits, mm: float) -> Bits:
    """The rows in which a border turns the corner. Without them, each side stands alone."""
    rows = margin[:, round(_DEEPEST * mm) :].sum(axis=1) > (_DEPTH - _DEEPEST) * mm / 2
    end = round(_DEEPEST_RAGGED * mm)
    rows[end:-end] = False
    return local_maximum(rows[None], odd(_WIDEST_LINE * mm))[0]


def _borders(parts: Components, margin: Bits, arms: Bits, mm: float) -> dict[int, Streak]:
    """The parts that have the shape and the place of a border, by their numbers."""
    left, _, width, height = parts.boxes.T / mm
    is_within = left + width < min(_DEEPEST, margin.shape[1] / mm)
    is_long = height >= np.where(left <= _AT_THE_EDGE, _SHORTEST_SLIVER, _SHORTEST_LINE)
    at_an_arm = local_maximum(arms[None], 3)[0]
    borders = {}
    for index in np.flatnonzero(is_within & is_long).tolist():
        streak = Streak.of(parts, index, margin, mm)
        if streak.depth <= _AT_THE_EDGE:
            is_border = _is_shadow(streak, len(margin))
        else:
            is_border = _is_edge_line(streak, len(margin), at_an_arm[streak.area[0]].any())
        if is_border and not streak.may_be_words():
            borders[index] = streak
    return borders


def _is_shadow(streak: Streak, side: int) -> bool:
    """Whether black at the very edge is a sliver, a long band, or a wedge in the corner."""
    rows = streak.area[0]
    if (rows.start == 0 or rows.stop == side) and streak.body.mean() < _FULLEST_CORNER:
        widest = streak.inner[0 if rows.start == 0 else -1]
        if widest >= streak.inner.max() - GRAIN and streak.outer.max() <= _AT_THE_EDGE:
            return True
    widest = _DEEPEST_RAGGED if len(streak.body) >= _LONG * side else _WIDEST_SLIVER
    return streak.width <= min(widest, streak.length / _SLENDER)


def _is_edge_line(streak: Streak, side: int, turns_a_corner: bool) -> bool:
    """Whether a line that leaves white beside the edge lies where no print would."""
    if streak.length < _SHORTEST_LINE or streak.width > _WIDEST_LINE:
        return False
    if streak.area[0].stop - streak.area[0].start >= side - _DEEPEST_FRAME * streak.mm:
        return True
    if streak.is_ragged() and (streak.is_hairline() or streak.is_grainy()):
        return streak.depth <= _DEEPEST_RAGGED
    return streak.depth <= (_DEEPEST_FRAME if turns_a_corner else UNPRINTABLE - streak.width)


def _glyphs(parts: Components, borders: list[int], margin: Bits, mm: float) -> Bits:
    """All that may be print: it is no border, no speck, and no splinter or grain near the edge."""
    left, _, width, height = parts.boxes.T / mm
    is_glyph = np.maximum(width, height) >= SMALLEST_GLYPH
    is_glyph[borders] = False
    is_near = (left + width <= _DEEPEST_RAGGED) & (height > LARGEST_GLYPH / 2)
    for index in np.flatnonzero(is_glyph & is_near).tolist():
        streak = Streak.of(parts, index, margin, mm)
        is_glyph[index] = not (streak.is_hairline() or streak.is_frayed_edge())
    lines = parts.mask(~is_glyph & (height > LARGEST_GLYPH / 2))
    goes_on = parts.total(local_maximum(lines, odd(2 * SMALLEST_GLYPH * mm))) > 0
    is_splinter = goes_on & (width <= _WIDEST_SPLINTER) & (left + width <= UNPRINTABLE)
    return parts.mask(is_glyph & ~is_splinter)


def _is_outside_the_print(streak: Streak, glyphs: Bits) -> bool:
    rows, mm = streak.area[0], streak.mm
    if streak.length < 2 * _SHORTEST_LINE and not streak.is_grainy():
        reach = round(_CLEAR_OF_SHORT * mm)
        around = slice(max(rows.start - reach, 0), rows.stop + reach)
        return not glyphs[around, : streak.area[1].stop + reach].any()
    clearance = _CLEAR_OF_RAGGED if streak.is_ragged() else _CLEAR_OF_CRISP
    near = np.arange(glyphs.shape[1]) < (streak.inner[:, None] + clearance) * mm
    return bool((glyphs[rows] & near).any(axis=1).mean() <= _MOST_BESIDE_PRINT)


def _in_line_with(streak: Streak, parts: Components, glyphs: Bits, borders: list[int]) -> Bits:
    """The splinters and specks in which a ragged line goes on."""
    rows, mm = np.arange(streak.area[0].start, streak.area[0].stop), streak.mm
    course = np.polyfit(rows, (streak.outer + streak.inner) / 2, 1)
    left, top, width, height = parts.boxes.T
    aside = np.abs((left + width / 2) / mm - np.polyval(course, top + height / 2))
    by_print = parts.total(local_maximum(glyphs, odd(2 * SMALLEST_GLYPH * mm))) > 0
    chosen = (aside <= streak.width / 2 + _IN_LINE) & ~by_print
    chosen &= height < 2 * _SHORTEST_LINE * mm
    chosen[borders] = False  # each is judged by itself
    return parts.mask(chosen)
