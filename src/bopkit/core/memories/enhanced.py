"""The enhanced Boolean correlation matrix memory: BOP on the keys, then Eq. 5."""

import hashlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.scalars import as_whole
from bopkit.core.bits import Bits, Indices, Words, pack, unpack
from bopkit.core.bop.process import sparse_bop
from bopkit.core.memories.keys import as_keys
from bopkit.core.memories.memory import MAX_BITS, PairMemory
from bopkit.errors import CapacityError, NotFoundError, UsageError

_SET_BITS = 3  # the sparsest code that peels up to 0.81 keys a position
_SEEDS = 64  # hashes to try before a set of keys is given up
_COMFORTABLE_LOAD = 0.75  # keys a position, for a memory that chooses its own size
_SPARE_POSITIONS = 32  # small sets peel less surely than large ones
_GROWTH_DIVISOR = 16  # such a memory grows by a sixteenth for each hash that fails


class _Matrix(NamedTuple):
    """Eq. 5 over orthonormal keys. Each position leads to one value, so it names that pair."""

    seed: int
    rank: Indices  # for each position, the k of the c[k] that has it, or -1
    pair: Indices  # for each k, the pair


class EnhancedMemory(PairMemory):
    """Exact recall of any set of distinct keys, however dense or alike.

    Dense keys leave BOP nothing to keep, so each is first hashed to a code of 3 set bits. BOP
    then takes these codes in an order in which none comes out zero.

    A part of a key has no hash, so with `known` the stored keys are searched instead. Those that
    agree with every known bit must all have one value.

    Parameters
    ----------
    key_bits : int
        The length of a key.
    value_bits : int, optional
        The length of a value, as long as a key by default.
    positions : int, optional
        The length of a code. By default it grows as needed. If it is given, `learn` raises
        `CapacityError` past about 0.8 keys a position, and changes nothing.

    See Also
    --------
    BooleanMemory : Eq. 5 on the keys as they are.
    NTupleMemory : For keys with noise.

    References
    ----------
    .. [1] M. Mastriani, "Enhanced Boolean Correlation Matrix Memory", section II.D: Eq. 10, then
       Eq. 5. The hashing and the order are not in the paper.

    Examples
    --------
    >>> import bopkit
    >>> memory = bopkit.core.EnhancedMemory(key_bits=3, value_bits=2)
    >>> memory.learn([[1, 1, 1], [1, 1, 0]], [[1, 0], [0, 1]])
    >>> memory.recall([1, 1, 0]).tolist()
    [False, True]
    """

    _kind = "enhanced"

    def __init__(
        self, key_bits: int, value_bits: int | None = None, *, positions: int | None = None
    ) -> None:
        super().__init__(key_bits, value_bits)
        self._positions = None if positions is None else as_whole(positions, "positions")
        if self._positions is not None and not _SET_BITS <= self._positions <= MAX_BITS:
            raise UsageError(f"positions must be from {_SET_BITS} to {MAX_BITS:,}")
        self._learned: dict[bytes, bytes] = {}
        self._matrix: _Matrix | None = None

    def knows(self, keys: ArrayLike, *, known: ArrayLike | None = None) -> Bits:
        """Whether keys were learned. `recall` raises `NotFoundError` on one that was not.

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
        >>> memory = bopkit.core.EnhancedMemory(3)
        >>> memory.learn([1, 1, 0])
        >>> memory.knows([[1, 1, 0], [1, 0, 0]]).tolist()
        [True, False]
        """
        cue = as_keys(keys, "keys", self.key_bits, known)
        pairs = self._find(cue.rows) if cue.known is None else self._search(cue.rows, cue.known)
        return cue.each(pairs >= 0)

    def _learn(self, keys: Bits, values: Bits) -> None:
        added: dict[bytes, bytes] = {}
        fresh = []
        words = pack(keys)
        for row, pair in enumerate(zip(words, pack(values), strict=True)):
            key, value = (vector.tobytes() for vector in pair)
            known = self._learned.get(key) or added.get(key)
            if known is None:
                added[key] = value
                fresh.append(row)
            elif known != value:
                raise UsageError(f"key {row} is stored already, with another value")
        matrix = None  # built at the first recall, unless the keys might not fit
        if self._positions:
            matrix = _build(np.vstack([self._keys, words[fresh]]), self._positions)
        self._matrix = matrix
        self._learned |= added
        super()._learn(keys[fresh], values[fresh])

    def _recall(self, keys: Bits) -> Bits:
        pairs = self._find(keys)
        if (unknown := np.flatnonzero(pairs < 0)).size:
            raise NotFoundError(f"{unknown.size} unknown key(s), the first in row {unknown[0]}")
        return unpack(self._values[pairs], self.value_bits)

    def _complete(self, keys: Bits, known: Bits) -> Bits:
        pairs = self._search(keys, known)
        if (unknown := np.flatnonzero(pairs < 0)).size:
            raise NotFoundError(
                f"the known bits of {unknown.size} key(s) fit no stored key, or several with "
                f"different values; the first is in row {unknown[0]}"
            )
        return unpack(self._values[pairs], self.value_bits)

    def _search(self, keys: Bits, known: Bits) -> Indices:
        pairs = np.full(len(keys), -1)
        for row, (key, mask) in enumerate(zip(pack(keys), pack(known), strict=True)):
            fitting = np.flatnonzero(((self._keys & mask) == key).all(axis=1))
            if fitting.size and (self._values[fitting] == self._values[fitting[0]]).all():
                pairs[row] = fitting[0]
        return pairs

    def _find(self, keys: Bits) -> Indices:
        if not len(self):
            return np.full(len(keys), -1)
        self._matrix = matrix = self._matrix or _build(self._keys, self._positions)
        words = pack(keys)
        codes = _codes(words, len(matrix.rank), matrix.seed)
        # A code meets its own c[k] and earlier ones, never a later one.
        last_met = matrix.rank[codes].max(axis=1)
        pairs = matrix.pair[last_met]
        # A key that was never learned meets some c[k] too.
        return np.where((self._keys[pairs] == words).all(axis=1), pairs, -1)

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"positions": self._positions}


def _build(keys: Words, positions: int | None) -> _Matrix:
    length = positions or round(len(keys) / _COMFORTABLE_LOAD) + _SPARE_POSITIONS
    for seed in range(_SEEDS if len(keys) <= length else 0):
        order, rank = sparse_bop(_codes(keys, length, seed), length)
        if np.unique(rank[rank >= 0]).size == len(keys):
            return _Matrix(seed, rank, order)
        if positions is None:
            length += length // _GROWTH_DIVISOR
    raise CapacityError(f"{len(keys)} keys do not fit in {length} positions")


def _codes(keys: Words, length: int, seed: int) -> Indices:
    """The set positions of each key's code: one in each third, so that they are distinct."""
    salt = seed.to_bytes(8)
    digests = (hashlib.blake2b(key, digest_size=8 * _SET_BITS, salt=salt).digest() for key in keys)
    hashes = np.frombuffer(b"".join(digests), "<i8").reshape(-1, _SET_BITS)
    bounds = np.arange(_SET_BITS + 1) * length // _SET_BITS
    return bounds[:-1] + hashes % np.diff(bounds)
