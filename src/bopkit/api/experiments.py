"""The standard set of capacity experiments: their patterns, loads and noise."""

import math
import string
from collections.abc import Callable, Sequence

import numpy as np

from bopkit.core.bits import Bits
from bopkit.core.memories.simulation import Trial, measure_capacity
from bopkit.io.fonts import Typeface

FAMILIES = ("dense", "sparse", "glyphs")
_LOADS = (0.01, 0.02, 0.05, 0.1, 0.14, 0.2, 0.3, 0.5, 0.78, 1.0, 1.5)  # patterns a bit
_NOISES = (0.0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4)
_LOAD_UNDER_NOISE = 0.02

Results = dict[str, dict[str, list[Trial]]]
"""By family, and then by experiment: `load` or `noise`."""


def run(
    models: Sequence[str],
    families: Sequence[str],
    bits: int,
    seed: int,
    on_progress: Callable[[float, int], None],
) -> Results:
    results: Results = {family: {"load": [], "noise": []} for family in families}
    for place, family in enumerate(families):
        patterns = _patterns(family, bits, np.random.default_rng(seed))
        counts = sorted({min(max(round(load * bits), 1), len(patterns)) for load in _LOADS})
        few = [min(max(round(_LOAD_UNDER_NOISE * bits), 2), len(patterns))]
        for index, model in enumerate(models):
            on_progress(place * len(models) + index, len(families) * len(models))
            results[family]["load"] += measure_capacity(model, patterns, counts=counts, seed=seed)
            results[family]["noise"] += measure_capacity(
                model, patterns, counts=few, noises=_NOISES, seed=seed
            )
    return results


def _patterns(family: str, bits: int, rng: np.random.Generator) -> Bits:
    shape = (round(max(_LOADS) * bits), bits)
    if family == "dense":
        return rng.random(shape) < 0.5
    if family == "sparse":  # log2(bits) ones, at which Willshaw's memory holds the most
        return rng.random(shape).argsort(axis=1) < round(math.log2(bits))
    side = math.isqrt(bits)
    characters = string.ascii_letters + string.digits + "!#$%&()*+/<=>?@[]{}"
    glyphs = np.reshape(Typeface(None, side).patterns(characters, side), (len(characters), -1))
    distinct = np.unique(glyphs[glyphs.any(axis=1)], axis=0)
    return np.pad(rng.permutation(distinct), ((0, 0), (0, bits - side * side)))
