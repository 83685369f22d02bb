"""Boolean linear algebra: AND multiplies and OR adds."""

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.jit import ONE, ZERO, allocating_kernel, helper, kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits, Words, as_bits, as_rows, pack, unpack, weights, word_count
from bopkit.errors import UsageError

_ROWS_PER_TASK = 2048
_ROWS_WORTH_A_TABLE = 64  # with fewer, filling its 256 entries costs more than it saves


def inner_and(u: ArrayLike, v: ArrayLike) -> bool:
    """Whether two vectors share a set position (Eq. 4).

    Parameters
    ----------
    u, v : array_like
        Vectors of 0s and 1s, of one length.

    Returns
    -------
    bool
        The OR, over all positions, of `u & v`.

    See Also
    --------
    outer_and : The outer product.
    boolean_product : This for every row and column of two matrices.

    References
    ----------
    .. [1] M. Mastriani, "Enhanced Boolean Correlation Matrix Memory", section II.A, Eq. 4.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.core.inner_and([1, 0, 1], [0, 1, 1])
    True
    """
    left, right = _vector(u), _vector(v)
    if left.size != right.size:
        raise UsageError(f"the vectors differ in length: {left.size} and {right.size}")
    return bool((pack(left) & pack(right)).any())


def outer_and(u: ArrayLike, v: ArrayLike) -> Bits:
    """The outer product of two vectors: one term of Eq. 5.

    Parameters
    ----------
    u, v : array_like
        Vectors of 0s and 1s, of any lengths.

    Returns
    -------
    ndarray of bool
        The matrix whose element (i, j) is `u[i] & v[j]`.

    See Also
    --------
    inner_and : The inner product.
    BooleanMemory : The OR of such terms.

    References
    ----------
    .. [1] M. Mastriani, "Enhanced Boolean Correlation Matrix Memory", section II.B, Eq. 5.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.core.outer_and([1, 0], [0, 1, 1]).astype(int).tolist()
    [[0, 1, 1], [0, 0, 0]]
    """
    return np.logical_and.outer(_vector(u), _vector(v))


def boolean_product(left: ArrayLike, right: ArrayLike) -> Bits:
    """The product of two matrices, in which AND multiplies and OR adds.

    Parameters
    ----------
    left, right : array_like
        Matrices of 0s and 1s. `left` has as many columns as `right` has rows.

    Returns
    -------
    ndarray of bool
        The matrix whose element (i, j) is the inner AND of row i and column j.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.core.boolean_product([[1, 1], [0, 1]], [[1, 0], [0, 1]]).astype(int).tolist()
    [[1, 1], [0, 1]]
    """
    matrix = as_rows(right, "right")
    selectors = as_rows(left, "the rows of left", len(matrix))
    return unpack(packed_product(pack(selectors), pack(matrix)), matrix.shape[1])


def is_orthonormal(vectors: ArrayLike) -> bool:
    """Whether a set of vectors is orthonormal in the Boolean sense (Eq. 3).

    Parameters
    ----------
    vectors : array_like
        0s and 1s, one vector per row.

    Returns
    -------
    bool
        True if no vector is zero (3.1) and no two share a position (3.2).

    See Also
    --------
    orthonormalize : Make the vectors disjoint.

    References
    ----------
    .. [1] M. Mastriani, "Enhanced Boolean Correlation Matrix Memory", section II.A, Eq. 3.1 and
       3.2.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.core.is_orthonormal([[1, 0, 0], [0, 1, 1]])
    True
    >>> bopkit.core.is_orthonormal([[1, 0, 0], [0, 0, 0]])
    False
    """
    words = pack(as_rows(vectors))
    ones = weights(words)
    covered = weights(np.bitwise_or.reduce(words))
    return bool(ones.all() and ones.sum() == covered)


def packed_product(selectors: Words, matrix: Words) -> Words:
    """For each selector, the OR of the rows of `matrix` at its set positions."""
    result = np.zeros((len(selectors), matrix.shape[1]), np.uint64)
    multiply = _or_by_table if len(selectors) >= _ROWS_WORTH_A_TABLE else _or_by_row
    octets = selectors.view(np.uint8)
    thread_map(
        lambda rows: multiply(octets[rows], matrix, result[rows]),
        spans(len(selectors), _ROWS_PER_TASK),
    )
    return result


def transpose(words: Words, length: int) -> Words:
    """The packed transpose of rows of `length` bits."""
    result = np.empty((words.shape[1] * 64, word_count(len(words))), np.uint64)
    _transpose(words, np.empty(64, np.uint64), result)
    return result[:length]


def _vector(values: ArrayLike) -> Bits:
    bits = as_bits(values)
    if bits.ndim != 1:
        raise UsageError(f"expected a vector, not a {bits.ndim}-D array")
    return bits


@helper
def _or_into(target: Words, source: Words) -> None:
    for word in range(len(target)):
        target[word] |= source[word]


@kernel
def _or_by_row(selectors: np.ndarray, matrix: Words, result: Words) -> None:
    for row in range(len(selectors)):
        for position in range(len(matrix)):
            if (selectors[row, position >> 3] >> (position & 7)) & 1:
                _or_into(result[row], matrix[position])


@allocating_kernel
def _or_by_table(selectors: np.ndarray, matrix: Words, result: Words) -> None:
    """The method of the Four Russians: one table answers eight positions of every selector."""
    table = np.zeros((256, matrix.shape[1]), np.uint64)
    for octet in range((len(matrix) + 7) // 8):
        for bit in range(min(8, len(matrix) - 8 * octet)):
            added = matrix[8 * octet + bit]
            for lower in range(1 << bit):
                known, entry = table[lower], table[lower + (1 << bit)]
                for word in range(len(entry)):
                    entry[word] = known[word] | added[word]
        for row in range(len(selectors)):
            if selectors[row, octet]:
                _or_into(result[row], table[selectors[row, octet]])


@kernel
def _transpose(words: Words, block: Words, result: Words) -> None:
    """Turn each 64x64 block by swapping ever smaller off-diagonal quarters."""
    for top in range(0, len(words), 64):
        for column in range(words.shape[1]):
            for row in range(64):
                block[row] = words[top + row, column] if top + row < len(words) else ZERO
            size, mask = 32, np.uint64(0xFFFFFFFF)
            while size:
                shift = np.uint64(size)
                for row in range(64):
                    if not row & size:
                        swapped = ((block[row] >> shift) ^ block[row + size]) & mask
                        block[row] ^= swapped << shift
                        block[row + size] ^= swapped
                size >>= 1
                mask ^= mask << (shift >> ONE)
            for row in range(64):
                result[64 * column + row, top >> 6] = block[row]
