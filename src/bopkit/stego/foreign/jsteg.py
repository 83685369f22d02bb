"""Read what the Go program jsteg hid. It has no password."""

import struct

import numpy as np

from bopkit.errors import InputError
from bopkit.stego.envelope import Secret, foreign_secret

_MAGIC = b"jsteg"
_HEADER = struct.Struct("<5sI")  # and the size


def reveal(blocks: np.ndarray) -> Secret | None:
    """`blocks` are those of brightness, each in zigzag order, as the file has them."""
    waves = blocks[:, 1:]
    bits = (waves[abs(waves) > 1] & 1).astype(np.uint8)
    data = np.packbits(bits[: len(bits) // 8 * 8], bitorder="little").tobytes()
    if len(data) < _HEADER.size or not data.startswith(_MAGIC):
        return None
    _, size = _HEADER.unpack_from(data)
    if _HEADER.size + size > len(data):
        raise InputError("jsteg's data in it is damaged")
    return foreign_secret("jsteg", data[_HEADER.size :][:size], b"")
