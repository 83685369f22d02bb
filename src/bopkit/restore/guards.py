"""Take back changes that might alter what a page says.

A reader can tell a wrong letter from its word, but a wrong digit from nothing. And a small 3 is
exactly an 8 with two breaks in it. So among small digits, little ink may be added to any glyph.
A thin rule looks like a scratch, and a full stop like a speck, so those need more evidence too.

The thresholds are empirical, from ledgers and text at about 300 dpi. Lengths are in pixels.
"""

import numpy as np

from bopkit._runtime.threads import side_by_side
from bopkit.bilevel.morphology import closing, dilate, erode, opening
from bopkit.bilevel.runs import find_runs
from bopkit.core.bits import Bits
from bopkit.restore.evidence import BLOCK, SMALLNESS, STREAK, Evidence, local_mean, size_code
from bopkit.restore.page_memory import PageMemory
from bopkit.restore.scratches import BAND, REACHES_AN_EDGE, erased_scratches
from bopkit.restore.streaks import UNBROKEN

MARGINS = (0.0, 1.0, 4.0)
"""Log-odds above the threshold at which a pixel is probably, likely and surely wrong."""

_SMALLEST_DOT, _LARGEST_DOT = 7, 40  # areas
_FEW_SPECKS = 5e-5  # as a share of the page
_CORE_OF_DOT, _AROUND_CORE = 2, 7  # sides of squares
_SMALLEST_TITTLE, _UNDER_TITTLE = 3, 3  # the dot of an i: its area, and the gap below
_TOP_OF_STEM = 4  # the rest of it may be broken off

_ALL_BUT_WHOLE = 0.02  # wrong pixels, as a share of the ink
_SLIVER, _BESIDE_DOT = 1, 9

_SHORTEST_RULE, _LONGEST_PIECE_OF_SCRATCH = 25, 201
_OVER_PINHOLES = (4, 1)  # bridges what noise leaves in a rule, but not the gaps of a scratch

_SHORTEST_STEM = 8
_ACROSS_SCRATCH, _ALONG_SCRATCH = (1, 9), (601, 1)

_NARROWEST_GLYPH, _LARGEST_GLYPH = 5, 60
_TALLEST_SMALL_DIGIT = 28
_NARROWEST_DIGIT, _WIDEST_DIGIT = 0.4, 0.82  # width over height
_DIGIT_SHARE = 0.72  # of the width of the glyphs nearby; prose has less
_LEAST_SURPLUS = 0.3  # of digits' width over that share, for each block
_REACH_IN_BLOCKS = 3

_DIGIT_WINDOW = (17, 13)  # about one small digit, down and across
_HALF_DIGIT_WINDOW = (9, 7)
_MOST_ADDED, _MOST_ADDED_IN_DIRT = 5, 2  # pixels of ink in that window
_RARELY_BROKEN = 0.25  # where less of the changes add ink, a gap is seldom a break


def safe_changes(page: Bits, evidence: Evidence, wrong: Bits, memory: PageMemory | None) -> Bits:
    """The pixels to flip. `wrong` holds one mask for each of the `MARGINS`."""
    probably, likely, surely = wrong
    restored = page ^ probably
    among_digits, under_tittles = side_by_side(
        lambda: _among_small_digits(restored), lambda: _under_tittles(page, evidence)
    )
    changes = probably & (surely | ~under_tittles)
    if memory:
        confident = likely & ~among_digits
        disputed = memory.disputed_changes(restored)
        changes &= confident | ~disputed
    if (rows := np.flatnonzero(among_digits.any(axis=1))).size:
        added = changes[rows] & ~page[rows]
        is_dirty = added.sum() < _RARELY_BROKEN * changes[rows].sum()
        most = _MOST_ADDED_IN_DIRT if is_dirty else _MOST_ADDED
        crowded = dilate(_count_around(added, _DIGIT_WINDOW) > most, _HALF_DIGIT_WINDOW)
        new_strokes = added & crowded & among_digits[rows]
        changes[rows] &= surely[rows] | ~new_strokes
    dots = _dots(page, evidence)
    if np.count_nonzero(probably) < _ALL_BUT_WHOLE * np.count_nonzero(page):
        changes &= page | surely | _plain_breaks(changes & ~page, dots)
    changes = _sparing_dots(changes, dots, likely)
    changes = _sparing_stems(page, evidence, changes)
    changes = _sparing_pitted_rules(page, evidence, changes)
    return _sparing_rules(page, evidence, changes)


def _plain_breaks(added: Bits, dots: Bits) -> Bits:
    """All that is mended on a nearly whole page: no sliver, and no gap under the dot of an i."""
    solid = dilate(opening(added, _SLIVER + 1), 3)
    return solid & ~dilate(dots, _BESIDE_DOT)


def _sparing_dots(changes: Bits, dots: Bits, likely: Bits) -> Bits:
    """Where the damage makes no marks of a dot's size, such a mark is a dot. It may be trimmed."""
    if np.count_nonzero(dots & likely) >= _FEW_SPECKS * dots.size + _LARGEST_DOT:
        return changes
    keeps_its_core = dilate(erode(dots & ~changes, _CORE_OF_DOT), _AROUND_CORE)
    return changes & (keeps_its_core | ~dots)


