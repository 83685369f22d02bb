"""Take back changes that might alter what a page says.

A reader can tell a wrong letter from its word, but a wrong digit from nothing. And a 3 is exactly
an 8 with two breaks in it. So among digits, little ink may be added to any glyph. A full stop looks
like a speck, and the gap in an i like a break, so those need more evidence too.

The thresholds are empirical, from ledgers and books. Lengths are in the height of the page's usual
glyph or digit, and areas in its square.
"""

import numpy as np

from bopkit._runtime.threads import side_by_side
from bopkit.bilevel.morphology import dilate, erode, opening
from bopkit.core.bits import Bits
from bopkit.restore.evidence import BLOCK, SMALLNESS, Evidence, local_mean, size_code
from bopkit.restore.page_memory import PageMemory
from bopkit.restore.print_size import Glyphs, find_glyphs, is_digit_shaped

MARGINS = (0.0, 1.0, 4.0)
"""Log-odds above the threshold at which a pixel is probably, likely and surely wrong."""

_SMALLEST_TITTLE, _SMALLEST_DOT, _LARGEST_DOT = 0.0075, 0.0175, 0.1
_CORE_OF_DOT, _AROUND_CORE = 0.1, 0.35
_FEW_SPECKS = 5e-5  # as a share of the page
_UNDER_TITTLE = 0.15  # the gap below the dot of an i
_TOP_OF_STEM = 0.2  # the rest of it may be broken off

_ALL_BUT_WHOLE = 0.02  # wrong pixels, as a share of the ink
_SLIVER = 2  # pixels; small letters stand this far apart
_SOME_PRINT = 0.25  # the share of glyphs; a halftone has less
_BESIDE_DOT = 0.45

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
    glyphs, disputed = side_by_side(
        lambda: find_glyphs(restored),
        lambda: memory.disputed_changes(restored) if memory else None,
    )
    height = glyphs.height
    among_digits, digit_height = _among_digits(glyphs, page.shape)
    under_tittles, dots = side_by_side(
        lambda: _under_tittles(page, evidence, height),
        lambda: _dots(page, evidence, height, _SMALLEST_DOT),
    )
    changes = probably & (surely | ~under_tittles)
    if disputed is not None:
        changes &= (likely & ~among_digits) | ~disputed
    if (rows := np.flatnonzero(among_digits.any(axis=1))).size:
        new_strokes = _new_strokes(page[rows], changes[rows], digit_height) & among_digits[rows]
        changes[rows] &= surely[rows] | ~new_strokes
    # Ink that might be missing is what is in question, so it is no sign of damage.
    if np.count_nonzero(likely | (probably & page)) < _ALL_BUT_WHOLE * np.count_nonzero(page):
        changes &= page | surely | _plain_breaks(changes & ~page, dots, glyphs)
    if _are_often_specks(dots, likely, height):  # the larger ones may still stand out
        dots = _dots(page, evidence, height, 2 * _SMALLEST_DOT)
    return changes if _are_often_specks(dots, likely, height) else _sparing(dots, changes, height)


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


def _plain_breaks(added: Bits, dots: Bits, glyphs: Glyphs) -> Bits:
    """All that is mended on a nearly whole page: no sliver, and no gap under the dot of an i."""
    sliver = _SLIVER if glyphs.share >= _SOME_PRINT else 1
    solid = dilate(opening(added, sliver + 1), 3)
    return solid & ~dilate(dots, _odd(_BESIDE_DOT * glyphs.height))


def _are_often_specks(dots: Bits, likely: Bits, height: float) -> bool:
    most = _FEW_SPECKS * dots.size + _LARGEST_DOT * height**2
    return bool(np.count_nonzero(dots & likely) >= most)


def _sparing(dots: Bits, changes: Bits, height: float) -> Bits:
    """Where the damage makes no marks of a dot's size, such a mark is a dot. It may be trimmed."""
    cores = erode(dots & ~changes, max(round(_CORE_OF_DOT * height), 1))
    return changes & (dilate(cores, _odd(_AROUND_CORE * height)) | ~dots)


def _under_tittles(page: Bits, evidence: Evidence, height: float) -> Bits:
    """The paper between a dot and a stem below it. Ink there would make an l of an i."""
    gap, stem = (max(round(length * height), 2) for length in (_UNDER_TITTLE, _TOP_OF_STEM))
    downwards = (np.arange(2 * gap + 1) > gap)[:, None]
    below_dot = dilate(_dots(page, evidence, height, _SMALLEST_TITTLE), downwards)
    above_stem = dilate(opening(page, (stem, 1)), downwards[::-1])
    return dilate(below_dot & above_stem & ~page, (1, 3)) & ~page


def _dots(page: Bits, evidence: Evidence, height: float, smallest: float) -> Bits:
    """The marks from `smallest` to the largest dot. A lone pixel is never one."""
    least, most = size_code(np.maximum(np.array([_LARGEST_DOT, smallest]) * height**2, 2))
    smallness = evidence.planes[SMALLNESS]
    return page & (least <= smallness) & (smallness <= most)


def _odd(length: float) -> int:
    return 2 * int(length / 2) + 1
