"""Vote: turn each cell's matches into a share of ink for every pixel."""

import math

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import FULL, ZERO, helper, kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits, Words
from bopkit.restore.recall import KEPT, NO_MATCH, Matches
from bopkit.restore.windows import CELL, unpack_corner, window_rows

_RIM = CELL // 2
_BALLOT = CELL + 2 * _RIM
_ROWS_PER_BAND = 32
# Ballots overlap by half and fade to their edges, so each pixel's four tapers add up to 256.
_TENT = np.minimum(np.arange(1, 32, 2), np.arange(31, 0, -2)).astype(np.uint16)
_TAPER = np.outer(_TENT, _TENT)
_BROAD, _CLOSE = 0.6, 0.12  # how slowly a match's weight falls, relative to the best distance
_DISTANCE_FLOOR = 9  # added to the best distance, so that an exact match does not stand alone
_NEARNESS_RANK = 3  # the match whose distance is reported: one lucky match proves little
_NEARNESS_PER_DOUBLING = 24
_BYTE_PER_BIT = np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little").view("<u8")


def vote(strips: Words, matches: Matches, inked: Bits, planes: NDArray[np.uint8]) -> None:
    """Write three planes: the share among all matches, among the closest, and how near they are.

    A cell with no match votes for its own main colour, which is ink where `inked`.
    """
    thread_map(
        lambda band: _vote_band(strips, *matches, inked, band.start, band.stop, planes),
        spans(len(inked), _ROWS_PER_BAND),
    )


@helper
def _weigh(distances: np.ndarray, spread: float, cumulative: np.ndarray, weights: Words) -> None:
    """Weights that fall with distance and sum to 255."""
    scale, total = -1 / (spread * (distances[0] + _DISTANCE_FLOOR)), 0.0
    for rank in range(len(distances)):
        total += math.exp(np.float32(scale * (distances[rank] - distances[0])))
        cumulative[rank] = total
    given = 0
    for rank in range(len(distances)):
        due = int(cumulative[rank] * (255 / total) + 0.5)
        weights[rank], given = due - given, due


@helper
def _fill_ballots(strips: Words, corners: np.ndarray, weights: Words, ballots: Words) -> None:
    """No sum passes 255, so a word adds up eight pixels at once."""
    for word in range(ballots.shape[1]):
        ballots[0, word] = ballots[1, word] = ZERO
    for rank in range(len(corners)):
        y, x = unpack_corner(corners[rank])
        broad, close = weights[0, rank], weights[1, rank]
        for pair in range(_BALLOT // 2):
            rows = window_rows(strips, y + _RIM, x, pair)
            for part in range(4):  # the left and right eight pixels of each of the two rows
                shift = np.uint64(_RIM + 8 * (part & 1) + 32 * (part >> 1))
                pixels = _BYTE_PER_BIT[(rows >> shift) & np.uint64(255)]
                ballots[0, 4 * pair + part] += pixels * broad
                ballots[1, 4 * pair + part] += pixels * close


@kernel
def _vote_band(
    strips: Words,
    corners: np.ndarray,
    distances: np.ndarray,
    inked: Bits,
    top: int,
    bottom: int,
    planes: np.ndarray,
) -> None:
    columns = inked.shape[1]
    tallies = np.zeros((2, CELL * (bottom - top + 3), CELL * (columns + 1)), np.uint16)
    weights, cumulative = np.empty((2, KEPT), np.uint64), np.empty(KEPT)
    ballots = np.empty((2, _BALLOT * _BALLOT // 8), np.uint64)
    shares = ballots.view(np.uint8).reshape(2, _BALLOT, _BALLOT)
    for row in range(max(top - 1, 0), min(bottom + 1, len(inked))):
        for column in range(columns):
            cell_distances, count = distances[row, column], 0
            while count < KEPT and cell_distances[count] != NO_MATCH:
                count += 1
            if count:
                _weigh(cell_distances[:count], _BROAD, cumulative, weights[0])
                _weigh(cell_distances[:count], _CLOSE, cumulative, weights[1])
                _fill_ballots(strips, corners[row, column, :count], weights, ballots)
            elif inked[row, column]:
                ballots[:] = FULL
            else:
                continue
            for kind in range(2):
                for y in range(_BALLOT):
                    tally = tallies[kind, CELL * (row - top + 1) + y, CELL * column :]
                    _add_tapered(tally, shares[kind, y], _TAPER[y])
            if count and top <= row < bottom:
                cell = planes[2, CELL * row : CELL * (row + 1), CELL * column : CELL * (column + 1)]
                distance = cell_distances[min(_NEARNESS_RANK, count - 1)]
                cell[:] = 255 - int(_NEARNESS_PER_DOUBLING * math.log2(1 + distance))
    for kind in range(2):
        for y in range(CELL * top, CELL * bottom):
            tally, plane = tallies[kind, y - CELL * (top - 1) + _RIM, _RIM:], planes[kind, y]
            for x in range(len(plane)):
                plane[x] = tally[x] >> 8


@helper
def _add_tapered(tally: np.ndarray, shares: np.ndarray, taper: np.ndarray) -> None:
    for x in range(_BALLOT):
        tally[x] += shares[x] * taper[x]
