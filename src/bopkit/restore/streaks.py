"""Evidence of streaks: a dead or stuck sensor spoils whole rows or columns."""

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import kernel
from bopkit.bilevel.rows import neighbour
from bopkit.core.algebra import transpose
from bopkit.core.bits import Bits, Words, pack, unpack, weights

_END = 12  # pixels at the edge of a page that count as its margin
_SPAN_WORDS = 9  # a white streak is judged over this many words, so it may stop short


def streak_scores(page: Bits, outline: NDArray[np.uint8], plane: NDArray[np.uint8]) -> None:
    """Write, for each pixel, how much its row or column looks like a streak of its colour."""
    height, width = page.shape
    rows, steady = pack(page), pack(outline[:height, :width].view(np.bool_))
    columns, steady_columns = transpose(rows, width), transpose(steady, width)
    _spread(
        page.view(np.uint8),
        _white(rows, steady),
        np.ascontiguousarray(_white(columns, steady_columns).T),
        _black(rows, steady, width),
        _black(columns, steady_columns, height),
        plane,
    )


def _white(rows: Words, steady: Words) -> NDArray[np.uint8]:
    """Per word: how many of the strokes that cross this row are cut by it."""
    score = np.zeros(rows.shape)
    for reach in (1, 2, 4):
        crossing = neighbour(steady, -reach, 0) & neighbour(steady, reach, 0)
        score = np.maximum(score, _along(crossing & ~rows) / (_along(crossing) + 6))
    return (255 * score**3).astype(np.uint8)


def _black(rows: Words, steady: Words, length: int) -> NDArray[np.uint8]:
    """Per row: whether it is a hairline from edge to edge that cannot be a printed rule.

    Rules stop at the margins, and where a page has no margins they still spare the glyphs.
    """
    beside = [neighbour(steady, reach, 0) for reach in (-6, 6)]
    spanning = weights(rows) > 0.8 * length
    lines = unpack(rows[spanning], length)
    spanning[spanning] = np.minimum(lines[:, :_END].mean(1), lines[:, -_END:].mean(1)) > 0.4
    thin = spanning & (np.minimum(*map(weights, beside)) < 0.6 * length)
    thin &= np.maximum(*map(weights, beside)) < 0.8 * length
    thin[:_END] = thin[-_END:] = False
    if not thin.any():
        return np.zeros(len(rows), np.uint8)
    crossing = neighbour(steady, -4, 0) & neighbour(steady, 4, 0)
    goes_on = np.bitwise_and.reduce([neighbour(steady, step, 0) for step in (-16, -10, 10, 16)])
    through_glyphs = (weights(crossing & ~goes_on)[thin] > 0.015 * length).any()
    others = unpack(steady[~spanning], length)
    has_margins = max(others[:, :_END].mean(), others[:, -_END:].mean()) < 0.002
    return (255 * (thin & (through_glyphs or has_margins))).astype(np.uint8)


def _along(words: Words) -> NDArray[np.int32]:
    reach = _SPAN_WORDS // 2
    counts = np.pad(np.bitwise_count(words), ((0, 0), (reach + 1, reach)))
    sums = counts.cumsum(axis=1, dtype=np.int32)
    return sums[:, _SPAN_WORDS:] - sums[:, :-_SPAN_WORDS]


@kernel
def _spread(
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
