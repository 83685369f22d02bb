"""Vote: turn each cell's matches into a share of ink for every pixel."""

import math

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import helper, kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits, Words
from bopkit.restore.instructions import KEPT, add_products, add_where
from bopkit.restore.recall import NO_MATCH, Matches
from bopkit.restore.windows import CELL, unpack_corner, window_rows

_RIM = CELL // 2
_BALLOT = CELL + 2 * _RIM
_ROWS_PER_BAND = 32
# Ballots overlap by half and fade to their edges, so each pixel's four tapers add up to 256.
_TENT = np.minimum(np.arange(1, 32, 2), np.arange(31, 0, -2)).astype(np.uint8)
_TAPER = np.outer(_TENT, _TENT)
_BROAD, _CLOSE = 0.6, 0.12  # how slowly a match's weight falls, relative to the best distance
_DISTANCE_FLOOR = 9  # added to the best distance, so that an exact match does not stand alone
_NEARNESS_RANK = 3  # the match whose distance is reported: one lucky match proves little
_NEARNESS_PER_DOUBLING = 24
_ROW_OF_BALLOT = np.uint64((1 << _BALLOT) - 1)


def vote(strips: Words, matches: Matches, inked: Bits, planes: NDArray[np.uint8]) -> None:
    """Write three planes: the share among all matches, among the closest, and how near they are.

    A cell with no match votes for its own main colour, which is ink where `inked`.
    """

    def count(band: slice) -> None:
        # The ballots of the cells above and below reach into the band.
        rimmed = slice(max(band.start - 1, 0), band.stop + 1)
        rows, columns = inked[rimmed].shape
        tallies = np.zeros((2, CELL * (rows + 1), CELL * (columns + 1)), np.uint16)
        ballots = np.empty((2, _BALLOT, _BALLOT), np.uint8)
        scratch = np.empty((2, KEPT), np.uint8), np.empty(KEPT), ballots
        corners, distances = matches.corners[rimmed], matches.distances[rimmed]
        _tally(strips, corners, distances, inked[rimmed], *scratch, tallies)

        own = planes[:, CELL * band.start : CELL * band.stop]
        first = _RIM + CELL * (band.start - rimmed.start)
        own[:2] = tallies[:, first : first + own.shape[1], _RIM:-_RIM] >> 8
        own[2] = _nearness(matches.distances[band]).repeat(CELL, axis=1).repeat(CELL, axis=0)

    thread_map(count, spans(len(inked), _ROWS_PER_BAND))


def _nearness(distances: np.ndarray) -> NDArray[np.uint8]:
    """For each cell: 255 for exact matches, and 0 for none."""
    best = np.moveaxis(distances, 2, 0)[: _NEARNESS_RANK + 1].copy()
    distance = np.where(best == NO_MATCH, 0, best).max(axis=0)
    nearness = 255 - (_NEARNESS_PER_DOUBLING * np.log2(1.0 + distance)).astype(np.uint8)
    return nearness * (best[0] != NO_MATCH)


@helper
def _weigh(
    distances: np.ndarray, spread: float, cumulative: np.ndarray, weights: np.ndarray
) -> None:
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
def _fill_ballots(
    strips: Words, corners: np.ndarray, weights: np.ndarray, ballots: np.ndarray
) -> None:
    """Two rows at a time. No sum passes 255."""
    for rank in range(len(corners)):
        y, x = unpack_corner(corners[rank])
        broad, close = weights[0, rank], weights[1, rank]
        for pair in range(_BALLOT // 2):
            rows = window_rows(strips, y + _RIM, x, pair) >> np.uint64(_RIM)
            pixels = (rows & _ROW_OF_BALLOT) | (rows >> np.uint64(32) << np.uint64(_BALLOT))
            add_where(ballots[0], 2 * _BALLOT * pair, pixels, broad)
            add_where(ballots[1], 2 * _BALLOT * pair, pixels, close)


@kernel
def _tally(
    strips: Words,
    corners: np.ndarray,
    distances: np.ndarray,
    inked: Bits,
    weights: np.ndarray,
    cumulative: np.ndarray,
    ballots: np.ndarray,
    tallies: np.ndarray,
) -> None:
    for row in range(len(inked)):
        for column in range(inked.shape[1]):
            cell_distances, count = distances[row, column], 0
            while count < KEPT and cell_distances[count] != NO_MATCH:
                count += 1
            if not count and not inked[row, column]:
                continue
            for kind in range(2):
                for y in range(_BALLOT):
                    for x in range(_BALLOT):
                        ballots[kind, y, x] = 0 if count else 255
            if count:
                for kind, spread in enumerate((_BROAD, _CLOSE)):
                    _weigh(cell_distances[:count], spread, cumulative, weights[kind])
                _fill_ballots(strips, corners[row, column, :count], weights, ballots)
            for kind in range(2):
                for y in range(_BALLOT):
                    tally = tallies[kind, CELL * row + y]
                    add_products(tally, CELL * column, ballots[kind, y], _TAPER[y])
