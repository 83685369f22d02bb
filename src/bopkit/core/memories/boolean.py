"""The Boolean correlation matrix memory."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.jit import kernel, popcount
from bopkit._runtime.scalars import as_number
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.algebra import packed_product, transpose
from bopkit.core.bits import Bits, Words, pack, unpack, word_count
from bopkit.core.memories.keys import as_keys
from bopkit.core.memories.memory import Memory
from bopkit.errors import UsageError

_KEYS_PER_TASK = 32


class BooleanMemory(Memory):
    """The OR of the outer ANDs of its pairs (Eq. 5). Orthonormal keys are recalled exactly.

    Parameters
    ----------
    key_bits : int
        The length of a key.
    value_bits : int, optional
        The length of a value, as long as a key by default.

    See Also
    --------
    EnhancedMemory : Exact recall of keys that overlap.
    LinearMemory : Sums in place of ORs.

    References
    ----------
    .. [1] M. Mastriani, "Enhanced Boolean Correlation Matrix Memory", sections II.B and II.C, Eq. 5
       to 9.
    .. [2] D. J. Willshaw, O. P. Buneman and H. C. Longuet-Higgins, "Non-holographic associative
       memory", Nature 222, 1969. For `threshold="all"`.

    Examples
    --------
    >>> import bopkit
    >>> memory = bopkit.core.BooleanMemory(key_bits=3, value_bits=2)
    >>> memory.learn([[1, 0, 0], [0, 1, 1]], [[1, 0], [0, 1]])
    >>> memory.recall([0, 1, 1]).tolist()
    [False, True]
    """

    _kind = "boolean"

    def __init__(self, key_bits: int, value_bits: int | None = None) -> None:
        super().__init__(key_bits, value_bits)
        # Transposed, so that what one key position recalls is one packed row.
        self._rows = np.zeros((self.key_bits, word_count(self.value_bits)), np.uint64)

    @property
    def matrix(self) -> Bits:
        """A copy of M, with a row per value position and a column per key position."""
        return unpack(self._rows, self.value_bits).T

    def recall(
        self,
        keys: ArrayLike,
        *,
        threshold: int | Literal["all"] = 1,
        known: ArrayLike | None = None,
    ) -> np.ndarray:
        """Set each value bit that enough of the key's set bits lead to.

        Parameters
        ----------
        keys : array_like
            One key, or several.
        threshold : int or "all"
            How many are enough. 1 is Eq. 6. `"all"` is Willshaw's rule, which suits sparse keys
            that overlap.
        known : array_like of bool, optional
            True for each bit that is known, as for `Memory.recall`. The others count as not set.

        Returns
        -------
        ndarray
            A value for each key, in the form that `Memory.recall` gives.

        Examples
        --------
        >>> import bopkit
        >>> memory = bopkit.core.BooleanMemory(3, 2)
        >>> memory.learn([[1, 1, 0], [0, 1, 1]], [[1, 0], [0, 1]])
        >>> memory.recall([1, 1, 0]).tolist(), memory.recall([1, 1, 0], threshold="all").tolist()
        ([True, True], [True, False])
        """
        cue = as_keys(keys, "keys", self.key_bits, known)
        rows = cue.rows
        if threshold == "all":
            missing = pack(~unpack(self._rows, self.value_bits))
            values = ~unpack(packed_product(pack(rows), missing), self.value_bits)
            values &= rows.any(axis=1, keepdims=True)
        elif isinstance(threshold, str) or as_number(threshold, "the threshold") < 1:
            raise UsageError(f"the threshold must be 'all' or at least 1, not {threshold!r}")
        elif threshold == 1:
            values = self._recall(rows)
        else:
            values = self._recall_by_count(pack(rows), float(threshold))
        return cue.in_kind(values)

    def _learn(self, keys: Bits, values: Bits) -> None:
        if len(keys) == 1:
            self._rows[keys[0]] |= pack(values)
        else:
            self._rows |= packed_product(transpose(pack(keys), self.key_bits), pack(values))

    def _recall(self, keys: Bits) -> Bits:
        return unpack(packed_product(pack(keys), self._rows), self.value_bits)

    def _recall_by_count(self, keys: Words, threshold: float) -> Bits:
        matrix = transpose(self._rows, self.value_bits)
        values = np.empty((len(keys), self.value_bits), np.bool_)
        thread_map(
            lambda rows: _count_at_least(matrix, keys[rows], threshold, values[rows]),
            spans(len(keys), _KEYS_PER_TASK),
        )
        return values

    def _arrays(self) -> dict[str, np.ndarray]:
        return {"rows": self._rows}

    def _restore(self, arrays: dict[str, np.ndarray]) -> None:
        self._rows = pack(unpack(arrays["rows"], self.value_bits))


@kernel
def _count_at_least(matrix: Words, keys: Words, threshold: float, values: Bits) -> None:
    for bit in range(len(matrix)):
        for key in range(len(keys)):
            count = 0
            for word in range(keys.shape[1]):
                count += popcount(matrix[bit, word] & keys[key, word])
            values[key, bit] = count >= threshold