def _sparing_stems(page: Bits, evidence: Evidence, changes: Bits) -> Bits:
    """An I or an l may pass for part of a scratch: one that lies on it, or a column of them."""
    erased, score = changes & page, evidence.planes[STREAK]
    strokes = opening(erased & (score >= REACHES_AN_EDGE), (_SHORTEST_STEM, 1))
    if not strokes.any():
        return changes
    on_scratch = dilate(erased_scratches(erased), 3).repeat(BAND, axis=0)[: len(page)]
    stems = (strokes & ~on_scratch & (score < UNBROKEN)) | _wider_than_their_line(erased, strokes)
    return changes & ~dilate(stems, 3)


def _wider_than_their_line(erased: Bits, strokes: Bits) -> Bits:
    """Of what was erased near the `strokes`, the stretches that are as tall as a letter too."""
    columns = np.flatnonzero(dilate(strokes.any(axis=0, keepdims=True), _ACROSS_SCRATCH))
    lines = erased[:, columns]
    width = _count_around(lines, _ACROSS_SCRATCH)
    rows_erased = _count_around(width > 0, _ALONG_SCRATCH)
    usual_width = _count_around(width, _ALONG_SCRATCH) / np.maximum(rows_erased, 1)
    wider = np.zeros_like(erased)
    wider[:, columns] = opening(lines & (width > usual_width + 0.5), (_SHORTEST_STEM, 1))
    return wider


def _under_tittles(page: Bits, evidence: Evidence) -> Bits:
    """The paper between a dot and a stem below it. Ink there would make an l of an i."""
    downwards = (np.arange(2 * _UNDER_TITTLE + 1) > _UNDER_TITTLE)[:, None]
    below_dot = dilate(_dots(page, evidence, _SMALLEST_TITTLE), downwards)
    above_stem = dilate(opening(page, (_TOP_OF_STEM, 1)), downwards[::-1])
    return dilate(below_dot & above_stem & ~page, (1, 3)) & ~page


def _sparing_pitted_rules(page: Bits, evidence: Evidence, changes: Bits) -> Bits:
    """Near the edge of a page, a rule that noise has pitted scores as a scratch does."""
    score = evidence.planes[STREAK]
    as_scratch = changes & page & (score >= REACHES_AN_EDGE) & (score < UNBROKEN)
    if not as_scratch.any():
        return changes
    is_whole = opening(closing(page, _OVER_PINHOLES), (_LONGEST_PIECE_OF_SCRATCH, 1))
    return changes & ~(as_scratch & is_whole)


def _sparing_rules(page: Bits, evidence: Evidence, changes: Bits) -> Bits:
    """An upright line goes only if it is a streak, or is broken and runs off the page."""
    in_line = changes & erode(page, (_SHORTEST_RULE, 1))
    if not in_line.any():
        return changes
    score = evidence.planes[STREAK]
    # Widening lets a line slant a little.
    is_whole = opening(dilate(page, (1, 3)), (_LONGEST_PIECE_OF_SCRATCH, 1))
    is_rule = (score < REACHES_AN_EDGE) | (is_whole & (score < UNBROKEN))
    return changes & ~(in_line & is_rule)


def _dots(page: Bits, evidence: Evidence, smallest: int = _SMALLEST_DOT) -> Bits:
    smallness = evidence.planes[SMALLNESS]
    return page & (size_code(_LARGEST_DOT) <= smallness) & (smallness <= size_code(smallest))


def _among_small_digits(page: Bits) -> Bits:
    """Where most glyphs are small and shaped like digits, as in a table or a ledger."""
    # Growing by a row each way joins a glyph across its breaks.
    left, top, right, bottom = find_runs(dilate(page, (3, 1))).boxes().T
    width, height = right - left, bottom - top - 2
    is_glyph = np.minimum(width, height) >= _NARROWEST_GLYPH
    is_glyph &= np.maximum(width, height) <= _LARGEST_GLYPH
    is_digit = (_NARROWEST_DIGIT * height <= width) & (width <= _WIDEST_DIGIT * height)
    is_digit &= height <= _TALLEST_SMALL_DIGIT

    surplus = np.zeros((len(page) // BLOCK, page.shape[1] // BLOCK, 1))
    centre_block = ((top + bottom) // (2 * BLOCK), (left + right) // (2 * BLOCK), 0)
    np.add.at(surplus, centre_block, is_glyph * width * (is_digit - _DIGIT_SHARE))
    mostly_digits = local_mean(surplus, _REACH_IN_BLOCKS)[..., 0] > _LEAST_SURPLUS
    return mostly_digits.repeat(BLOCK, axis=1).repeat(BLOCK, axis=0)


def _count_around(values: np.ndarray, window: tuple[int, int]) -> np.ndarray:
    import cv2  # slow to load, and most pages have no small digits and no scratches

    small, border = values.astype(np.uint8, "C"), cv2.BORDER_CONSTANT
    return cv2.boxFilter(small, cv2.CV_16U, window[::-1], normalize=False, borderType=border)
