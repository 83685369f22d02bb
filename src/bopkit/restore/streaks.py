"""Evidence of streaks: a dead or stuck sensor spoils whole rows or columns."""

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import kernel
from bopkit.bilevel.rows import neighbour
from bopkit.core.algebra import transpose
from bopkit.core.bits import Bits, Words, pack, unpack, weights

UNBROKEN, ON_SCRATCH = 255, 200
"""The scores of ink in a black streak, and in the lane of a scratch."""

# The readout was trained on these values. Reaches are in rows, and shares are of a row's length.
_END = 12  # pixels at the edge of a page that count as its margin
_SPAN_WORDS = 9  # a white streak is judged over this many words, so it may stop short
_WHITE_REACHES = (1, 2, 4)  # a stroke crosses a row if it is there this far to both sides
_PRIOR_CROSSINGS = 6  # pixels counted as uncut, so that a few cut ones prove nothing
_SPANNING_SHARE, _CLEAR_SHARE = 0.8, 0.6  # a line has more ink, and the paper beside it less
_INKED_END = 0.4
_BESIDE_REACH, _GLYPH_REACH = 6, 4
_RULE_STEPS = (-16, -10, 10, 16)  # a crossing stroke that is still there is a rule, not a glyph
_THROUGH_GLYPHS_SHARE = 0.015
_BARE_MARGIN = 0.002


def streak_scores(
    page: Bits, smoothed: NDArray[np.uint8], scratch_lanes: Bits, plane: NDArray[np.uint8]
) -> None:
    """Write, for each pixel, how much its row or column looks like a streak of its colour."""
    height, width = page.shape
    rows, steady = pack(page), pack(smoothed[:height, :width].view(np.bool_))
    columns, steady_columns = transpose(rows, width), transpose(steady, width)
    _paint_scores(
        page.view(np.uint8),
        _white_streaks(rows, steady),
        np.ascontiguousarray(_white_streaks(columns, steady_columns).T),
        _black_streaks(rows, steady, width),
        _black_streaks(columns, steady_columns, height),
        plane,
    )
    if scratch_lanes.any():
        scores = plane[:height, :width]
        scores[page & scratch_lanes & (scores < UNBROKEN)] = ON_SCRATCH


def _white_streaks(rows: Words, steady: Words) -> NDArray[np.uint8]:
    """Per word: how many of the strokes that cross this row are cut by it."""
    crossing = np.array(
        [neighbour(steady, -reach, 0) & neighbour(steady, reach, 0) for reach in _WHITE_REACHES]
    )
    shares = _sums_along_rows(crossing & ~rows) / (_sums_along_rows(crossing) + _PRIOR_CROSSINGS)
    return (255 * shares.max(axis=0) ** 3).astype(np.uint8)


def _black_streaks(rows: Words, steady: Words, length: int) -> NDArray[np.uint8]:
    """Per row: whether it is a hairline from edge to edge that cannot be a printed rule.

    Rules stop at the margins, and where a page has no margins they still spare the glyphs.
    """
    beside = [neighbour(steady, reach, 0) for reach in (-_BESIDE_REACH, _BESIDE_REACH)]
    spanning = weights(rows) > _SPANNING_SHARE * length
    lines = unpack(rows[spanning], length)
    spanning[spanning] = np.minimum(lines[:, :_END].mean(1), lines[:, -_END:].mean(1)) > _INKED_END
    thin = spanning & (np.minimum(*map(weights, beside)) < _CLEAR_SHARE * length)
    thin &= np.maximum(*map(weights, beside)) < _SPANNING_SHARE * length
    thin[:_END] = thin[-_END:] = False
    if not thin.any():
        return np.zeros(len(rows), np.uint8)
    crossing = neighbour(steady, -_GLYPH_REACH, 0) & neighbour(steady, _GLYPH_REACH, 0)
    goes_on = np.bitwise_and.reduce([neighbour(steady, step, 0) for step in _RULE_STEPS])
    through_glyphs = (weights(crossing & ~goes_on)[thin] > _THROUGH_GLYPHS_SHARE * length).any()
    others = unpack(steady[~spanning], length)
    has_margins = max(others[:, :_END].mean(), others[:, -_END:].mean()) < _BARE_MARGIN
    return (UNBROKEN * (thin & (through_glyphs or has_margins))).astype(np.uint8)


def _sums_along_rows(words: Words) -> NDArray[np.int16]:
    """For each word, the set bits in the span round it."""
    reach, length = _SPAN_WORDS // 2, words.shape[-1]
    counts = np.zeros((*words.shape[:-1], length + 2 * reach), np.int16)
    counts[..., reach:-reach] = np.bitwise_count(words)
    return np.add.reduce(
        [counts[..., start : start + length] for start in range(_SPAN_WORDS)], dtype=np.int16
    )


@kernel
def _paint_scores(
    page: np.ndarray,
    white_rows: np.ndarray,
    white_columns: np.ndarray,
    black_rows: np.ndarray,
    black_columns: np.ndarray,
    plane: np.ndarray,
) -> None:
    for y in range(len(page)):
        for word in range(white_rows.shape[1]):
            part = slice(64 * word, 64 * word + 64)
            ink, target = page[y, part], plane[y, part]
            white, black = white_columns[y >> 6, part], black_columns[part]
            white_row, black_row = white_rows[y, word], black_rows[y]
            for x in range(len(ink)):
                target[x] = max(black[x], black_row) if ink[x] else max(white[x], white_row)
