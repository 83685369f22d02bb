"""What sender and receiver share: a line of numbers, and where the header and body lie in it."""

import hashlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit.stego.coding.carriers import MAX_HEIGHT, Carriers, deal
from bopkit.stego.envelope import SALT_BYTES, TAG_BYTES

VERSION = 1
HEADER_BYTES = 8
OPENING_BITS = 8 * (SALT_BYTES + HEADER_BYTES)
_OPENING_KEY = hashlib.sha256(b"bopkit 1 opening").digest()


class Line(NamedTuple):
    """Every `stride`-th value carries the salt and header. The others carry the body."""

    values: np.ndarray
    stride: int = 7

    def opening_carriers(self) -> Carriers:
        """Public, as the receiver has no key yet. What they read is noise in any image."""
        return deal(_OPENING_KEY, len(self.values[:: self.stride]), OPENING_BITS, MAX_HEIGHT)

    def opening_plane(self) -> NDArray[np.uint8]:
        return (self.values[:: self.stride] & 1).astype(np.uint8)

    def body_plane(self, plane: int) -> NDArray[np.uint8]:
        bits = self.values.astype(np.uint8)
        bits >>= plane
        bits &= 1
        bits[:: self.stride] = 0
        return bits


class Header(NamedTuple):
    height: int
    upper_bytes: int
    """The body starts in plane 1, for this many bytes."""
    lower_bytes: int
    """The rest of it is in plane 0."""

    def pack(self) -> bytes:
        fields = VERSION << 60 | self.height << 56 | self.upper_bytes << 28 | self.lower_bytes
        return fields.to_bytes(HEADER_BYTES)

    @classmethod
    def unpack(cls, data: bytes, samples: int) -> "Header | None":
        """None unless it could be true. A wrong password gives noise, which seldom could."""
        fields = int.from_bytes(data)
        header = cls(fields >> 56 & 15, fields >> 28 & 0xFFFFFFF, fields & 0xFFFFFFF)
        sizes = header[1:]
        fits = sum(sizes) >= TAG_BYTES and 8 * max(sizes) <= samples
        return (
            header
            if fields >> 60 == VERSION and 1 <= header.height <= MAX_HEIGHT and fits
            else None
        )
