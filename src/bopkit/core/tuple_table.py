"""The tuple table: a Boolean correlation matrix memory in sparse n-tuple form.

A key is read through tuples of its bits. Each tuple's bits, as a number, are an address, which
stands for a one-hot code. One-hot codes are orthonormal as they are, so recall has no crosstalk,
and a row of the matrix is just the list of the items that were stored at its address.

`NTupleMemory` counts how often it meets each item in a key's lists, and `NTupleClassifier` adds
up the classes in them. Restoration has millions of items and long lists, so it draws a sample.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import helper, kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Indices

Numbers: TypeAlias = NDArray[np.int32]

MAX_TUPLE_BITS = 24
MAX_ADDRESSES = 1 << 28  # a gigabyte of list starts
MAX_ITEMS = (1 << 31) - 1  # a start is a 32-bit number

_GOLDEN_RATIO = 0x9E3779B1  # 2 ** 32 over that ratio: the multiplier of Fibonacci hashing
_STRIDE_FRACTION_BITS = 8
_ENTRIES_PER_TASK = 1 << 18


class TupleTable(NamedTuple):
    """The lists lie end to end in `items`, each in the order of storing."""

    starts: Numbers
    """[tuple, address]: where each list starts in `items`. A last column ends the last list."""
    items: Numbers


def store(addresses: Numbers, items: Numbers, counts: Indices, address_bits: int) -> TupleTable:
    """Learn that `addresses[t, i]` recalls `items[t, i]`, for each i below `counts[t]`."""
    starts = np.zeros((len(addresses), (1 << address_bits) + 1), np.int32)
    ordered = np.empty(counts.sum(), np.int32)
    firsts = np.cumsum(counts) - counts

    def sort(part: slice) -> None:
        _counting_sort(
            addresses[part], items[part], counts[part], firsts[part], starts[part], ordered
        )

    tuples_per_task = _ENTRIES_PER_TASK // (addresses.shape[1] + starts.shape[1]) + 1
    thread_map(sort, spans(len(addresses), tuples_per_task))
    return TupleTable(starts, ordered)


@helper
def read_tuple(bits: np.ndarray, y: int, offsets: Indices, addresses: Numbers) -> None:
    """Read one tuple of many keys: bit i of `addresses[x]` is `bits[y, x]` moved by offset i."""
    for x in range(len(addresses)):
        addresses[x] = 0
    for bit in range(len(offsets)):
        source = bits[y + offsets[bit, 0], offsets[bit, 1] :]
        weight = np.int32(1 << bit)
        for x in range(len(addresses)):
            addresses[x] |= weight if source[x] else np.int32(0)


@helper
def hashed(number: int, bits: int) -> int:
    """`bits` well-mixed bits of a number: the address of a tuple that is too long to be its own."""
    return (number * _GOLDEN_RATIO & 0xFFFFFFFF) >> (32 - bits)


@helper
def list_bounds(table: TupleTable, tuple_index: int, address: int) -> tuple[int, int]:
    """Where in `table.items` the list at an address starts and stops."""
    return table.starts[tuple_index, address], table.starts[tuple_index, address + 1]


@helper
def sample_items(
    table: TupleTable, addresses: Numbers, most: int, seed: int, found: Numbers
) -> int:
    """Draw up to `most` evenly spaced items from each tuple's list, and return how many in all.

    `seed` sets how far into the first stride the sample starts.
    """
    phase = hashed(seed, 24) & 0xFFFF  # in 65,536ths of a stride
    count = 0
    for tuple_index in range(len(addresses)):
        first, stop = list_bounds(table, tuple_index, addresses[tuple_index])
        drawn = min(stop - first, most)
        if drawn:
            stride = ((stop - first) << _STRIDE_FRACTION_BITS) // drawn
            offset = (phase * stride) >> 16
            for i in range(drawn):
                place = (offset + i * stride) >> _STRIDE_FRACTION_BITS
                found[count + i] = table.items[first + place]
            count += drawn
    return count


@kernel
def _counting_sort(
    addresses: Numbers,
    items: Numbers,
    counts: Indices,
    firsts: Indices,
    starts: Numbers,
    ordered: Numbers,
) -> None:
    for index in range(len(addresses)):
        own_addresses, own_items, own_starts = addresses[index], items[index], starts[index]
        for i in range(counts[index]):
            own_starts[own_addresses[i]] += 1
        own_starts[0] += firsts[index]
        for address in range(1, len(own_starts)):
            own_starts[address] += own_starts[address - 1]
        # Each list's end is known now. Filling it backwards leaves its start there instead.
        for i in range(counts[index] - 1, -1, -1):
            own_starts[own_addresses[i]] -= 1
            ordered[own_starts[own_addresses[i]]] = own_items[i]
