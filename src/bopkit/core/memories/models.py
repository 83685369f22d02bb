"""Every model by name, set up to recall patterns from themselves."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bopkit.core.bits import Bits
from bopkit.core.memories.boolean import BooleanMemory
from bopkit.core.memories.bop_hopfield import BopHopfield
from bopkit.core.memories.dense_hopfield import DenseHopfield
from bopkit.core.memories.enhanced import EnhancedMemory
from bopkit.core.memories.hopfield import HopfieldNetwork
from bopkit.core.memories.linear import LinearMemory
from bopkit.core.memories.memory import Memory
from bopkit.core.memories.ntuple import NTupleMemory
from bopkit.errors import UsageError

MODELS: dict[str, Callable[[int], Memory]] = {
    "boolean": BooleanMemory,
    "enhanced": EnhancedMemory,
    "ntuple": NTupleMemory,
    "linear": partial(LinearMemory, centred=True),
    "gram-schmidt": partial(LinearMemory, centred=True, gram_schmidt=True),
    "hebbian": partial(HopfieldNetwork, rule="hebbian"),
    "storkey": partial(HopfieldNetwork, rule="storkey"),
    "projection": partial(HopfieldNetwork, rule="projection"),
    "dense": DenseHopfield,
    "bop-hopfield": BopHopfield,
}


def new_memory(model: str, bits: int) -> Memory:
    if model not in MODELS:
        raise UsageError(f"there is no model {model!r}; choose from {', '.join(MODELS)}")
    return MODELS[model](bits)


def best_recall(memory: Memory, keys: Bits, known: Bits | None = None) -> Bits:
    """Each model's recall at its best, with zeros for a key that it reports as unknown.

    `known` has a row for each key.
    """
    if isinstance(memory, BooleanMemory):
        return memory.recall(keys, threshold="all", known=known)
    if isinstance(memory, EnhancedMemory | NTupleMemory):
        values = np.zeros((len(keys), memory.value_bits), np.bool_)
        found = memory.knows(keys, known=known)
        values[found] = memory.recall(keys[found], known=None if known is None else known[found])
        return values
    return memory.recall(keys, known=known)
