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
_RECALLED = 3  # shapes for each key and way up
_FALL_OFF = 2.5  # bits: a shape that is this much farther than the nearest counts 1 / e as much
_UNSEEN = 2  # added to each total, so that a shape which few glyphs recalled says less


class Kind(IntEnum):
    ALPHABET = 0
    """Latin, Cyrillic, Greek, and their digits."""
    OTHER_SCRIPT = 1
    CLUTTER = 2


class Recall(NamedTuple):
    """One row for each key, which is tried both ways up."""

    shapes: Indices
    """The nearest stored shape."""
    distances: Indices
    inverted: Bits
    """Whether it was nearer to that shape upside down."""
    shares: np.ndarray
    """As [key, kind, quarter turns]: what the tallies of the nearest few shapes say of it."""


class GlyphMemory:
    def __init__(self, keys: Bits, tallies: np.ndarray) -> None:
        """`tallies[shape, kind, n]` counts glyphs that were upright after n clockwise quarters."""
        self.keys, self.tallies = keys, tallies
        self._index = HammingIndex(keys)
        totals = tallies.sum(axis=(1, 2), keepdims=True, dtype=np.float32)
        self._shares = tallies / (totals + _UNSEEN)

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
        plain = self._index.search(keys, _RECALLED)
        turned = self._index.search(upside_down(keys), _RECALLED)
        distances = np.hstack([plain.distances, turned.distances])
        least = distances.min(axis=1)
        weights = np.exp((least[:, None] - distances) / _FALL_OFF)
        weights /= weights.sum(axis=1, keepdims=True)
        turned_shares = np.roll(self._shares[turned.indices], 2, axis=-1)
        shares = np.concatenate([self._shares[plain.indices], turned_shares], axis=1)

        inverted = least < plain.distances[:, 0]
        shapes = np.where(inverted, turned.indices[:, 0], plain.indices[:, 0])
        return Recall(shapes, least, inverted, np.einsum("kn,kn...->k...", weights, shares))


@cache
def shipped_memory() -> GlyphMemory:
    return GlyphMemory.from_bytes((files("bopkit.scan.upright") / "glyphs.npz").read_bytes())
