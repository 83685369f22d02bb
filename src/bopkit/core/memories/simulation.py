"""The paper's simulations: how recall falls with load and with noise."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.scalars import as_number, as_seed, as_whole
from bopkit.core.bits import Bits
from bopkit.core.memories.enhanced import EnhancedMemory
from bopkit.core.memories.keys import as_keys
from bopkit.core.memories.memory import Memory
from bopkit.core.memories.models import best_recall, new_memory
from bopkit.errors import CapacityError, UsageError

_QUERIES = 128
_TOLERANCE = 0.05  # wrong bits, as a share of a pattern's ones, that still count as recalled


class Trial(NamedTuple):
    """One point of a capacity experiment.

    Attributes
    ----------
    model : str
        The model's name.
    patterns : int
        How many patterns it was given.
    stored : int
        How many it took. Fewer than `patterns` if it refused the rest.
    noise : float
        The share of each query's bits that were flipped.
    recalled : float
        The share of queries whose wrong bits numbered at most 5% of the pattern's ones.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> next(bopkit.core.measure_capacity("boolean", np.eye(8), counts=[4]))
    Trial(model='boolean', patterns=4, stored=4, noise=0.0, recalled=1.0)
    """

    model: str
    patterns: int
    stored: int
    noise: float
    recalled: float


def measure_capacity(
    model: str,
    patterns: ArrayLike,
    *,
    counts: Sequence[int],
    noises: Sequence[float] = (0.0,),
    seed: int = 0,
) -> Iterator[Trial]:
    """Store more and more patterns in a model, and recall them through noise.

    Parameters
    ----------
    model : str
        A name that `bopkit memory capacity --model` takes. The enhanced memory gets as many
        positions as a pattern has bits, as the other models have.
    patterns : array_like
        One pattern per row, or a stack of images, as for `Memory`.
    counts : sequence of int
        How many of the first patterns to store, in a fresh memory each time.
    noises : sequence of float
        The shares of a query's bits to flip.
    seed : int
        Chooses the queries and their noise.

    Yields
    ------
    Trial
        One for each count and noise.

    References
    ----------
    .. [1] M. Mastriani, "Enhanced Boolean Correlation Matrix Memory", section II.C, on the limit of
       capacity, and section II.E.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> trials = bopkit.core.measure_capacity("boolean", np.eye(8), counts=[2, 8])
    >>> [trial.recalled for trial in trials]
    [1.0, 1.0]
    """
    rows, seed = as_keys(patterns, "patterns").rows, as_seed(seed)
    counts = [as_whole(count, "a count") for count in counts]
    noises = [float(as_number(noise, "a noise")) for noise in noises]
    if not all(0 < count <= len(rows) for count in counts) or not all(0 <= n <= 1 for n in noises):
        raise UsageError(f"counts must be from 1 to {len(rows)}, and noises from 0 to 1")
    for count in counts:
        memory, stored = _fill(model, rows[:count])
        for noise in noises:
            rng = np.random.default_rng([seed, count])
            wanted = rows[np.resize(rng.permutation(count), _QUERIES)]
            flips = rng.random(wanted.shape) < noise
            wrong = best_recall(memory, wanted ^ flips) != wanted
            good = wrong.sum(axis=1) <= _TOLERANCE * wanted.sum(axis=1)
            yield Trial(model, count, stored, noise, float(good.mean()))


def _fill(model: str, patterns: Bits) -> tuple[Memory, int]:
    """A memory with as many of the first patterns as it will take, found by bisection."""
    bits = patterns.shape[1]
    memory = new_memory(model, bits)
    if model == "enhanced":
        memory = EnhancedMemory(bits, positions=bits)
    stored, step = 0, len(patterns)
    while step and stored < len(patterns):
        try:
            memory.learn(patterns[stored : stored + step])
            stored = min(stored + step, len(patterns))
        except CapacityError:
            step //= 2
    return memory, stored
