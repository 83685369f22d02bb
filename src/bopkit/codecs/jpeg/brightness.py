"""Change a JPEG's brightness within its own coefficients, so that all else in the file stays."""

import numpy as np
from scipy import fft

from bopkit.codecs.jpeg.image import Jpeg

_LARGEST_COEFFICIENT = 1023  # in an 8-bit JPEG
_GAINS = (1 / 16, 64.0)
_BISECTIONS, _BLOCKS_TRIED = 12, 20_000


def brightened(jpeg: Jpeg, change: np.ndarray, mean_square: float | None = None) -> bytes | None:
    """The file with `change` added to its first component, or None if that has another size.

    Rounding would wipe out a faint change. With `mean_square` it is scaled until so much is left.
    """
    luma = jpeg.components[0]
    rows, columns = luma.shape[:2]
    margins = (8 * rows - change.shape[0], 8 * columns - change.shape[1])
    if min(margins) < 0:
        return None
    padded = np.pad(change.astype(np.float32), [(0, margin) for margin in margins], "edge")
    blocks = padded.reshape(rows, 8, columns, 8).swapaxes(1, 2)
    steps = fft.dctn(blocks, axes=(2, 3), norm="ortho") / np.maximum(jpeg.tables[0], 1)
    if mean_square is not None:
        steps *= _gain_for(steps, jpeg.tables[0], mean_square)
    changed = np.clip(luma + np.rint(steps), -_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT)
    values = jpeg.values()
    values[: luma.size] = changed.ravel()
    return jpeg.with_values(values)


def _gain_for(steps: np.ndarray, table: np.ndarray, mean_square: float) -> float:
    blocks = steps.reshape(-1, 8, 8)
    blocks = blocks[:: len(blocks) // _BLOCKS_TRIED + 1]
    low, high = _GAINS
    for _ in range(_BISECTIONS):
        gain = (low * high) ** 0.5
        is_within = np.mean(np.square(np.rint(gain * blocks) * table)) <= mean_square
        low, high = (gain, high) if is_within else (low, gain)
    return low
