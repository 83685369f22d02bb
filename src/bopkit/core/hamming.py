"""Exact nearest neighbours by Hamming distance."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.jit import ONE, helper, kernel, popcount
from bopkit._runtime.scalars import as_whole
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Indices, Words, as_rows, pack
from bopkit.errors import UsageError

_BLOCK = 128  # vectors compared at once; 1,024-bit ones then fill half of a small L1 cache
_QUERIES_PER_TASK = 128
FAR = 1 << 62  # the distance of a place that no neighbour has taken yet


class Neighbours(NamedTuple):
    """The stored vectors nearest to each query: one row per query, nearest first.

    Attributes
    ----------
    indices : ndarray of int
        Their places in the order of storing.
    distances : ndarray of int
        Their Hamming distances from the query.

    Examples
    --------
    >>> import bopkit
    >>> indices, distances = bopkit.core.HammingIndex([[0, 0], [1, 1]]).search([1, 1], k=2)
    >>> indices.tolist(), distances.tolist()
    ([[1, 0]], [[0, 2]])
    """

    indices: Indices
    distances: Indices


class HammingIndex:
    """Stored vectors, laid out for exact search. `len` gives their number.

    Parameters
    ----------
    vectors : array_like
        0s and 1s, one vector per row.

    See Also
    --------
    NTupleMemory : Approximate search, which ranks only the likeliest keys.

    Examples
    --------
    >>> import bopkit
    >>> len(bopkit.core.HammingIndex([[0, 0, 0], [1, 1, 0], [1, 1, 1]]))
    3
    """

    def __init__(self, vectors: ArrayLike) -> None:
        rows = as_rows(vectors)
        self._count, self._length = rows.shape
        self._blocks = _interleave(pack(rows))

    def __len__(self) -> int:
        return self._count

    def search(self, queries: ArrayLike, k: int = 1) -> Neighbours:
        """Find the nearest stored vectors. Of two equally near, the earlier comes first.

        Parameters
        ----------
        queries : array_like
            One vector, or one per row, as long as the stored ones.
        k : int
            How many to find for each query. If fewer are stored, all are given.

        Returns
        -------
        Neighbours
            One row per query.

        Examples
        --------
        >>> import bopkit
        >>> index = bopkit.core.HammingIndex([[0, 0, 0], [1, 1, 0], [1, 1, 1]])
        >>> index.search([[0, 1, 1]], k=2).indices.tolist()
        [[2, 0]]
        """
        k = as_whole(k, "k")
        if k < 1:
            raise UsageError(f"k must be at least 1, not {k}")
        words = pack(as_rows(queries, "queries", self._length))
        shape = (len(words), min(k, self._count))
        found = Neighbours(np.full(shape, -1), np.full(shape, FAR))

        def search(rows: slice) -> None:
            indices, distances = found.indices[rows], found.distances[rows]
            scratch = np.empty(_BLOCK, np.int64)  # a kernel that allocates is slower to load
            _search(self._blocks, self._count, words[rows], indices, distances, scratch)

        thread_map(search, spans(len(words), _QUERIES_PER_TASK))
        return found


def masked_distances(queries: Words, known: Words, stored: Words) -> Indices:
    """[query, stored vector]: how many of the query's known bits differ."""
    distances = np.empty((len(queries), len(stored)), np.int64)
    thread_map(
        lambda rows: _count_differences(queries[rows], known[rows], stored, distances[rows]),
        spans(len(queries), _QUERIES_PER_TASK),
    )
    return distances


def _interleave(words: Words) -> Words:
    """As [block, word, vector], so that one vector instruction serves several stored vectors."""
    blocks = -(-len(words) // _BLOCK)
    padded = np.zeros((blocks * _BLOCK, words.shape[1]), np.uint64)
    padded[: len(words)] = words
    return padded.reshape(blocks, _BLOCK, words.shape[1]).swapaxes(1, 2).copy()


@helper
def keep_nearest(indices: np.ndarray, distances: np.ndarray, index: int, distance: int) -> None:
    """Insert into a sorted list, dropping its last entry. `distance` must beat that entry's."""
    slot = np.uint64(len(distances) - 1)
    while slot and distances[slot - ONE] > distance:
        indices[slot], distances[slot] = indices[slot - ONE], distances[slot - ONE]
        slot -= ONE
    indices[slot], distances[slot] = index, distance


@kernel
def _count_differences(queries: Words, known: Words, stored: Words, distances: Indices) -> None:
    for vector in range(len(stored)):
        for query in range(len(queries)):
            total = 0
            for word in range(queries.shape[1]):
                differing = queries[query, word] ^ stored[vector, word]
                total += popcount(differing & known[query, word])
            distances[query, vector] = total


@kernel
def _search(
    blocks: Words,
    count: int,
    queries: Words,
    found: Indices,
    distances: Indices,
    block_distances: Indices,
) -> None:
    for block in range(len(blocks)):
        for query in range(len(queries)):
            for i in range(_BLOCK):
                block_distances[i] = 0
            for word in range(queries.shape[1]):
                probe, stored = queries[query, word], blocks[block, word]
                for i in range(len(stored)):
                    block_distances[i] += popcount(stored[i] ^ probe)
            # The sign bit of an OR says, without a branch, whether any vector beats the worst.
            worst, any_nearer = distances[query, -1], 0
            for i in range(_BLOCK):
                any_nearer |= block_distances[i] - worst
            if any_nearer < 0:
                for i in range(min(_BLOCK, count - block * _BLOCK)):
                    if block_distances[i] < distances[query, -1]:
                        keep_nearest(
                            found[query], distances[query], block * _BLOCK + i, block_distances[i]
                        )
