"""The paper's simulations: how recall falls with load and with noise."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bopkit.core.bits import Bits, as_rows
from bopkit.core.memories.enhanced import EnhancedMemory
from bopkit.core.memories.memory import Memory
from bopkit.core.memories.models import best_recall, new_memory
from bopkit.errors import CapacityError, UsageError

_MOST_QUERIES = 128
_TOLERANCE = 0.05


class Trial(NamedTuple):
    model: str
    patterns: int
    stored: int
    """Fewer than `patterns` if the model refused the rest."""
    noise: float
    recalled: float
    """The share of queries answered with wrong bits numbering at most 5% of the pattern's ones."""


def measure_capacity(
    model: str,
    patterns: ArrayLike,
    *,
    counts: Sequence[int],
    noises: Sequence[float] = (0.0,),
    seed: int = 0,
) -> Iterator[Trial]:
    """Store the first `count` patterns, and recall them with a share `noise` of bits flipped.

    The enhanced memory gets as many positions as a pattern has bits, as the other models have.

    >>> next(measure_capacity("boolean", np.eye(8), counts=[8])).recalled
    1.0
    """
    rows = as_rows(patterns, "patterns")
    if not all(0 < count <= len(rows) for count in counts) or not all(0 <= n <= 1 for n in noises):
        raise UsageError(f"counts must be from 1 to {len(rows)}, and noises from 0 to 1")
    for count in counts:
        memory, stored = _fill(model, rows[:count])
        for noise in noises:
            rng = np.random.default_rng([seed, count])
            wanted = rows[np.resize(rng.permutation(count), _MOST_QUERIES)]
            wrong = best_recall(memory, wanted ^ (rng.random(wanted.shape) < noise)) != wanted
            good = wrong.sum(axis=1) <= _TOLERANCE * wanted.sum(axis=1)
            yield Trial(model, count, stored, noise, float(good.mean()))


def _fill(model: str, patterns: Bits) -> tuple[Memory, int]:
    """A memory with as many of the first patterns as it will take, found by bisection."""
    bits = patterns.shape[1]
    memory = (
        EnhancedMemory(bits, positions=bits) if model == "enhanced" else new_memory(model, bits)
    )
    stored, step = 0, len(patterns)
    while step and stored < len(patterns):
        try:
            memory.learn(patterns[stored : stored + step])
            stored = min(stored + step, len(patterns))
        except CapacityError:
            step //= 2
    return memory, stored
