"""A Hopfield network that stores orthonormalised patterns."""

import numpy as np

from bopkit.core.bits import Bits, unpack
from bopkit.core.bop.process import orthonormalize
from bopkit.core.memories.memory import PatternMemory
from bopkit.errors import CapacityError


class BopHopfield(PatternMemory):
    """Stores BOP's `c[k]` by the Hebbian rule, and maps a settled state back to its original.

    The `c[k]` share no unit, so the network falls into one clique for each, and a clique settles
    on its majority in one step. The last clique that is on names the pattern. Exact keys are
    recalled however alike they are. Noise is another matter: some cliques are a single unit.

    `learn` raises `CapacityError`, and changes nothing, if every order would lose a pattern.

    Parameters
    ----------
    bits : int
        The length of a pattern.

    Examples
    --------
    >>> import bopkit
    >>> network = bopkit.core.BopHopfield(4)
    >>> network.learn([[1, 1, 1, 1], [1, 1, 1, 0]])
    >>> network.recall([1, 1, 1, 0]).astype(int).tolist()
    [1, 1, 1, 0]
    """

    _kind = "bop-hopfield"

    def __init__(self, bits: int) -> None:
        super().__init__(bits)
        self._cliques = self._originals = np.empty((0, self.key_bits), np.bool_)

    def _learn(self, keys: Bits, values: Bits) -> None:
        patterns = np.unique(np.vstack([unpack(self._keys, self.key_bits), keys]), axis=0)
        basis = orthonormalize(patterns, reorder=True)
        if basis.zero.size:
            raise CapacityError(
                f"BOP leaves nothing of {basis.zero.size} of {len(patterns)} patterns"
            )
        self._cliques, self._originals = basis.vectors[basis.order], patterns[basis.order]
        super()._learn(keys, values)

    def _recall(self, keys: Bits) -> Bits:
        cliques = self._cliques.astype(np.float32)
        overlaps = keys.astype(np.float32) @ cliques.T
        is_on = overlaps > cliques.sum(axis=1) / 2
        # Cliques count from 1 here, so that 0 can stand for none and recall a blank pattern.
        last_on = (is_on * np.arange(1, len(cliques) + 1)).max(axis=1, initial=0)
        blank = np.zeros((1, self.key_bits), np.bool_)
        return np.vstack([blank, self._originals])[last_on]
