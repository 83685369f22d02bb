"""The memory of glyphs. `scripts/upright` builds it.

Each stored shape is a key, and a tally of the glyphs that recalled it in training: of what kind
they were, and which way was up. So an e points one way, an o both, and an n mostly one.
"""

from enum import IntEnum
from functools import cache
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from bopkit.core.bits import Bits, Indices
from bopkit.core.hamming import HammingIndex
from bopkit.errors import InputError
from bopkit.scan.upright.keys import KEY_BITS, upside_down

VERSION = 1  # of the file and of the keys in it


class Kind(IntEnum):
    ALPHABET = 0
    """Latin, Cyrillic, Greek, and their digits."""
    OTHER_SCRIPT = 1
    CLUTTER = 2


class Recall(NamedTuple):
    """For each key, the nearest stored shape, whichever way up the key was nearer."""

    shapes: Indices
    distances: Indices
    inverted: Bits


class GlyphMemory:
    def __init__(self, keys: Bits, tallies: np.ndarray) -> None:
        """`tallies[shape, kind, n]` counts glyphs that were upright after n clockwise quarters."""
        self.keys, self.tallies = keys, tallies
        self._index = HammingIndex(keys)

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        with np.load(BytesIO(content), allow_pickle=False) as arrays:
            if arrays["version"] != VERSION:
                raise InputError(f"the memory of glyphs is not of version {VERSION}")
            keys = np.unpackbits(arrays["keys"], axis=1, count=KEY_BITS).view(np.bool_)
            return cls(keys, arrays["tallies"])

    def save(self, path: Path) -> None:
        keys = np.packbits(self.keys, axis=1)
        np.savez_compressed(path, version=VERSION, keys=keys, tallies=self.tallies)

    def recall(self, keys: Bits) -> Recall:
        found = self._index.search(np.vstack([keys, upside_down(keys)]))
        shapes, distances = found.indices.reshape(2, -1), found.distances.reshape(2, -1)
        inverted = distances[1] < distances[0]
        return Recall(np.where(inverted, shapes[1], shapes[0]), distances.min(axis=0), inverted)


@cache
def shipped_memory() -> GlyphMemory:
    return GlyphMemory.from_bytes((files("bopkit.scan.upright") / "glyphs.npz").read_bytes())
