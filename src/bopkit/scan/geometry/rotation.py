"""Resample a bi-level page through an affine map."""

import numpy as np

from bopkit._runtime.jit import helper, kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits

_ROWS_PER_TASK = 512
_INK_FROM = 0.48  # a little under a half, so that hairlines stay whole


def resample(page: Bits, to_source: np.ndarray, origin: np.ndarray, shape: tuple[int, int]) -> Bits:
    """The pixel (y, x) of the result comes from `to_source @ (y, x) + origin`."""
    result, padded = np.empty(shape, np.bool_), np.pad(page, 1).view(np.uint8)

    def fill(part: slice) -> None:
        _resample(padded, to_source, origin + 1 + part.start * to_source[:, 0], result[part])

    thread_map(fill, spans(len(result), _ROWS_PER_TASK))
    return result


@helper
def _interpolate(first: float, second: float, share: float) -> float:
    return first + (second - first) * share


@kernel
def _resample(padded: np.ndarray, steps: np.ndarray, origin: np.ndarray, result: Bits) -> None:
    """Bilinear, for smooth edges."""
    for row in range(len(result)):
        for column in range(result.shape[1]):
            y = origin[0] + row * steps[0, 0] + column * steps[0, 1]
            x = origin[1] + row * steps[1, 0] + column * steps[1, 1]
            if not (0 <= y < len(padded) - 1 and 0 <= x < padded.shape[1] - 1):
                result[row, column] = False
                continue
            top, left = int(y), int(x)
            above = _interpolate(float(padded[top, left]), float(padded[top, left + 1]), x - left)
            below = _interpolate(
                float(padded[top + 1, left]), float(padded[top + 1, left + 1]), x - left
            )
            result[row, column] = _interpolate(above, below, y - top) >= _INK_FROM
