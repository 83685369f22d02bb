"""Hopfield networks: the nonlinear case of a correlation matrix memory (Eq. 2)."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bopkit._runtime.jit import kernel
from bopkit._runtime.scalars import as_whole
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits, Indices, unpack
from bopkit.core.memories.keys import as_keys, by_mask
from bopkit.core.memories.linear import bipolar, fit_in_span
from bopkit.core.memories.memory import PatternMemory, check_weight_count
from bopkit.errors import UsageError

_BALANCED = 1e-9  # a unit whose input is this near zero keeps its state
_DEPENDENT = 1e-10  # a singular value this far below the largest is only rounding
_STATES_PER_TASK = 64
_HELD_SWEEPS = 100  # as many as `settle` allows by default
_UNSETTLED, _FIXED_POINT, _TWO_CYCLE = 0, 1, 2  # the values of `Settled.periods`


class Settled(NamedTuple):
    """Where a Hopfield network came to rest, for one state or for each row.

    Attributes
    ----------
    states : ndarray
        The last states, in the form that `Memory.recall` gives.
    sweeps : int or ndarray of int
        How many passes over all units changed something.
    periods : int or ndarray of int
        1 at a fixed point, 2 in a cycle of two states, and 0 if the sweeps ran out first.

    Examples
    --------
    >>> import bopkit
    >>> network = bopkit.core.HopfieldNetwork(2, synchronous=True)
    >>> network.learn([1, 0])
    >>> network.settle([[1, 0], [1, 1]]).periods.tolist()
    [1, 2]
    """

    states: np.ndarray
    sweeps: Indices
    periods: Indices


class HopfieldNetwork(PatternMemory):
    """Units of -1 and 1, with symmetric weights and none from a unit to itself.

    With `known`, `recall` holds the known units while the others settle in turn, and then lets
    all go, so that noise in the known ones is mended too.

    Parameters
    ----------
    bits : int
        The number of units.
    rule : {"hebbian", "storkey", "projection"}
        The Hebbian rule holds about 0.14 random patterns a unit, Storkey's more, and the
        projection rule any that are linearly independent.
    synchronous : bool
        Update all units at once, which may end in a cycle of two. By default they update in
        turn, which never raises the energy.

    See Also
    --------
    DenseHopfield : Holds far more patterns.
    BopHopfield : Stores orthonormalised patterns.

    References
    ----------
    .. [1] J. J. Hopfield, "Neural networks and physical systems with emergent collective
       computational abilities", PNAS 79(8), 1982.
    .. [2] A. Storkey, "Increasing the capacity of a Hopfield network without sacrificing
       functionality", ICANN, 1997.

    Examples
    --------
    >>> import bopkit
    >>> network = bopkit.core.HopfieldNetwork(6)
    >>> network.learn([1, 1, 1, 0, 0, 0])
    >>> network.recall([1, 0, 1, 0, 0, 0]).astype(int).tolist()
    [1, 1, 1, 0, 0, 0]
    """

    _kind = "hopfield"

    def __init__(
        self,
        bits: int,
        *,
        rule: Literal["hebbian", "storkey", "projection"] = "hebbian",
        synchronous: bool = False,
    ) -> None:
        super().__init__(bits)
        if rule not in ("hebbian", "storkey", "projection"):
            raise UsageError(f"there is no learning rule {rule!r}")
        check_weight_count(self.key_bits**2)
        self._rule, self._synchronous = rule, bool(synchronous)
        self._weights = np.zeros((self.key_bits, self.key_bits))

    @property
    def matrix(self) -> NDArray[np.float64]:
        """A copy of the weights."""
        return self._weights.copy()

    def energy(self, states: ArrayLike) -> NDArray[np.float64]:
        """The energy `-s W s / 2`.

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
        >>> network = bopkit.core.HopfieldNetwork(2)
        >>> network.learn([1, 0])
        >>> network.energy([[1, 0], [1, 1]]).tolist()
        [-0.5, 0.5]
        """
        given = as_keys(states, "states", self.key_bits)
        signs = bipolar(given.rows)
        return given.each(-(signs @ self._weights * signs).sum(axis=1) / 2)

    def settle(self, states: ArrayLike, *, max_sweeps: int = 100) -> Settled:
        """Update until nothing changes or a cycle is found. `recall` returns these states.

        Parameters
        ----------
        states : array_like
            One starting state, or several.
        max_sweeps : int
            The most passes over all units.

        Returns
        -------
        Settled
            The last states, and how they were reached.

        Examples
        --------
        >>> import bopkit
        >>> network = bopkit.core.HopfieldNetwork(4)
        >>> network.learn([1, 1, 0, 0])
        >>> settled = network.settle([1, 0, 0, 0])
        >>> settled.states.astype(int).tolist(), int(settled.sweeps)
        ([1, 1, 0, 0], 1)
        """
        given = as_keys(states, "states", self.key_bits)
        signs = bipolar(given.rows)
        max_sweeps = as_whole(max_sweeps, "max_sweeps")
        sweeps, periods = np.zeros((2, len(signs)), np.int64)
        run = _update_together if self._synchronous else _update_in_turn
        thread_map(
            lambda rows: run(self._weights, signs[rows], max_sweeps, sweeps[rows], periods[rows]),
            spans(len(signs), _STATES_PER_TASK),
        )
        return Settled(given.in_kind(signs > 0), given.each(sweeps), given.each(periods))

    def _learn(self, keys: Bits, values: Bits) -> None:
        super()._learn(keys, values)
        if self._rule == "hebbian":
            self._weights += bipolar(keys).T @ bipolar(keys) / self.key_bits
        elif self._rule == "storkey":
            for pattern in bipolar(keys):
                # Storkey, 1997. The fields that leave out units i and j fold into the last term.
                field = self._weights @ pattern
                change = np.outer(pattern, pattern - field) - np.outer(field, pattern)
                self._weights += (change + 2 * self._weights) / self.key_bits
                np.fill_diagonal(self._weights, 0)
        elif len(self):
            patterns = bipolar(unpack(self._keys, self.key_bits))
            self._weights = np.linalg.pinv(patterns, rtol=_DEPENDENT) @ patterns
        np.fill_diagonal(self._weights, 0)

    def _recall(self, keys: Bits) -> Bits:
        return self.settle(keys).states

    def _complete(self, keys: Bits, known: Bits) -> Bits:
        signs = bipolar(keys) * known
        if self._rule == "projection":  # its sweeps would stop short of this, in a mixed state
            guesses = fit_in_span(bipolar(unpack(self._keys, self.key_bits)), signs, known)
        else:
            guesses = signs @ self._weights
        signs = np.where(known, signs, bipolar(guesses > _BALANCED))
        for mask, rows in by_mask(known):
            free = np.flatnonzero(~mask)
            weights, states = self._weights[np.ix_(free, free)], signs[np.ix_(rows, free)]
            fields = signs[rows] @ self._weights[:, free]
            sweeps, periods = np.zeros((2, len(rows)), np.int64)
            _sweep(weights, states, fields, _HELD_SWEEPS, sweeps, periods)
            signs[np.ix_(rows, free)] = states
        return self._recall(signs > 0)

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"rule": self._rule, "synchronous": self._synchronous}


def _update_together(
    weights: np.ndarray, states: np.ndarray, limit: int, sweeps: Indices, periods: Indices
) -> None:
    """With symmetric weights no cycle is longer than two, so two states are enough to remember."""
    earlier = np.zeros_like(states)
    for _ in range(limit):
        if not (moving := np.flatnonzero(periods == _UNSETTLED)).size:
            return
        now = states[moving]
        opposed = (now @ weights) * now < -_BALANCED
        after = np.where(opposed, -now, now)
        changed = (after != now).any(axis=1)
        returned = (after == earlier[moving]).all(axis=1)
        periods[moving] = np.select([~changed, returned], [_FIXED_POINT, _TWO_CYCLE], _UNSETTLED)
        sweeps[moving] += changed
        earlier[moving], states[moving] = now, after


def _update_in_turn(
    weights: np.ndarray, states: np.ndarray, limit: int, sweeps: Indices, periods: Indices
) -> None:
    _sweep(weights, states, states @ weights, limit, sweeps, periods)


@kernel
def _sweep(
    weights: np.ndarray,
    states: np.ndarray,
    fields: np.ndarray,
    limit: int,
    sweeps: Indices,
    periods: Indices,
) -> None:
    for row in range(len(states)):
        state, field = states[row], fields[row]
        while periods[row] == _UNSETTLED and sweeps[row] < limit:
            changed = False
            for unit in range(len(state)):
                if field[unit] * state[unit] < -_BALANCED:
                    state[unit], changed = -state[unit], True
                    step = 2 * state[unit]
                    for other in range(len(field)):
                        field[other] += step * weights[unit, other]
            sweeps[row] += changed
            periods[row] = _UNSETTLED if changed else _FIXED_POINT
