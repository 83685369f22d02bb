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

    def count(band: slice) -> None:
        # The ballots of the cells above and below reach into the band.
        rimmed = slice(max(band.start - 1, 0), band.stop + 1)
        rows, columns = inked[rimmed].shape
        tallies = np.zeros((2, CELL * (rows + 1), CELL * (columns + 1)), np.uint16)
        shares = np.empty((2, _BALLOT, _BALLOT), np.uint8)
        ballots = shares.reshape(2, -1).view(np.uint64)
        scratch = np.empty((2, KEPT), np.uint64), np.empty(KEPT), ballots, shares
        corners, distances = matches.corners[rimmed], matches.distances[rimmed]
        _tally(strips, corners, distances, inked[rimmed], *scratch, tallies)

        own = planes[:, CELL * band.start : CELL * band.stop]
        first = _RIM + CELL * (band.start - rimmed.start)
        own[:2] = tallies[:, first : first + own.shape[1], _RIM:-_RIM] >> 8
        own[2] = _nearness(matches.distances[band]).repeat(CELL, axis=1).repeat(CELL, axis=0)

    thread_map(count, spans(len(inked), _ROWS_PER_BAND))


def _nearness(distances: np.ndarray) -> NDArray[np.uint8]:
    """For each cell: 255 for exact matches, and 0 for none."""
    best = distances[..., : _NEARNESS_RANK + 1]
    distance = np.where(best == NO_MATCH, 0, best).max(axis=2)
    nearness = 255 - (_NEARNESS_PER_DOUBLING * np.log2(1.0 + distance)).astype(np.uint8)
    return nearness * (best[..., 0] != NO_MATCH)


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
def _tally(
    strips: Words,
    corners: np.ndarray,
    distances: np.ndarray,
    inked: Bits,
    weights: Words,
    cumulative: np.ndarray,
    ballots: Words,
    shares: np.ndarray,
    tallies: np.ndarray,
) -> None:
    """`ballots` and `shares` are the same scratch space, as words and as bytes."""
    for row in range(len(inked)):
        for column in range(inked.shape[1]):
            cell_distances, count = distances[row, column], 0
            while count < KEPT and cell_distances[count] != NO_MATCH:
                count += 1
            if not count and not inked[row, column]:
                continue
            for word in range(ballots.shape[1]):
                ballots[0, word] = ballots[1, word] = ZERO if count else FULL
            if count:
                for kind, spread in enumerate((_BROAD, _CLOSE)):
                    _weigh(cell_distances[:count], spread, cumulative, weights[kind])
                _fill_ballots(strips, corners[row, column, :count], weights, ballots)
            for kind in range(2):
                for y in range(_BALLOT):
                    tally = tallies[kind, CELL * row + y, CELL * column :]
                    _add_tapered(tally, shares[kind, y], _TAPER[y])


@helper
def _add_tapered(tally: np.ndarray, shares: np.ndarray, taper: np.ndarray) -> None:
    for x in range(_BALLOT):
        tally[x] += shares[x] * taper[x]
