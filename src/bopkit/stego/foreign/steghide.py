"""Read what steghide 0.5 hid in a JPEG or a BMP.

The password shuffles the samples. Each group of a few then holds a digit: their sum, modulo 2 or 4.
Every field has its lowest bit first.
"""

import hashlib
import mmap
import struct
import zlib
from typing import NamedTuple

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from numpy.typing import NDArray

from bopkit.errors import InputError
from bopkit.stego.envelope import Secret, foreign_secret, inflate
from bopkit.stego.foreign.keys import Congruential, spellings

_MAGIC, _MAGIC_BITS = 0x73688D, 24
_CIPHER_BITS, _MODE_BITS, _LENGTH_BITS, _CHECKSUM_BITS = 5, 3, 32, 32
_MULTIPLIER = 1367208549
_CIPHERS = (
    *("none", "twofish", "rijndael-128", "rijndael-192", "rijndael-256", "saferplus", "rc2"),
    *("xtea", "serpent", "safer-sk64", "safer-sk128", "cast-256", "loki97", "gost", "threeway"),
    *("cast-128", "blowfish", "des", "tripledes", "enigma", "arcfour", "panama", "wake"),
)
_MODES = ("ecb", "cbc", "ofb", "cfb", "nofb", "ncfb", "ctr", "stream")
_BLOCK_BITS = 128
_OS2_HEADER = 12
_DIGITS_AT_ONCE = 1 << 16
_BMP_GROUPS = {1: (2, 1), 4: (2, 1), 8: (3, 2), 24: (2, 2)}  # by depth, as in `Samples`
_REVERSED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_DAMAGED = "steghide's data in it is damaged"

Bits = NDArray[np.uint8]


class Samples(NamedTuple):
    values: np.ndarray
    group: int
    """So many make a digit."""
    digit_bits: int


def jpeg_samples(coefficients: np.ndarray) -> Samples:
    """From those of each component in turn, block by block and row by row."""
    return Samples(coefficients[coefficients != 0] & 1, group=3, digit_bits=1)


def bmp_samples(file: bytes) -> Samples | None:
    """Its pixels as they are stored. None for a kind of BMP that steghide refuses."""
    start, header_size = struct.unpack_from("<II", file, 10)
    if header_size == _OS2_HEADER:
        width, height, depth, compression = *struct.unpack_from("<HH2xH", file, 18), 0
    else:
        width, height, depth, compression = struct.unpack_from("<ii2xHI", file, 18)
    pitch = (width * depth + 31) // 32 * 4
    if compression or depth not in _BMP_GROUPS or not 0 < pitch * height <= len(file) - start:
        return None
    rows = np.frombuffer(file, np.uint8, pitch * height, start).reshape(height, pitch)
    values: np.ndarray
    if depth == 24:
        blue, green, red = (rows[:, channel : 3 * width : 3] & 1 for channel in range(3))
        values = (red ^ green) << 1 | (red ^ blue)
    else:
        shifts = np.arange(8 - depth, -1, -depth, dtype=np.uint8)
        values = (rows[..., None] >> shifts).reshape(height, -1)[:, :width]
    return Samples(values.ravel(), *_BMP_GROUPS[depth])


def reveal(samples: Samples, password: str, limit: int | None = None) -> Secret | None:
    """It is inflated to `limit` bytes at most, or else as far as our own payloads are."""
    for spelled in spellings(password):
        stream = _Stream(samples, spelled)
        if stream.bits_left > _MAGIC_BITS and _number(stream.take(_MAGIC_BITS)) == _MAGIC:
            return _unpacked(_decrypted(stream, spelled), limit)
    return None


