"""The one packed layout.

A vector of n bits is ceil(n / 64) uint64 words. Bit i is bit `i % 64` of word `i // 64`, counted
from the least significant. The padding after bit n - 1 is always zero.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.pillow_images import ImageLike, as_array
from bopkit.errors import UsageError

Bits: TypeAlias = NDArray[np.bool_]
Words: TypeAlias = NDArray[np.uint64]
Indices: TypeAlias = NDArray[np.int64]


def as_bits(values: ImageLike, name: str = "vectors") -> Bits:
    """`values` as a bool array, provided that they are all 0 or 1. An image's black is 1."""
    array = as_array(values, name)
    if array.dtype == np.bool_:
        return array
    bits = array == 1
    if array.dtype.kind not in "iuf" or not np.all(bits | (array == 0)):
        raise UsageError(f"{name} must hold only 0 and 1")
    return bits


def as_rows(values: ImageLike, name: str = "vectors", length: int | None = None) -> Bits:
    """One vector or a set of them, as a 2-D bool array with rows of the expected length."""
    bits = as_bits(values, name)
    if bits.ndim not in (1, 2):
        raise UsageError(f"{name} must be a vector or one vector per row, not {bits.ndim}-D")
    rows = np.atleast_2d(bits)
    if length is not None and rows.shape[1] != length:
        raise UsageError(f"{name} must have {length} bits, not {rows.shape[1]}")
    return rows


def word_count(length: int) -> int:
    return -(-length // 64)


def pack(bits: Bits) -> Words:
    """Pack the last axis."""
    octets = np.packbits(np.ascontiguousarray(bits), axis=-1, bitorder="little")
    if missing := -octets.shape[-1] % 8:
        padded = np.zeros((*octets.shape[:-1], octets.shape[-1] + missing), np.uint8)
        padded[..., :-missing] = octets
        octets = padded
    return octets.view("<u8")


def unpack(words: Words, length: int) -> Bits:
    """The first `length` bits along the last axis."""
    octets = np.ascontiguousarray(words, "<u8").view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=length, bitorder="little").view(np.bool_)


def weights(words: Words) -> Indices:
    """The number of set bits in each vector."""
    return np.bitwise_count(words).sum(axis=-1, dtype=np.int64)
