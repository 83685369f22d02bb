"""A Boolean correlation matrix with one-hot keys, held as one list of items per matrix row."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import kernel


class InvertedLists(NamedTuple):
    """The items at address a are `items[starts[a] : starts[a + 1]]`, in the order stored."""

    starts: NDArray[np.int32]
    items: NDArray[np.int32]


def invert(addresses: NDArray[np.int32], items: NDArray[np.int32], size: int) -> InvertedLists:
    """Learn that each address, which is below `size`, recalls its item.

    One-hot keys are orthonormal as they stand, so recall has no crosstalk.
    """
    lists = InvertedLists(np.zeros(size + 1, np.int32), np.empty(len(items), np.int32))
    _counting_sort(addresses, items, *lists)
    return lists


@kernel
def _counting_sort(
    addresses: np.ndarray, items: np.ndarray, starts: np.ndarray, ordered: np.ndarray
) -> None:
    for address in addresses:
        starts[address] += 1
    for address in range(1, len(starts)):
        starts[address] += starts[address - 1]
    for i in range(len(items) - 1, -1, -1):
        starts[addresses[i]] -= 1
        ordered[starts[addresses[i]]] = items[i]
