"""Find an order in which BOP loses no vector, by peeling as a sparse code's decoder does."""

import numpy as np

from bopkit._runtime.jit import ONE, allocating_kernel, lowest_bit
from bopkit.core.bits import Indices, Words


def peeling_order(words: Words) -> Indices:
    """The order for packed vectors."""
    every_column = np.arange(words.shape[1])[None]
    return _peel(words, every_column, 64 * words.shape[1])


def sparse_peeling_order(positions: Indices, length: int) -> Indices:
    """The order for vectors given as rows of their distinct set positions."""
    columns, bits = np.divmod(positions, 64)
    return _peel(ONE << bits.astype(np.uint64), columns, length)


@allocating_kernel
def _peel(words: Words, columns: Indices, length: int) -> Indices:
    """Repeatedly put last a vector that alone has some position. Those that never do go first.

    `words[k, i]` is word `columns[k, i]` of vector k. One row of `columns` serves all vectors.
    """
    count = len(words)
    users = np.zeros(length, np.int64)
    xor_of_users = np.zeros(length, np.int64)  # names the last user, once only one is left
    for row in range(count):
        for i in range(words.shape[1]):
            word = words[row, i]
            while word:
                position = 64 * columns[row % len(columns), i] + lowest_bit(word)
                users[position] += 1
                xor_of_users[position] ^= row
                word &= word - ONE

    private = [position for position in range(length) if users[position] == 1]
    order, placed = np.empty(count, np.int64), np.zeros(count, np.bool_)
    last = count
    while private:
        position = private.pop()
        if users[position] != 1:
            continue
        row = xor_of_users[position]
        last -= 1
        order[last], placed[row] = row, True
        for i in range(words.shape[1]):
            word = words[row, i]
            while word:
                position = 64 * columns[row % len(columns), i] + lowest_bit(word)
                users[position] -= 1
                xor_of_users[position] ^= row
                if users[position] == 1:
                    private.append(position)
                word &= word - ONE

    for row in range(count - 1, -1, -1):
        if not placed[row]:
            last -= 1
            order[last] = row
    return order
