"""Colours that a file stores multiplied by their alpha."""

import numpy as np


def straightened(samples: np.ndarray, maximum: int) -> np.ndarray:
    """Samples as [y, x, channel], with the colours divided by the last channel."""
    colours, alpha = samples[..., :-1], samples[..., -1:]
    straight = np.minimum((colours * (maximum / np.maximum(alpha, 1))).round(), maximum)
    return np.dstack([straight.astype(samples.dtype), alpha])
