"""The Boolean Orthonormalisation Process (BOP), and orders in which it loses no vector."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.jit import ONE, kernel, lowest_bit
from bopkit.core.bits import Bits, Indices, Words, as_rows, pack, unpack


@dataclass(frozen=True, eq=False)
class Basis:
    """What BOP made of a set of vectors."""

    vectors: Bits
    """Row k is what is left of input row k. No two rows share a position."""
    order: Indices
    """The input rows, in the order in which BOP took them."""
    zero: Indices
    """The rows that came out zero. They break Eq. 3.1, and can store nothing."""


def orthonormalize(vectors: ArrayLike, *, reorder: bool = False) -> Basis:
    """Give each position to the first vector that has it (Eq. 10), in one pass.

    With `reorder`, the vectors are taken in an order in which none comes out zero, if there is
    one. If there is none, `zero` of the result names the vectors that were lost.

    >>> orthonormalize([[1, 1, 0], [1, 0, 0], [0, 1, 1]]).zero.tolist()
    [1]
    >>> orthonormalize([[1, 1, 0], [1, 0, 0], [0, 1, 1]], reorder=True).zero.tolist()
    []

    Reference: M. Mastriani, "Enhanced Boolean Correlation Matrix Memory".
    """
    rows = as_rows(vectors)
    words = pack(rows)
    order = _peeling_order(words) if reorder else np.arange(len(words))
    basis = packed_bop(words, order)
    return Basis(unpack(basis, rows.shape[1]), order, np.flatnonzero(~basis.any(axis=1)))


def packed_bop(words: Words, order: Indices | None = None) -> Words:
    """`c[k] = a[k] & ~(a[0] | ... | a[k-1])`, to which Eq. 10 reduces."""
    basis = np.empty_like(words)
    _bop(words, np.arange(len(words)) if order is None else order, basis)
    return basis


def sparse_bop(positions: Indices, length: int) -> tuple[Indices, Indices]:
    """BOP on vectors given as rows of their distinct set positions, in the best order.

    Returns that order, and for each position the rank in it of the vector that keeps the
    position, or -1. `c[k]` is the set of positions with rank k.
    """
    order = _peeling_order_of_lists(positions, length)
    owner = np.full(length, len(order))
    np.minimum.at(owner, positions[order], np.arange(len(order))[:, None])
    owner[owner == len(order)] = -1
    return order, owner


def _peeling_order(words: Words) -> Indices:
    return _peel(words, np.arange(words.shape[1])[None], 64 * words.shape[1])


def _peeling_order_of_lists(positions: Indices, length: int) -> Indices:
    return _peel(ONE << (positions & 63).astype(np.uint64), positions >> 6, length)


@kernel
def _bop(words: Words, order: Indices, basis: Words) -> None:
    taken = np.zeros(words.shape[1], np.uint64)
    for row in order:
        vector, kept = words[row], basis[row]
        for word in range(len(taken)):
            kept[word] = vector[word] & ~taken[word]
            taken[word] |= vector[word]


@kernel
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
    order, placed, last = np.empty(count, np.int64), np.zeros(count, np.bool_), count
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
