"""A view of a page that is steadier under noise than its own pixels are."""

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.threads import spans
from bopkit.core.bits import Bits

_EXTRA_CENTRE_VOTES = 2  # so that a pixel of a hairline, with two neighbours, has five
_VOTES_NEEDED = 5
_ROWS_AT_ONCE = 64  # few enough to stay in the cache


def majority_filter(page: Bits) -> NDArray[np.uint8]:
    """The 3x3 majority, except that hairlines stay."""
    smoothed = np.zeros(page.shape, np.uint8)
    for rows in spans(len(page) - 2, _ROWS_AT_ONCE):
        ink = page[rows.start : rows.stop + 2].view(np.uint8)
        sums = ink[:-2] + ink[1:-1] + ink[2:]
        votes = sums[:, :-2] + sums[:, 1:-1] + sums[:, 2:] + _EXTRA_CENTRE_VOTES * ink[1:-1, 1:-1]
        smoothed[rows.start + 1 : rows.stop + 1, 1:-1] = votes >= _VOTES_NEEDED
    return smoothed
