"""The Boolean memory in sparse n-tuple form, for noisy keys."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.jit import ONE, kernel, popcount
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits, Indices, Words, as_rows, pack, unpack
from bopkit.core.hamming import FAR, Neighbours, keep_nearest
from bopkit.core.memories.memory import PairMemory, like_keys
from bopkit.core.tuple_table import InvertedLists, invert
from bopkit.errors import NotFoundError, UsageError

_SHORTLIST = 32
_MAX_ADDRESSES = 1 << 28
_QUERIES_PER_TASK = 256


class NTupleMemory(PairMemory):
    """Recalls the value of the stored key that a noisy key resembles most.

    A key is split into tuples of `tuple_bits` positions, and each tuple is coded one-hot, which
    is orthonormal by construction. Stored keys are counted by how many tuples they share with
    the query, and the best few are ranked by Hamming distance. Short tuples bear more noise;
    long ones search faster.

    >>> memory = NTupleMemory(key_bits=8, value_bits=1, tuple_bits=2)
    >>> memory.learn([[1, 1, 1, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 1, 1, 1]], [[0], [1]])
    >>> memory.recall([1, 0, 0, 0, 1, 1, 1, 1]).tolist()
    [True]
    """

    _kind = "ntuple"

    def __init__(
        self, key_bits: int, value_bits: int | None = None, *, tuple_bits: int = 8, seed: int = 0
    ) -> None:
        super().__init__(key_bits, value_bits)
        size = min(operator.index(tuple_bits), self.key_bits)
        if not 0 < size <= 24 or -(-self.key_bits // size) << size > _MAX_ADDRESSES:
            raise UsageError(f"tuples of {tuple_bits} bits do not suit keys of {key_bits}")
        shuffled = np.random.default_rng(seed).permutation(self.key_bits)
        self._tuples: Indices = np.resize(shuffled, (-(-self.key_bits // size), size))
        self._lists: InvertedLists | None = None

    def search(self, keys: ArrayLike, k: int = 1) -> Neighbours:
        """Up to `k` stored keys for each query, nearest first, filled out with -1."""
        if k < 1:
            raise UsageError(f"k must be at least 1, not {k}")
        queries = pack(as_rows(keys, "keys", self.key_bits))
        lists = self._lists = self._lists or self._invert()
        found = Neighbours(np.full((len(queries), k), -1), np.full((len(queries), k), FAR))

        def search(rows: slice) -> None:
            addresses = _addresses(queries[rows], self._tuples)
            nearest = (part[rows] for part in found)
            _search(*lists, self._keys, queries[rows], addresses, *nearest)

        thread_map(search, spans(len(queries), _QUERIES_PER_TASK))
        found.distances[found.indices < 0] = -1
        return found

    def knows(self, keys: ArrayLike) -> Bits:
        """Whether each key shares a tuple with a stored one. If not, `recall` raises."""
        return like_keys(self.search(keys).indices[:, 0] >= 0, keys)

    def _learn(self, keys: Bits, values: Bits) -> None:
        super()._learn(keys, values)
        self._lists = None

    def _recall(self, keys: Bits) -> Bits:
        pairs = self.search(keys).indices[:, 0]
        if (unknown := np.flatnonzero(pairs < 0)).size:
            raise NotFoundError(f"{unknown.size} key(s) match nothing, first row {unknown[0]}")
        return unpack(self._values[pairs], self.value_bits)

    def _invert(self) -> InvertedLists:
        count, size = self._tuples.shape
        pairs = np.repeat(np.arange(len(self), dtype=np.int32), count)
        return invert(_addresses(self._keys, self._tuples).ravel(), pairs, count << size)

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"tuple_bits": self._tuples.shape[1]}

    def _arrays(self) -> dict[str, np.ndarray]:
        return super()._arrays() | {"tuples": self._tuples}

    def _restore(self, arrays: dict[str, np.ndarray]) -> None:
        self._tuples = arrays["tuples"]
        if self._tuples.min() < 0 or self._tuples.max() >= self.key_bits:
            raise ValueError("a tuple lies outside the key")
        super()._restore(arrays)


@kernel
def _addresses(keys: Words, tuples: Indices) -> np.ndarray:
    """For each key and tuple, the one set position of the tuple's one-hot code."""
    addresses = np.empty((len(keys), len(tuples)), np.int32)
    for key in range(len(keys)):
        for index in range(len(tuples)):
            address = np.int64(index)
            for position in tuples[index]:
                bit = keys[key, position >> 6] >> np.uint64(position & 63) & ONE
                address = 2 * address + np.int64(bit)
            addresses[key, index] = address
    return addresses


@kernel
def _search(
    starts: np.ndarray,
    items: np.ndarray,
    stored: Words,
    queries: Words,
    addresses: np.ndarray,
    found: Indices,
    distances: Indices,
) -> None:
    shared: np.ndarray = np.zeros(len(stored), np.int32)
    met: np.ndarray = np.empty_like(shared)
    size = max(_SHORTLIST, found.shape[1])
    shortlist, unshared = np.empty(size, np.int64), np.empty(size, np.int64)
    for query in range(len(queries)):
        count = 0
        for address in addresses[query]:
            for item in items[starts[address] : starts[address + 1]]:
                if not shared[item]:
                    met[count] = item
                    count += 1
                shared[item] += 1
        unshared[:] = 0
        for item in met[:count]:
            if -shared[item] < unshared[-1]:
                keep_nearest(shortlist, unshared, item, -int(shared[item]))
            shared[item] = 0
        for item in shortlist[: min(count, size)]:
            distance = 0
            for word in range(stored.shape[1]):
                distance += popcount(stored[item, word] ^ queries[query, word])
            if distance < distances[query, -1]:
                keep_nearest(found[query], distances[query], item, distance)
