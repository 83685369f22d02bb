"""Exact nearest neighbours by Hamming distance."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.jit import ONE, helper, kernel, popcount
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Indices, Words, as_rows, pack
from bopkit.errors import UsageError

_BLOCK = 128  # vectors compared at once; 1,024-bit ones then fill half of a small L1 cache
_QUERIES_PER_TASK = 128
FAR = 1 << 62


class Neighbours(NamedTuple):
    """One row per query, nearest first. Of two equally near vectors the earlier comes first."""

    indices: Indices
    distances: Indices


class HammingIndex:
    """Stored vectors, laid out for exact search.

    >>> HammingIndex([[0, 0, 0], [1, 1, 0], [1, 1, 1]]).search([[0, 1, 1]], k=2).indices.tolist()
    [[2, 0]]
    """

    def __init__(self, vectors: ArrayLike) -> None:
        rows = as_rows(vectors)
        self._count, self._length = rows.shape
        self._blocks = _interleave(pack(rows))

    def __len__(self) -> int:
        return self._count

    def search(self, queries: ArrayLike, k: int = 1) -> Neighbours:
        """The `k` nearest stored vectors of each query, or all of them if there are fewer."""
        if k < 1:
            raise UsageError(f"k must be at least 1, not {k}")
        words = pack(as_rows(queries, "queries", self._length))
        shape = (len(words), min(k, self._count))
        found = Neighbours(np.full(shape, -1), np.full(shape, FAR))
        thread_map(
            lambda rows: _search(
                self._blocks, self._count, words[rows], found.indices[rows], found.distances[rows]
            ),
            spans(len(words), _QUERIES_PER_TASK),
        )
        return found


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
def _search(blocks: Words, count: int, queries: Words, found: Indices, distances: Indices) -> None:
    apart = np.empty(_BLOCK, np.int64)
    for block in range(len(blocks)):
        for query in range(len(queries)):
            apart[:] = 0
            for word in range(queries.shape[1]):
                probe, stored = queries[query, word], blocks[block, word]
                for i in range(len(stored)):
                    apart[i] += popcount(stored[i] ^ probe)
            worst, nearer = distances[query, -1], 0
            for i in range(_BLOCK):
                nearer |= apart[i] - worst
            if nearer < 0:
                for i in range(min(_BLOCK, count - block * _BLOCK)):
                    if apart[i] < distances[query, -1]:
                        keep_nearest(found[query], distances[query], block * _BLOCK + i, apart[i])
