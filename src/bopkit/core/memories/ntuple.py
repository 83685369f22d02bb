"""The Boolean memory in sparse n-tuple form, for noisy keys."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.jit import allocating_kernel, popcount
from bopkit._runtime.scalars import as_seed, as_whole
from bopkit._runtime.threads import spans, thread_map
from bopkit.core import tuple_table
from bopkit.core.algebra import transpose
from bopkit.core.bits import Bits, Indices, Words, pack, unpack
from bopkit.core.hamming import FAR, Neighbours, keep_nearest
from bopkit.core.memories.keys import as_keys, by_mask
from bopkit.core.memories.memory import PairMemory
from bopkit.core.tuple_table import Numbers, TupleTable, list_bounds, read_tuple
from bopkit.errors import NotFoundError, UsageError

_SHORTLIST = 32  # stored keys whose Hamming distance is measured for each query
_KEYS_PER_TASK = 256


class NTupleMemory(PairMemory):
    """Recalls the value of the stored key that a noisy key resembles most.

    A key is split into tuples, and each tuple is coded one-hot, which is orthonormal by
    construction. Stored keys are counted by how many tuples they share with the query, and the
    best few are ranked by Hamming distance. With `known`, new tuples are drawn from the known
    positions, which builds a table for each distinct mask.

    Parameters
    ----------
    key_bits : int
        The length of a key.
    value_bits : int, optional
        The length of a value, as long as a key by default.
    tuple_bits : int
        The positions in a tuple, up to 24. Short tuples bear more noise; long ones search faster.
    seed : int
        Chooses which positions go together.

    See Also
    --------
    HammingIndex : Exact search, which reads every vector.
    EnhancedMemory : For keys without noise.
    NTupleClassifier : Vote for a class.

    References
    ----------
    .. [1] W. W. Bledsoe and I. Browning, "Pattern recognition and reading by machine", Eastern
       Joint Computer Conference, 1959.

    Examples
    --------
    >>> import bopkit
    >>> memory = bopkit.core.NTupleMemory(key_bits=8, value_bits=1, tuple_bits=2)
    >>> memory.learn([[1, 1, 1, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 1, 1, 1]], [[0], [1]])
    >>> memory.recall([1, 0, 0, 0, 1, 1, 1, 1]).tolist()
    [True]
    """

    _kind = "ntuple"

    def __init__(
        self, key_bits: int, value_bits: int | None = None, *, tuple_bits: int = 8, seed: int = 0
    ) -> None:
        super().__init__(key_bits, value_bits)
        size = min(as_whole(tuple_bits, "tuple_bits"), self.key_bits)
        count = math.ceil(self.key_bits / max(size, 1))
        if not 0 < size <= tuple_table.MAX_TUPLE_BITS or count << size > tuple_table.MAX_ADDRESSES:
            raise UsageError(f"tuples of {tuple_bits} bits do not suit keys of {key_bits}")
        shuffled = np.random.default_rng(as_seed(seed)).permutation(self.key_bits)
        self._tuples: Indices = np.resize(shuffled, (count, size))
        self._table: TupleTable | None = None

    def search(self, keys: ArrayLike, k: int = 1) -> Neighbours:
        """Find the nearest of the stored keys that share a tuple with each query.

        Parameters
        ----------
        keys : array_like
            One query, or several.
        k : int
            How many to find for each.

        Returns
        -------
        Neighbours
            One row per query, filled out with -1 where fewer were found.

        Examples
        --------
        >>> import bopkit
        >>> memory = bopkit.core.NTupleMemory(4, tuple_bits=2)
        >>> memory.learn([[1, 1, 1, 1], [0, 0, 0, 0]])
        >>> memory.search([0, 0, 0, 1], k=2).indices.tolist()
        [[1, -1]]
        """
        k = as_whole(k, "k")
        if k < 1:
            raise UsageError(f"k must be at least 1, not {k}")
        queries = pack(as_keys(keys, "keys", self.key_bits).rows)
        table = self._table = self._table or self._build_table()
        found = Neighbours(np.full((len(queries), k), -1), np.full((len(queries), k), FAR))

        def search(rows: slice) -> None:
            addresses = self._addresses(queries[rows]).T.copy()
            indices, distances = found.indices[rows], found.distances[rows]
            _search(table, self._keys, queries[rows], addresses, indices, distances)

        thread_map(search, spans(len(queries), _KEYS_PER_TASK))
        found.distances[found.indices < 0] = -1
        return found

    def knows(self, keys: ArrayLike, *, known: ArrayLike | None = None) -> Bits:
        """Whether keys share a tuple with a stored one. If not, `recall` raises `NotFoundError`.

        Parameters
        ----------
        keys : array_like
            One key, or several.
        known : array_like of bool, optional
            True for each bit that is known, as for `Memory.recall`.

        Returns
        -------
        bool or ndarray of bool
            An answer for each.

        Examples
        --------
        >>> import bopkit
        >>> memory = bopkit.core.NTupleMemory(4, tuple_bits=2)
        >>> memory.learn([0, 0, 0, 0])
        >>> memory.knows([[0, 0, 0, 1], [1, 1, 1, 1]]).tolist()
        [True, False]
        """
        cue = as_keys(keys, "keys", self.key_bits, known)
        return cue.each(self._find(cue.rows, cue.known) >= 0)

    def _learn(self, keys: Bits, values: Bits) -> None:
        super()._learn(keys, values)
        self._table = None

    def _recall(self, keys: Bits) -> Bits:
        return self._values_of(self._find(keys, None))

    def _complete(self, keys: Bits, known: Bits) -> Bits:
        return self._values_of(self._find(keys, known))

    def _find(self, keys: Bits, known: Bits | None) -> Indices:
        if known is None:
            return self.search(keys).indices[:, 0]
        # Few of the table's own tuples would be known whole: one in 256, with half the bits.
        stored, pairs = unpack(self._keys, self.key_bits), np.empty(len(keys), np.int64)
        for mask, rows in by_mask(known):
            part = NTupleMemory(int(mask.sum()), tuple_bits=self._tuples.shape[1])
            part.learn(stored[:, mask])
            pairs[rows] = part._find(keys[rows][:, mask], None)
        return pairs

    def _values_of(self, pairs: Indices) -> Bits:
        if (unknown := np.flatnonzero(pairs < 0)).size:
            raise NotFoundError(f"{unknown.size} key(s) match nothing, first row {unknown[0]}")
        return unpack(self._values[pairs], self.value_bits)

    def _build_table(self) -> TupleTable:
        count, size = self._tuples.shape
        addresses = np.empty((count, len(self)), np.int32)
        for rows in spans(len(self), _KEYS_PER_TASK):
            addresses[:, rows] = self._addresses(self._keys[rows])
        pairs = np.broadcast_to(np.arange(len(self), dtype=np.int32), addresses.shape)
        return tuple_table.store(addresses, pairs, np.full(count, len(self)), size)

    def _addresses(self, keys: Words) -> Numbers:
        """[tuple, key]: the one set position of each tuple's one-hot code."""
        keys_as_columns = unpack(transpose(keys, self.key_bits), len(keys))
        return _read_tuples(keys_as_columns, self._tuples)

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"tuple_bits": self._tuples.shape[1]}

    def _arrays(self) -> dict[str, np.ndarray]:
        return super()._arrays() | {"tuples": self._tuples}

    def _restore(self, arrays: dict[str, np.ndarray]) -> None:
        self._tuples = arrays["tuples"]
        if self._tuples.min() < 0 or self._tuples.max() >= self.key_bits:
            raise ValueError("a tuple lies outside the key")
        super()._restore(arrays)


