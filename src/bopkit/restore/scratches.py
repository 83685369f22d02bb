"""Evidence of scratches: the thin, broken and slightly slanting lines that run down microfilm.

A worn rule looks the same from near by. But a rule stops at the margins, and a scratch does not.
"""

import numpy as np
from numpy.typing import NDArray

from bopkit.bilevel.morphology import erode
from bopkit.bilevel.rows import neighbour
from bopkit.core.algebra import transpose
from bopkit.core.bits import Bits, Words, pack, weights

BAND = 64  # the rows in one word of a column
_OWN_EDGE = 6  # pixels at a side in which a line is the rim of the sheet, with no print on it

# The readout was trained on these values.
_CLEAR_STEPS = (-4, -3, 3, 4)  # a hair has paper this many pixels to its sides
_BESIDE_STEPS = (-9, -6, 6, 9)  # where the hairs of mere dirt are counted
_PLAIN_SURPLUS = 14  # this many more hairs than beside it make a band's share of a line certain
_END_WEIGHT = 0.25  # of the first band, and of the last, in a line's score
_HIGHEST_SCORE = 200  # an unbroken streak has 255

REACHES_AN_EDGE = _HIGHEST_SCORE * (1 - 2 * _END_WEIGHT)
"""A line that keeps out of the first band and the last scores less than this."""
REACHES_BOTH_EDGES = _HIGHEST_SCORE * (1 - _END_WEIGHT / 2)


def scratch_scores(rows: Words, width: int) -> NDArray[np.uint8]:
    """[band, x]: how much of the page's height the best line of hairs through there covers."""
    beside = np.bitwise_or.reduce([neighbour(rows, 0, step) for step in _CLEAR_STEPS])
    counts = np.bitwise_count(transpose(rows & ~beside, width)).T.astype(np.float32)
    hairs = _moved(counts, -1) + counts + _moved(counts, 1)
    dirt = np.mean([_moved(hairs, step) for step in _BESIDE_STEPS], axis=0)
    presence = np.clip((hairs - dirt) / _PLAIN_SURPLUS, 0, 1)

    shares = np.full(len(presence), (1 - 2 * _END_WEIGHT) / len(presence))
    last_whole_band = max(len(rows) // BAND - 1, 0)
    np.add.at(shares, [0, last_whole_band], _END_WEIGHT)
    gains = presence * shares[:, None]
    through = _best_totals(gains) + _best_totals(gains[::-1])[::-1] - gains
    return np.ascontiguousarray(_HIGHEST_SCORE * through * presence, np.uint8)


def erased_scratches(erased: Bits) -> Bits:
    """[band, x]: where what was erased forms a line that runs off the page."""
    pieces = erode(erased, (3, 1))  # random flips make few
    return scratch_scores(pack(pieces), erased.shape[1]) >= REACHES_AN_EDGE


def remark_on_erased_lines(erased: Bits) -> str | None:
    """A stroke that is no wider than the line on which it lies cannot be told from it."""
    if min(erased.shape) > 2 * _OWN_EDGE:
        erased = erased[_OWN_EDGE:-_OWN_EDGE, _OWN_EDGE:-_OWN_EDGE]
    rows, (height, width) = pack(erased), erased.shape
    in_rows, in_columns = weights(rows), weights(transpose(rows, width))
    has_streak = in_rows.max() > width / 2 or in_columns.max() > height / 2
    if has_streak or erased_scratches(erased).any():
        return "scratches or streaks were erased, with any thin I, l or dash that lay on one"
    return None


def _best_totals(gains: np.ndarray) -> np.ndarray:
    """The most that a line can gather on its way down to each place, at a pixel's drift a band."""
    totals = gains.copy()
    for band in range(1, len(gains)):
        above = totals[band - 1]
        totals[band] += np.maximum.reduce([_moved(above, -1), above, _moved(above, 1)])
    return totals


def _moved(values: np.ndarray, step: int) -> np.ndarray:
    return np.roll(values, step, axis=-1)
