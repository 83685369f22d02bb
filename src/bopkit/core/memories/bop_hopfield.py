"""A Hopfield network that stores orthonormalised patterns."""

import numpy as np

from bopkit.core.bits import Bits, Indices, pack, unpack
from bopkit.core.bop.process import orthonormalize
from bopkit.core.hamming import FAR, masked_distances
from bopkit.core.memories.memory import PatternMemory
from bopkit.errors import CapacityError


class BopHopfield(PatternMemory):
    """Stores BOP's `c[k]` by the Hebbian rule, and maps a settled state back to its original.

    The `c[k]` share no unit, so the network falls into one clique for each, and a clique settles
    on its majority in one step. The last clique that is on names the pattern. Exact keys are
    recalled however alike they are. Noise is another matter: some cliques are a single unit.
    A clique with no known unit cannot settle, so its pattern is compared with the known bits.

    `learn` raises `CapacityError`, and changes nothing, if every order would lose a pattern.

    Parameters
    ----------
    bits : int
        The length of a pattern.

    See Also
    --------
    HopfieldNetwork : Stores the patterns as they are.

    References
    ----------
    .. [1] M. Mastriani, "Enhanced Boolean Correlation Matrix Memory", Eq. 10. Its section III names
       this use of BOP, and gives no method.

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
        return self._patterns()[self._last_on(keys, self._cliques.sum(axis=1))]

    def _complete(self, keys: Bits, known: Bits) -> Bits:
        voters, patterns = self._overlaps(known), self._patterns()
        last_on = self._last_on(keys, voters)[:, None]
        numbers = np.arange(len(patterns))
        is_hidden = np.pad(voters == 0, ((0, 0), (1, 0)))
        could_be_last = (numbers == last_on) | (is_hidden & (numbers > last_on))
        distances = masked_distances(pack(keys), pack(known), pack(patterns))
        return patterns[np.where(could_be_last, distances, FAR).argmin(axis=1)]

    def _last_on(self, keys: Bits, voters: np.ndarray) -> Indices:
        """Cliques count from 1 here, so that 0 can stand for none."""
        is_on = self._overlaps(keys) > voters / 2
        return (is_on * np.arange(1, len(self._cliques) + 1)).max(axis=1, initial=0)

    def _overlaps(self, rows: Bits) -> np.ndarray:
        return rows.astype(np.float32) @ self._cliques.astype(np.float32).T

    def _patterns(self) -> Bits:
        """What each clique recalls, after the blank pattern that none does."""
        return np.pad(self._originals, ((1, 0), (0, 0)))