class _Stream:
    """The digits' bits, by a Fisher-Yates shuffle that goes only as far as it is read."""

    def __init__(self, samples: Samples, password: bytes) -> None:
        words = np.frombuffer(_md5(password), "<u4")
        self._random = Congruential(int(np.bitwise_xor.reduce(words)), _MULTIPLIER, 1, bits=32)
        self._samples, self._dealt = samples, 0
        # How far below each place the one that lies there now began. Untouched pages cost nothing.
        self._moves = memoryview(mmap.mmap(-1, 4 * len(samples.values) + 4)).cast("I")
        self._spare: Bits = np.zeros(0, np.uint8)

    @property
    def bits_left(self) -> int:
        values, group, digit_bits = self._samples
        return (len(values) - self._dealt) // group * digit_bits + len(self._spare)

    def take(self, count: int) -> Bits:
        if count > self.bits_left:
            raise InputError(_DAMAGED)
        digit_bits = self._samples.digit_bits
        digits = max(-(-(count - len(self._spare)) // digit_bits), 0)
        starts = range(0, digits, _DIGITS_AT_ONCE)
        fresh = [self._digits(min(digits - start, _DIGITS_AT_ONCE)) for start in starts]
        taken, self._spare = np.split(np.concatenate([self._spare, *fresh]), [count])
        return taken

    def _digits(self, count: int) -> Bits:
        values, group, digit_bits = self._samples
        sums = values[self._deal(count * group)].reshape(count, group).sum(axis=1, dtype=np.uint8)
        return np.unpackbits(sums[:, None], axis=1, count=digit_bits, bitorder="little").ravel()

    def _deal(self, count: int) -> list[int]:
        steps = np.arange(self._dealt, self._dealt + count)
        shares = self._random.next_states(count) / 2**32
        partners = steps + ((len(self._samples.values) - steps) * shares).astype(np.int64)
        self._dealt += count
        places, moves = [], self._moves
        for step, partner in zip(steps.tolist(), partners.tolist(), strict=True):
            places.append(partner - moves[partner])
            moves[partner] = partner - step + moves[step]
        return places


def _decrypted(stream: _Stream, password: bytes) -> Bits:
    is_newer = stream.take(1)[0]
    cipher, mode, length = (
        _number(stream.take(size)) for size in (_CIPHER_BITS, _MODE_BITS, _LENGTH_BITS)
    )
    if is_newer or cipher >= len(_CIPHERS):
        raise InputError("it holds data of a version of steghide that bopkit does not know")
    if _CIPHERS[cipher] == "none":
        return stream.take(length)
    if (_CIPHERS[cipher], _MODES[mode]) != ("rijndael-128", "cbc"):
        raise InputError(
            f"steghide encrypted its data with {_CIPHERS[cipher]} in the mode {_MODES[mode]}, "
            "and bopkit reads only the default, rijndael-128 in cbc; use steghide"
        )
    vector = _packed(stream.take(_BLOCK_BITS))
    sealed = _packed(stream.take(length + -length % _BLOCK_BITS))
    half = _md5(password)  # mcrypt's way to make a key
    decryptor = Cipher(algorithms.AES(half + _md5(password + half)), modes.CBC(vector)).decryptor()
    return _bits_of(decryptor.update(sealed))[:length]


def _unpacked(plain: Bits, limit: int | None) -> Secret:
    has_checksum, body = _flag_and_bytes(plain, limit)
    start = _CHECKSUM_BITS // 8 * has_checksum
    end = body.find(b"\0", start)
    checksum, name, content = body[:start], body[start:end], body[end + 1 :]
    if end < 0 or (has_checksum and checksum != _checksum(content)):
        raise InputError(_DAMAGED)
    return foreign_secret("steghide", content, name)


def _flag_and_bytes(plain: Bits, limit: int | None) -> tuple[bool, bytes]:
    """Once they are inflated, the first bit and the whole bytes that follow it."""
    is_compressed, bits = plain[:1].any(), plain[1:]
    if is_compressed:
        length, deflated = _number(bits[:_LENGTH_BITS]), _packed(bits[_LENGTH_BITS:])
        inflated = np.frombuffer(inflate(deflated, zlib.MAX_WBITS, limit), np.uint8)
    else:
        length, inflated = len(bits), np.packbits(bits, bitorder="little")
    if length % 8 != 1 or length > 8 * len(inflated):
        raise InputError(_DAMAGED)
    shifted = inflated[: length // 8] >> 1
    shifted |= inflated[1:][: len(shifted)] << 7
    return bool(inflated[0] & 1), shifted.tobytes()


def _checksum(content: bytes) -> bytes:
    """mhash's CRC-32, which is zlib's with the bits of each byte in the other order."""
    return zlib.crc32(content.translate(_REVERSED_BYTES)).to_bytes(4).translate(_REVERSED_BYTES)


def _md5(data: bytes) -> bytes:
    return hashlib.md5(data, usedforsecurity=False).digest()


def _packed(bits: Bits) -> bytes:
    return np.packbits(bits, bitorder="little").tobytes()


def _bits_of(data: bytes) -> Bits:
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")


def _number(bits: Bits) -> int:
    return int.from_bytes(_packed(bits), "little")
