"""How well a pattern agrees with a leak, and the chance that an innocent one would agree as well.

The evidence is measured before any name is looked at. To it, an innocent reader's signs are tosses
of a coin, so the bounds here hold whatever was done to the leak, and however it was aligned.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Indices
from bopkit.stego.tracing.patterns import Patterns

PROOF = 1e-6
"""A name is given only if the chance of any false match in the whole list is less."""
# A weighted sum of coin tosses has at most this many times the tail of a normal variable.
# V. Bentkus and D. Dzindzalieva, "A tight Gaussian bound for weighted sums of Rademacher random
# variables", 2015.
_TAIL_RATIO = 3.179
_LEAST_CHANCE = 1e-300  # a float holds little less
_TILTS = 2 ** np.linspace(0, 6, 25)  # times the score; any gives a bound, and the least is taken


class Evidence(NamedTuple):
    """What a leak shows of one layer: which way each carrier went, weighted by how surely."""

    layer: str
    carriers: Indices
    values: NDArray[np.float64]


class Trial:
    """Evidence that is weighed together."""

    def __init__(self, evidence: Iterable[Evidence]) -> None:
        self.evidence = list(_by_carrier(evidence))
        self._values = np.concatenate([np.zeros(0), *(each.values for each in self.evidence)])
        self._length = float(np.linalg.norm(self._values)) or 1.0

    def score(self, patterns: Patterns, name: str) -> float:
        """In standard deviations of an innocent name's score."""
        agreements = (
            patterns.signs(name, each.layer, each.carriers) @ each.values for each in self.evidence
        )
        return float(sum(agreements)) / self._length

    def without(self, patterns: Patterns, name: str) -> "Trial":
        """With all that a name's pattern explains taken out, as to the others it is noise."""
        share = self.score(patterns, name) * self._length / max(len(self._values), 1)
        return Trial(
            Evidence(layer, carriers, values - share * patterns.signs(name, layer, carriers))
            for layer, carriers, values in self.evidence
        )

    def chance(self, score: float) -> float:
        """At most this share of innocent names would score as high."""
        if score <= 0:
            return 1.0
        normal = _TAIL_RATIO * math.erfc(score / math.sqrt(2)) / 2
        # Chernoff's bound is the tighter one where the carriers are few, and nearly all agree.
        weights = self._values / self._length
        exponents = (_log_cosh(tilt * weights).sum() - tilt * score for tilt in score * _TILTS)
        return max(min(normal, math.exp(min(0, *exponents))), _LEAST_CHANCE)


def _by_carrier(evidence: Iterable[Evidence]) -> Iterator[Evidence]:
    """A carrier has one sign, however often it is seen, so it must be counted once."""
    layers: dict[str, list[Evidence]] = {}
    for each in evidence:
        layers.setdefault(each.layer, []).append(each)
    for layer, parts in layers.items():
        seen = np.concatenate([part.carriers for part in parts])
        carriers, which = np.unique(seen, return_inverse=True)
        sums = np.bincount(which, np.concatenate([part.values for part in parts]), len(carriers))
        yield Evidence(layer, carriers[sums != 0], sums[sums != 0].astype(np.float64))


def _log_cosh(values: np.ndarray) -> np.ndarray:
    return np.logaddexp(values, -values) - math.log(2)