@allocating_kernel
def _read_tuples(keys_as_columns: Bits, tuples: Indices) -> Numbers:
    addresses = np.empty((len(tuples), keys_as_columns.shape[1]), np.int32)
    offsets = np.zeros((tuples.shape[1], 2), np.int64)
    for index in range(len(tuples)):
        for bit in range(len(offsets)):
            offsets[bit, 0] = tuples[index, bit]
        read_tuple(keys_as_columns, 0, offsets, addresses[index])
    return addresses


@allocating_kernel
def _search(
    table: TupleTable,
    stored: Words,
    queries: Words,
    addresses: Numbers,
    found: Indices,
    distances: Indices,
) -> None:
    shared_tuples: np.ndarray = np.zeros(len(stored), np.int32)
    met: np.ndarray = np.empty_like(shared_tuples)
    size = max(_SHORTLIST, found.shape[1])
    shortlist, scores = np.empty(size, np.int64), np.empty(size, np.int64)
    for query in range(len(queries)):
        count = 0
        for index in range(addresses.shape[1]):
            first, stop = list_bounds(table, index, addresses[query, index])
            for item in table.items[first:stop]:
                if not shared_tuples[item]:
                    met[count] = item
                    count += 1
                shared_tuples[item] += 1

        scores[:] = 0
        for item in met[:count]:
            score = -int(shared_tuples[item])  # negated, as `keep_nearest` keeps the least
            if score < scores[-1]:
                keep_nearest(shortlist, scores, item, score)
            shared_tuples[item] = 0

        for item in shortlist[: min(count, size)]:
            distance = 0
            for word in range(stored.shape[1]):
                distance += popcount(stored[item, word] ^ queries[query, word])
            if distance < distances[query, -1]:
                keep_nearest(found[query], distances[query], item, distance)
