"""The linear correlation matrix memory (Eq. 1), which the paper starts from."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Bits
from bopkit.core.memories.keys import by_mask
from bopkit.core.memories.memory import PairMemory, check_weight_count
from bopkit.errors import CapacityError

_NEGLIGIBLE = 1e-6  # a length or a response this small is only rounding
_SAME_VALUE = 1e-3  # a dependent key is harmless if it recalls its value this closely


def bipolar(bits: Bits) -> NDArray[np.float64]:
    return np.where(bits, 1.0, -1.0)


def fit_in_span(basis: np.ndarray, keys: np.ndarray, known: Bits) -> NDArray[np.float64]:
    """The combination of the rows of `basis` that is nearest to each key, where that is known."""
    fitted = np.empty(keys.shape)
    for mask, rows in by_mask(known):
        shares = np.linalg.lstsq(basis[:, mask].T, keys[rows][:, mask].T, rcond=_NEGLIGIBLE)[0]
        fitted[rows] = shares.T @ basis
    return fitted


class LinearMemory(PairMemory):
    """`b = M a`, where M is the sum of the pairs' outer products. A positive response is a 1.

    An unknown bit adds nothing to the response. With `gram_schmidt`, the key is first completed
    from the stored ones by least squares.

    Parameters
    ----------
    key_bits : int
        The length of a key.
    value_bits : int, optional
        The length of a value, as long as a key by default.
    gram_schmidt : bool
        Make each key orthogonal to the earlier ones before it is stored. All linearly
        independent keys are then recalled exactly, and any other raises `CapacityError`.
    centred : bool
        Count a key's bits as -1 and 1, which suits dense keys, and not as 0 and 1.

    See Also
    --------
    BooleanMemory : ORs in place of sums.

    References
    ----------
    .. [1] M. Mastriani, "Enhanced Boolean Correlation Matrix Memory", section I, Eq. 1.

    Examples
    --------
    >>> import bopkit
    >>> memory = bopkit.core.LinearMemory(key_bits=2, value_bits=2, gram_schmidt=True)
    >>> memory.learn([[1, 0], [1, 1]], [[1, 0], [0, 1]])
    >>> memory.recall([1, 1]).tolist()
    [False, True]
    """

    _kind = "linear"

    def __init__(
        self,
        key_bits: int,
        value_bits: int | None = None,
        *,
        gram_schmidt: bool = False,
        centred: bool = False,
    ) -> None:
        super().__init__(key_bits, value_bits)
        check_weight_count(self.key_bits * self.value_bits)
        self._gram_schmidt, self._centred = bool(gram_schmidt), bool(centred)
        self._weights = np.zeros((self.key_bits, self.value_bits))
        self._basis = np.empty((0, self.key_bits))

    @property
    def matrix(self) -> NDArray[np.float64]:
        """A copy of M, with a row per value position and a column per key position."""
        return self._weights.T.copy()

    def _learn(self, keys: Bits, values: Bits) -> None:
        if self._gram_schmidt:
            self._learn_orthogonally(self._numbers(keys), bipolar(values))
        else:
            self._weights += self._numbers(keys).T @ bipolar(values)
        super()._learn(keys, values)

    def _learn_orthogonally(self, keys: np.ndarray, values: np.ndarray) -> None:
        count = len(self._basis)
        basis = np.vstack([self._basis, np.empty((min(len(keys), self.key_bits), self.key_bits))])
        responses = np.vstack([self._basis @ self._weights, np.empty_like(values)])
        for row, (key, value) in enumerate(zip(keys, values, strict=True)):
            known = basis[:count]
            rest = key - (known @ key) @ known
            rest -= (known @ rest) @ known  # a second pass removes the rounding of the first
            missing = value - (known @ key) @ responses[:count]
            if (length := np.linalg.norm(rest)) > _NEGLIGIBLE:
                basis[count], responses[count] = rest / length, missing / length
                count += 1
            elif np.abs(missing).max() > _SAME_VALUE:
                raise CapacityError(f"key {row} is a linear combination of earlier keys")
        self._basis, self._weights = basis[:count], basis[:count].T @ responses[:count]

    def _recall(self, keys: Bits) -> Bits:
        return self._numbers(keys) @ self._weights > _NEGLIGIBLE

    def _complete(self, keys: Bits, known: Bits) -> Bits:
        numbers = self._numbers(keys) * known
        if self._gram_schmidt:
            numbers = fit_in_span(self._basis, numbers, known)
        return numbers @ self._weights > _NEGLIGIBLE

    def _numbers(self, keys: Bits) -> np.ndarray:
        return bipolar(keys) if self._centred else keys.astype(np.float64)

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"gram_schmidt": self._gram_schmidt, "centred": self._centred}
