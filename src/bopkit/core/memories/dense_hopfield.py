"""The dense, or modern, Hopfield network, on packed bits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bopkit._runtime.jit import allocating_kernel, popcount
from bopkit._runtime.scalars import as_number
from bopkit._runtime.threads import spans
from bopkit.core.bits import Bits, Words, as_rows, pack, unpack
from bopkit.core.memories.linear import bipolar
from bopkit.core.memories.memory import PatternMemory, like_keys
from bopkit.errors import UsageError

_MOST_STEPS = 50
_OVERLAPS_AT_ONCE = 1 << 22
_NEGLIGIBLE_WEIGHT = 1e-12  # beside the nearest pattern's weight of 1
_BALANCED = 1e-9  # a unit whose input is this near zero keeps its state


class DenseHopfield(PatternMemory):
    """Energy `-log(sum(exp(beta * overlap))) / beta`, so capacity grows exponentially with size.

    An update moves the state to the majority of the patterns, each weighted by the exponential
    of its overlap with the state.

    Parameters
    ----------
    bits : int
        The length of a pattern.
    beta : float
        The inverse temperature. A large one picks the nearest pattern, and a small one blends.

    Examples
    --------
    >>> import bopkit
    >>> network = bopkit.core.DenseHopfield(4)
    >>> network.learn([[1, 1, 1, 1], [0, 0, 0, 0]])
    >>> network.recall([1, 1, 0, 1]).astype(int).tolist()
    [1, 1, 1, 1]
    """

    _kind = "dense-hopfield"

    def __init__(self, bits: int, *, beta: float = 1.0) -> None:
        super().__init__(bits)
        beta = as_number(beta, "beta")
        if not 0 < beta < np.inf:
            raise UsageError(f"beta must be positive and finite, not {beta}")
        self._beta = float(beta)

    def energy(self, states: ArrayLike) -> NDArray[np.float64]:
        """The energy, which no update raises.

        Parameters
        ----------
        states : array_like
            One state, or one per row.

        Returns
        -------
        float or ndarray of float
            The energy of each.

        Examples
        --------
        >>> import bopkit
        >>> network = bopkit.core.DenseHopfield(4)
        >>> network.learn([1, 1, 1, 1])
        >>> network.energy([[1, 1, 1, 1], [1, 1, 1, 0]]).tolist()
        [-4.0, -2.0]
        """
        overlaps = self._overlaps(as_rows(states, "states", self.key_bits))
        return like_keys(-np.logaddexp.reduce(self._beta * overlaps, axis=1) / self._beta, states)

    def _recall(self, keys: Bits) -> Bits:
        states = keys.copy()
        if not len(self):
            return states
        keys_at_once = _OVERLAPS_AT_ONCE // (len(self) + 1) + 1
        for rows in spans(len(keys), keys_at_once):
            for _ in range(_MOST_STEPS):
                before = states[rows].copy()
                states[rows] = self._update(before)
                if np.array_equal(before, states[rows]):
                    break
        return states

    def _update(self, states: Bits) -> Bits:
        overlaps = self._overlaps(states)
        softmax = np.exp(self._beta * (overlaps - overlaps.max(axis=1, keepdims=True)))
        relevant = (softmax > _NEGLIGIBLE_WEIGHT).any(
            axis=0
        )  # only these few patterns need unpacking
        field = softmax[:, relevant] @ bipolar(unpack(self._keys[relevant], self.key_bits))
        return np.where(np.abs(field) > _BALANCED, field > 0, states)

    def _overlaps(self, states: Bits) -> np.ndarray:
        return self.key_bits - 2 * _distances(pack(states), self._keys)

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"beta": self._beta}


@allocating_kernel
def _distances(states: Words, patterns: Words) -> np.ndarray:
    distances = np.empty((len(states), len(patterns)), np.int64)
    for state in range(len(states)):
        for pattern in range(len(patterns)):
            total = 0
            for word in range(states.shape[1]):
                total += popcount(states[state, word] ^ patterns[pattern, word])
            distances[state, pattern] = total
    return distances
