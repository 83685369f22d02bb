"""Turn a page by any angle."""

import math

import numpy as np

from bopkit._runtime.jit import helper, kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits

_ROWS_PER_TASK = 512
_INK_FROM = 0.48  # a little under a half, so that hairlines stay whole


def rotate(page: Bits, angle: float, aspect: float) -> Bits:
    """Turn clockwise about the centre, in radians. The page grows only if ink would fall off."""
    cosine, sine = math.cos(angle), math.sin(angle)
    to_source = np.array([[cosine, -sine / aspect], [sine * aspect, cosine]])
    centre = (np.array(page.shape) - 1) / 2
    rows = np.flatnonzero(page.any(axis=1))
    ends = (page.argmax(axis=1)[rows], page.shape[1] - 1 - page[:, ::-1].argmax(axis=1)[rows])
    outermost_ink = np.stack([np.tile(rows, 2), np.concatenate(ends)], axis=1)
    turned = (outermost_ink - centre) @ np.linalg.inv(to_source).T + centre
    first = np.minimum(np.round(turned.min(axis=0)), 0)
    last = np.maximum(np.round(turned.max(axis=0)), 2 * centre)
    result = np.empty((last - first + 1).astype(int), np.bool_)
    padded = np.pad(page, 1).view(np.uint8)
    origin = to_source @ (first - centre) + centre + 1

    def fill(part: slice) -> None:
        _resample(padded, to_source, origin + part.start * to_source[:, 0], result[part])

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
