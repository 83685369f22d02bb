"""How much each change to a photograph's samples would give away."""

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import helper, kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits

SMOOTH = 2.0  # a cost that photographs pass only where they are clipped or blurred
_SPREAD = 15  # the side of the paper's second averaging filter
_LEAST_RESIDUAL = 9e-4  # summed over 3x3; keeps the cost of a flat area finite
_REACH = _SPREAD // 2 + 2
_ROWS_AT_ONCE = 192


def hill(samples: np.ndarray) -> NDArray[np.float32]:
    """For [y, x, channel]: cheap in texture, and dear in and near anything smooth.

    Reference: B. Li, M. Wang, J. Huang and X. Li, the HILL cost function, 2014.
    """
    height, _, channels = samples.shape
    costs = np.empty(samples.shape, np.float32)

    def fill(rows: slice) -> None:
        top, bottom = rows.start - _REACH, rows.stop + _REACH
        missing = (max(-top, 0), max(bottom - height, 0))
        strip = np.pad(samples[max(top, 0) : bottom], (missing, (_REACH,) * 2, (0, 0)), "symmetric")
        lines = strip.reshape(len(strip), -1).astype(np.float32, "C")
        _hill_rows(lines, channels, costs[rows].reshape(-1, costs[0].size))

    thread_map(fill, spans(height, _ROWS_AT_ONCE))
    return costs


def flat(samples: np.ndarray) -> Bits:
    """The samples that equal all four of their neighbours."""
    same = np.ones(samples.shape, np.bool_)
    below, beside = samples[1:] == samples[:-1], samples[:, 1:] == samples[:, :-1]
    same[1:] &= below
    same[:-1] &= below
    same[:, 1:] &= beside
    same[:, :-1] &= beside
    return same


@kernel
def _hill_rows(lines: np.ndarray, step: int, costs: np.ndarray) -> None:
    """Three filters in place, each of which trims the rim. Neighbours are `step` apart."""
    down = np.empty(lines.shape[1], np.float32)
    for y in range(len(lines) - 2):
        _three_taps(lines[y], lines[y + 1], lines[y + 2], np.float32(-2), down)
        row = lines[y, : -2 * step]
        _three_taps(down, down[step:], down[2 * step :], np.float32(-2), row)
        for x in range(len(row)):
            row[x] = abs(row[x])
    for y in range(len(lines) - 4):
        _three_taps(lines[y], lines[y + 1], lines[y + 2], np.float32(1), down)
        row = lines[y, : -4 * step]
        _three_taps(down, down[step:], down[2 * step :], np.float32(1), row)
        for x in range(len(row)):
            row[x] = np.float32(9 / _SPREAD**2) / max(row[x], np.float32(_LEAST_RESIDUAL))
    for y in range(len(costs)):
        down[:], costs[y] = 0, 0
        for offset in range(_SPREAD):
            _add(down, lines[y + offset])
        for offset in range(_SPREAD):
            _add(costs[y], down[offset * step :])


@helper
def _three_taps(
    a: np.ndarray, b: np.ndarray, c: np.ndarray, middle: np.float32, out: np.ndarray
) -> None:
    for x in range(len(out)):
        out[x] = a[x] + middle * b[x] + c[x]


@helper
def _add(total: np.ndarray, values: np.ndarray) -> None:
    for x in range(len(total)):
        total[x] += values[x]
