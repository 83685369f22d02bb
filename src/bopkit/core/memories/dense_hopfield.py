"""The dense, or modern, Hopfield network, on packed bits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bopkit._runtime.scalars import as_number
from bopkit._runtime.threads import spans
from bopkit.core.bits import Bits, pack, unpack
from bopkit.core.hamming import masked_distances
from bopkit.core.memories.keys import as_keys
from bopkit.core.memories.linear import bipolar
from bopkit.core.memories.memory import PatternMemory
from bopkit.errors import UsageError

_MOST_STEPS = 50
_OVERLAPS_AT_ONCE = 1 << 22
_NEGLIGIBLE_WEIGHT = 1e-12  # beside the nearest pattern's weight of 1
_BALANCED = 1e-9  # a unit whose input is this near zero keeps its state


class DenseHopfield(PatternMemory):
    """Energy `-log(sum(exp(beta * overlap))) / beta`, so capacity grows exponentially with size.

    An update moves the state to the majority of the patterns, each weighted by the exponential
    of its overlap with the state. The first update takes the overlaps on the known bits alone.

    Parameters
    ----------
    bits : int
        The length of a pattern.
    beta : float
        The inverse temperature. A large one picks the nearest pattern, and a small one blends.

    See Also
    --------
    HopfieldNetwork : The classic network, with a matrix of weights.

    References
    ----------
    .. [1] H. Ramsauer and others, "Hopfield Networks is All You Need", ICLR, 2021. Its states are
       continuous, and these are bits.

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
            One state, or several.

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
        given = as_keys(states, "states", self.key_bits)
        overlaps = self._overlaps(given.rows, np.ones_like(given.rows))
        return given.each(-np.logaddexp.reduce(self._beta * overlaps, axis=1) / self._beta)

    def _recall(self, keys: Bits) -> Bits:
        return self._complete(keys, np.ones_like(keys))

    def _complete(self, keys: Bits, known: Bits) -> Bits:
        states = keys.copy()
        if not len(self):
            return states
        keys_at_once = _OVERLAPS_AT_ONCE // (len(self) + 1) + 1
        for rows in spans(len(keys), keys_at_once):
            states[rows] = self._update(states[rows], known[rows])
            for _ in range(_MOST_STEPS):
                before = states[rows].copy()
                states[rows] = self._update(before, np.ones_like(before))
                if np.array_equal(before, states[rows]):
                    break
        return states

    def _update(self, states: Bits, known: Bits) -> Bits:
        overlaps = self._overlaps(states, known)
        softmax = np.exp(self._beta * (overlaps - overlaps.max(axis=1, keepdims=True)))
        relevant = (softmax > _NEGLIGIBLE_WEIGHT).any(axis=0)  # only these few need unpacking
        field = softmax[:, relevant] @ bipolar(unpack(self._keys[relevant], self.key_bits))
        return np.where(np.abs(field) > _BALANCED, field > 0, states)

    def _overlaps(self, states: Bits, known: Bits) -> np.ndarray:
        distances = masked_distances(pack(states), pack(known), self._keys)
        return known.sum(axis=1, keepdims=True) - 2 * distances

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"beta": self._beta}
