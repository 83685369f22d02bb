"""What sender and receiver share: a vector of numbers, and where the header and body lie in it."""

import hashlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit.stego.coding.carriers import MAX_HEIGHT, Carriers, make_carriers
from bopkit.stego.envelope import SALT_BYTES, TAG_BYTES

VERSION = 1
_FIELD_BYTES = 8
HEADER_BITS = 8 * (SALT_BYTES + _FIELD_BYTES)
"""The header is the salt, and then the encrypted `HeaderFields`."""
STRIDE = 7
_HEADER_KEY = hashlib.sha256(b"bopkit 1 opening").digest()
_VERSION_SHIFT, _HEIGHT_SHIFT, _SIZE_BITS = 60, 56, 28


class CoverVector(NamedTuple):
    """Every `stride`-th value carries the header. The others carry the body."""

    values: np.ndarray
    stride: int = STRIDE

    def header_carriers(self) -> Carriers:
        """Public, as the receiver has no key yet. What they read is noise in any image."""
        samples = len(self.values[:: self.stride])
        return make_carriers(_HEADER_KEY, samples, HEADER_BITS, MAX_HEIGHT)

    def header_plane(self) -> NDArray[np.uint8]:
        return (self.values[:: self.stride] & 1).astype(np.uint8)

    def body_plane(self, plane: int) -> NDArray[np.uint8]:
        bits = self.values.astype(np.uint8)
        bits >>= plane
        bits &= 1
        bits[:: self.stride] = 0
        return bits


class HeaderFields(NamedTuple):
    height: int
    upper_bytes: int
    """The body starts in plane 1, for this many bytes."""
    lower_bytes: int
    """The rest of it is in plane 0."""

    def pack(self) -> bytes:
        number = (VERSION << _VERSION_SHIFT) | (self.height << _HEIGHT_SHIFT)
        number |= (self.upper_bytes << _SIZE_BITS) | self.lower_bytes
        return number.to_bytes(_FIELD_BYTES)

    @classmethod
    def unpack(cls, data: bytes, samples: int) -> "HeaderFields | None":
        """None unless they could be true. A wrong password gives noise, which seldom could."""
        version, rest = divmod(int.from_bytes(data), 1 << _VERSION_SHIFT)
        height, sizes = divmod(rest, 1 << _HEIGHT_SHIFT)
        upper_bytes, lower_bytes = divmod(sizes, 1 << _SIZE_BITS)
        if version != VERSION or not 1 <= height <= MAX_HEIGHT:
            return None
        if upper_bytes + lower_bytes < TAG_BYTES or 8 * max(upper_bytes, lower_bytes) > samples:
            return None
        return cls(height, upper_bytes, lower_bytes)
