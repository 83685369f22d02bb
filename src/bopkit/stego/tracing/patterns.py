"""Each reader's pattern: a sign for every carrier, from the password, the name and the original."""

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from bopkit.stego.envelope import SALT_BYTES, Keys, keystream

VERSION = 1
# What word processors and web pages leave in a name unseen. Unicode's own list of these grows.
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")


class Patterns:
    """Those of one original. A `layer` names a part of it that has carriers of its own."""

    def __init__(self, password: str, digest: bytes) -> None:
        """`digest` is the SHA-256 of the original's file."""
        self._keys = Keys.derive(password, digest[:SALT_BYTES])

    def signs(self, name: str, layer: str, carriers: NDArray[np.integer]) -> NDArray[np.int8]:
        """1 or -1 for each of these carriers."""
        key = self._keys[f"mark {VERSION} signs/{layer}/{canonical(name)}"]
        octets = np.frombuffer(keystream(key, carriers.max(initial=0) // 8 + 1), np.uint8)
        bits = octets[carriers >> 3] >> (carriers & 7) & 1
        return 1 - 2 * bits.astype(np.int8)

    def ranks(self, layer: str, count: int) -> NDArray[np.uint32]:
        """Numbers that put carriers in an order. They are the same for every name."""
        key = self._keys[f"mark {VERSION} ranks/{layer}"]
        return np.frombuffer(keystream(key, 4 * count), "<u4")


def canonical(name: str) -> str:
    """A name as it may be typed again years later: whatever its case, spacing and encoding."""
    folded = unicodedata.normalize("NFKC", _INVISIBLE.sub("", name)).casefold()
    return " ".join(unicodedata.normalize("NFKC", folded).split())
