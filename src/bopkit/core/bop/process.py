"""BOP over any set of vectors: as bits, as packed words, or as lists of positions."""

from dataclasses import dataclass

import numpy as np

from bopkit._runtime.jit import kernel
from bopkit._runtime.pillow_images import ImageLike
from bopkit.core.bits import Bits, Indices, Words, as_rows, pack, unpack
from bopkit.core.bop.claim import claim
from bopkit.core.bop.ordering import peeling_order, sparse_peeling_order
from bopkit.core.bop.sparse import first_owners


@dataclass(frozen=True, eq=False)
class Basis:
    """What BOP made of a set of vectors.

    Attributes
    ----------
    vectors : ndarray of bool
        Row k is what is left of input row k. No two rows share a position.
    order : ndarray of int
        The input rows, in the order in which BOP took them.
    zero : ndarray of int
        The rows that came out zero. They break Eq. 3.1, and can store nothing.

    Examples
    --------
    >>> import bopkit
    >>> basis = bopkit.orthonormalize([[1, 1, 0], [0, 1, 1]])
    >>> basis.vectors.astype(int).tolist(), basis.order.tolist()
    ([[1, 1, 0], [0, 0, 1]], [0, 1])
    """

    vectors: Bits
    order: Indices
    zero: Indices


def orthonormalize(vectors: ImageLike, *, reorder: bool = False) -> Basis:
    """Give each position to the first vector that has it (Eq. 10), in one pass.

    Parameters
    ----------
    vectors : array_like or Pillow image
        0s and 1s, one vector per row.
    reorder : bool
        Take the vectors in an order in which none comes out zero, if there is one.

    Returns
    -------
    Basis
        The disjoint vectors, the order taken, and the vectors that were lost.

    See Also
    --------
    core.is_orthonormal : Test a set of vectors.
    core.EnhancedMemory : A memory that does this to its keys.

    References
    ----------
    .. [1] M. Mastriani, "Enhanced Boolean Correlation Matrix Memory", section II.D, Eq. 10.

    Examples
    --------
    >>> import bopkit
    >>> vectors = [[1, 1, 0], [1, 0, 0], [0, 1, 1]]
    >>> bopkit.orthonormalize(vectors).zero.tolist()
    [1]
    >>> bopkit.orthonormalize(vectors, reorder=True).zero.tolist()
    []
    """
    rows = as_rows(vectors)
    words = pack(rows)
    order = peeling_order(words) if reorder else np.arange(len(words))
    basis = packed_bop(words, order)
    return Basis(unpack(basis, rows.shape[1]), order, np.flatnonzero(~basis.any(axis=1)))


def packed_bop(words: Words, order: Indices | None = None) -> Words:
    """`c[k] = a[k] & ~(a[0] | ... | a[k-1])`, to which Eq. 10 reduces."""
    basis = np.empty_like(words)
    taken = np.zeros(words.shape[1], np.uint64)
    _bop(words, np.arange(len(words)) if order is None else order, taken, basis)
    return basis


def sparse_bop(positions: Indices, length: int) -> tuple[Indices, Indices]:
    """BOP on vectors given as rows of their distinct set positions, in the best order.

    Returns that order, and for each position the rank in it of the vector that keeps the
    position, or -1. `c[k]` is the set of positions with rank k.
    """
    order = sparse_peeling_order(positions, length)
    return order, first_owners(np.arange(len(order))[:, None], positions[order], length)


@kernel
def _bop(words: Words, order: Indices, taken: Words, basis: Words) -> None:
    for row in order:
        vector, kept = words[row], basis[row]
        for word in range(len(taken)):
            kept[word], taken[word] = claim(vector[word], taken[word])
