"""A view of a page that is steadier under noise than its own pixels are."""

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import kernel
from bopkit.core.bits import Bits

_EXTRA_CENTRE_VOTES = 2  # so that a pixel of a hairline, with two neighbours, has five
_VOTES_NEEDED = 5


def majority_filter(page: Bits) -> NDArray[np.uint8]:
    """The 3x3 majority, except that hairlines stay."""
    smoothed = np.zeros(page.shape, np.uint8)
    _filter(page.view(np.uint8), smoothed)
    return smoothed


@kernel
def _filter(page: np.ndarray, smoothed: np.ndarray) -> None:
    sums = np.empty(page.shape[1], np.uint8)
    for y in range(1, len(page) - 1):
        above, row, below, target = page[y - 1], page[y], page[y + 1], smoothed[y, 1:]
        for x in range(len(sums)):
            sums[x] = above[x] + row[x] + below[x]
        for x in range(len(sums) - 2):
            votes = sums[x] + sums[x + 1] + sums[x + 2] + _EXTRA_CENTRE_VOTES * row[x + 1]
            target[x] = np.uint8(votes) >= _VOTES_NEEDED
