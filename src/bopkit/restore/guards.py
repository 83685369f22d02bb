"""Take back changes that might alter what a page says.

A reader can tell a wrong letter from its word, but a wrong digit from nothing. And a 3 is exactly
an 8 with two breaks in it. So among digits, little ink may be added to any glyph. A full stop looks
like a speck, so it needs more evidence too.

The thresholds are empirical, from ledgers and books. Lengths are in the height of the page's usual
glyph or digit, and areas in its square.
"""

import numpy as np

from bopkit.bilevel.morphology import dilate, erode
from bopkit.core.bits import Bits
from bopkit.restore.evidence import BLOCK, SMALLNESS, Evidence, local_mean, size_code
from bopkit.restore.page_memory import PageMemory
from bopkit.restore.print_size import Glyphs, find_glyphs, is_digit_shaped

MARGINS = (0.0, 1.0, 4.0)
"""Log-odds above the threshold at which a pixel is probably, likely and surely wrong."""

_DOT_AREAS = np.array([0.0175, 0.1])
_CORE_OF_DOT, _AROUND_CORE = 0.1, 0.35
_FEW_SPECKS = 5e-5  # as a share of the page

_DIGIT_SHARE = 0.72  # of the width of the glyphs nearby; prose has less
_LEAST_SURPLUS = 0.3  # of digits' width over that share, for each block
_REACH_IN_BLOCKS = 3

_DIGIT_WINDOW = np.array([1.2, 0.9])  # about one digit, down and across
_MOST_ADDED, _MOST_ADDED_IN_DIRT = 0.026, 0.011  # ink in that window
_RARELY_BROKEN = 0.25  # where less of the changes add ink, a gap is seldom a break


def safe_changes(page: Bits, evidence: Evidence, wrong: Bits, memory: PageMemory | None) -> Bits:
    """The pixels to flip. `wrong` holds one mask for each of the `MARGINS`."""
    probably, likely, surely = wrong
    restored = page ^ probably
    glyphs = find_glyphs(restored)
    among_digits, digit_height = _among_digits(glyphs, page.shape)
    changes = probably.copy()
    if memory:
        changes &= (likely & ~among_digits) | ~memory.disputed_changes(restored)
    if (rows := np.flatnonzero(among_digits.any(axis=1))).size:
        new_strokes = _new_strokes(page[rows], changes[rows], digit_height) & among_digits[rows]
        changes[rows] &= surely[rows] | ~new_strokes
    return changes & ~_lost_dots(page, evidence, changes, likely, glyphs.height)


def _among_digits(glyphs: Glyphs, shape: tuple[int, ...]) -> tuple[Bits, float]:
    """Where most glyphs are shaped like digits, as in a table or a ledger, and their height."""
    left, top, right, bottom = glyphs.boxes.T
    width, height = right - left, bottom - top
    is_digit = is_digit_shaped(glyphs.boxes)

    surplus = np.zeros((shape[0] // BLOCK, shape[1] // BLOCK, 1))
    centre_block = ((top + bottom) // (2 * BLOCK), (left + right) // (2 * BLOCK), 0)
    np.add.at(surplus, centre_block, width * (is_digit - _DIGIT_SHARE))
    mostly_digits = local_mean(surplus, _REACH_IN_BLOCKS)[..., 0] > _LEAST_SURPLUS
    heights = height[is_digit & mostly_digits[centre_block[:2]]]
    where = mostly_digits.repeat(BLOCK, axis=1).repeat(BLOCK, axis=0)
    return where, float(np.median(heights)) if heights.size else glyphs.height


def _new_strokes(page: Bits, changes: Bits, height: float) -> Bits:
    """Added ink of which there is enough in one glyph to make another digit of it."""
    import cv2  # slow to load, and most pages have no digits

    added = changes & ~page
    is_dirty = added.sum() < _RARELY_BROKEN * changes.sum()
    most = (_MOST_ADDED_IN_DIRT if is_dirty else _MOST_ADDED) * height**2
    down, across = (_odd(side * height) for side in _DIGIT_WINDOW)
    ones, border = added.astype(np.uint8), cv2.BORDER_CONSTANT
    counts = cv2.boxFilter(ones, cv2.CV_16U, (across, down), normalize=False, borderType=border)
    return added & dilate(counts > most, (_odd(down / 2), _odd(across / 2)))


def _lost_dots(page: Bits, evidence: Evidence, changes: Bits, likely: Bits, height: float) -> Bits:
    """Where the damage makes no marks of a dot's size, such a mark is a dot. It may be trimmed."""
    smallest, largest = np.maximum(_DOT_AREAS * height**2, 2)  # a lone pixel is never one
    smallness = evidence.planes[SMALLNESS]
    dots = page & (size_code(largest) <= smallness) & (smallness <= size_code(smallest))
    if np.count_nonzero(dots & likely) >= _FEW_SPECKS * dots.size + largest:
        return np.zeros_like(page)
    cores = erode(dots & ~changes, max(round(_CORE_OF_DOT * height), 1))
    return dots & ~dilate(cores, _odd(_AROUND_CORE * height))


def _odd(length: float) -> int:
    return 2 * int(length / 2) + 1
