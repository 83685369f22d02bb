"""How much each change to a photograph's samples would give away."""

import cv2
import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits

SMOOTH = 2.0  # a cost that photographs pass only where they are clipped or blurred
_SPREAD = 15  # the side of the paper's second averaging filter
_HIGH_PASS = np.array([1, -2, 1], np.float32)  # down and across
_LEAST_ROUGHNESS = 1e-4  # keeps the cost of a flat area finite
_REACH = _SPREAD // 2 + 2
_ROWS_AT_ONCE = 192


def hill(samples: np.ndarray) -> NDArray[np.float32]:
    """For [y, x, channel]: cheap in texture, and dear in and near anything smooth.

    Reference: B. Li, M. Wang, J. Huang and X. Li, the HILL cost function, 2014.
    """
    height = len(samples)
    costs = np.empty(samples.shape, np.float32)

    def fill(rows: slice) -> None:
        top, bottom = rows.start - _REACH, rows.stop + _REACH
        missing = (max(-top, 0), max(bottom - height, 0))
        strip = np.pad(samples[max(top, 0) : bottom], (missing, (_REACH,) * 2, (0, 0)), "symmetric")
        costs[rows] = _costs(strip).reshape(strip.shape)[_REACH:-_REACH, _REACH:-_REACH]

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


def _costs(samples: np.ndarray) -> NDArray[np.float32]:
    """They are right but for a rim of `_REACH`."""
    residual = cv2.sepFilter2D(samples.astype(np.float32), -1, _HIGH_PASS, _HIGH_PASS)
    roughness = cv2.blur(np.abs(residual, out=residual), (3, 3))
    return cv2.blur(1 / np.maximum(roughness, _LEAST_ROUGHNESS), (_SPREAD, _SPREAD))
