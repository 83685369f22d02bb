"""Read what OpenStego's plugins LSB and RandomLSB hid, with headers of versions 1 and 2."""

import hashlib
import logging
import math
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
from cryptography.hazmat.primitives import padding
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.pbkdf2 import PBKDF2HMAC
from numpy.typing import NDArray

from bopkit.errors import InputError, NotFoundError
from bopkit.stego.envelope import Secret, TooLargeError, foreign_secret, inflate
from bopkit.stego.foreign.keys import Congruential, spellings

_MAGIC = b"OPENSTEGO"
_FIELDS = struct.Struct("<BIBB??")  # version, size, depth, the name's length, packed, encrypted
_CIPHER_NAME_BYTES = 8
_SALT, _ITERATIONS = bytes.fromhex("285f71c91e350a62"), 7
_AES_KEY_BYTES = {"": 16, "AES128": 16, "AES256": 32}
_AES_BLOCK = 16
_SEED_OF_NO_PASSWORD, _SEED_DIGITS = 98234782, 15
_JAVA_MULTIPLIER, _JAVA_INCREMENT, _JAVA_BITS = 0x5DEECE66D, 11, 48  # java.util.Random
_DRAWS_AT_ONCE = 1 << 14
# The last free places of an image take ever longer to hit, and a header may claim them all.
_DRAWS_FOR_A_BIT, _SPARE_DRAWS = 6, 1 << 24
_GZIP = 16 + zlib.MAX_WBITS
_DAMAGED = "OpenStego's data in it is damaged"
_TOO_SCATTERED = "OpenStego's data in it is too much to gather from its scattered places"
# Uncompressed data has no check but its padding, and a wrong password in 256 gives a byte of that.
_CONVINCING_PADDING = 3  # bytes
_UNCHECKED = "OpenStego kept no check of this data; if it is noise, the password is wrong"
_log = logging.getLogger("bopkit")


class Message(NamedTuple):
    """As it lies in the image."""

    name: bytes
    data: bytes
    is_compressed: bool
    cipher: str | None
    has_parameters: bool
    """From version 2 on, the cipher's own lead the data."""

    def opened(self, password: str, limit: int | None = None) -> Secret:
        """It is inflated to `limit` bytes at most, or else as far as our own payloads are."""
        data = self.data if self.cipher is None else _decrypted(self, password)
        try:
            content = inflate(data, _GZIP, limit) if self.is_compressed else data
        except InputError:
            if self.cipher is None or data.startswith(b"\x1f\x8b"):
                raise
            raise _wrong_password() from None
        return foreign_secret("OpenStego", content, self.name)


def find_message(
    rgb: NDArray[np.uint8], password: str, *, is_hurried: bool = False
) -> Message | None:
    """`rgb` may have alpha too. In a hurry, scattered data gets only a second or two."""
    for reader in _readers(rgb, password, 0 if is_hurried else _DRAWS_FOR_A_BIT):
        if reader.room(1) > len(_MAGIC) + _FIELDS.size and reader.read(len(_MAGIC)) == _MAGIC:
            return _message(reader)
    return None


class _InOrder:
    """Row by row, the low bits of red, green and blue."""

    def __init__(self, rgb: NDArray[np.uint8]) -> None:
        self._rgb, self._bits_read = rgb, 0

    def room(self, depth: int) -> int:
        height, width, _ = self._rgb.shape
        return (3 * height * width - self._bits_read) * depth // 8

    def read(self, size: int) -> bytes:
        """Of the header, which has one bit in each sample."""
        self._bits_read += 8 * size
        return self._from(self._bits_read - 8 * size, size, 1)

    def read_body(self, size: int, depth: int) -> bytes:
        return self._from(self._bits_read + -self._bits_read % 3, size, depth)

    def _from(self, first: int, size: int, depth: int) -> bytes:
        stop = first - (-8 * size // depth)
        samples = self._rgb[: stop // (3 * self._rgb.shape[1]) + 1, :, :3].ravel()[first:stop]
        bits = np.unpackbits(samples[:, None], axis=1)[:, -depth:]
        if bits.size < 8 * size:
            raise InputError(_DAMAGED)
        return np.packbits(bits).tobytes()[:size]


class _Scattered(_InOrder):
    """Each bit is at a column, row, channel and plane that Java's generator draws, if it is new."""

    def __init__(self, rgb: NDArray[np.uint8], seed: int, draws_for_a_bit: int) -> None:
        super().__init__(rgb)
        self._draws_for_a_bit = draws_for_a_bit
        state = (seed ^ _JAVA_MULTIPLIER) % (1 << _JAVA_BITS)
        self._random = Congruential(state, _JAVA_MULTIPLIER, _JAVA_INCREMENT, _JAVA_BITS)
        self._taken = np.zeros((*rgb.shape[:2], 3), np.uint8)  # a bit for each plane

    def read(self, size: int) -> bytes:
        self._bits_read += 8 * size
        return self._scattered(8 * size, 1, least_draws=1)

    def room(self, depth: int) -> int:
        return (self._taken.size * depth - self._bits_read) // 8

    def read_body(self, size: int, depth: int) -> bytes:
        """Nothing follows it, so it may draw more places than it needs, in fewer rounds."""
        return self._scattered(8 * size, depth, _DRAWS_AT_ONCE)

    def _scattered(self, count: int, depth: int, least_draws: int) -> bytes:
        height, width, _ = self._rgb.shape
        found, missing = [np.zeros(0, np.uint8)], count
        allowed, places = self._draws_for_a_bit * count + _SPARE_DRAWS, self._taken.size * depth
        if places * math.log((places + 1) / (places + 1 - count)) > allowed:  # as are expected
            raise TooLargeError(_TOO_SCATTERED)
        while missing > 0:
            draws = min(max(missing, least_draws), _DRAWS_AT_ONCE)
            if (allowed := allowed - draws) < 0:
                raise TooLargeError(_TOO_SCATTERED)
            x, y, channel, plane = self._below(np.array([width, height, 3, depth]), draws)
            samples = (y * width + x) * 3 + channel
            free = np.flatnonzero(self._taken.ravel()[samples] >> plane & 1 == 0)
            new = free[np.sort(np.unique(samples[free] * 8 + plane[free], return_index=True)[1])]
            np.bitwise_or.at(self._taken.ravel(), samples[new], (1 << plane[new]).astype(np.uint8))
            values = self._rgb[y[new], x[new], 2 - channel[new]]  # blue is its first channel
            found.append((values >> plane[new] & 1).astype(np.uint8))
            missing -= len(new)
        return np.packbits(np.concatenate(found)[:count]).tobytes()

    def _below(self, bounds: np.ndarray, count: int) -> np.ndarray:
        """[bound, turn]: `nextInt` of each bound in turn, `count` times."""
        limits = (1 << 31) // bounds * bounds  # a draw from here on would favour low numbers
        draws, checked = self._draws(count * len(bounds)), 0
        while len(high := checked + np.flatnonzero(draws[checked:] >= limits.min())):
            unfair = high[draws[high] >= limits[high % len(bounds)]]
            if not len(unfair):
                break
            checked = int(unfair[0])
            draws = np.append(np.delete(draws, checked), self._draws(1))
        draws = draws.reshape(count, -1)
        is_power_of_two = bounds & (bounds - 1) == 0
        return np.where(is_power_of_two, draws * bounds >> 31, draws % bounds).T

    def _draws(self, count: int) -> NDArray[np.int64]:
        return self._random.next_states(count).astype(np.int64) >> _JAVA_BITS - 31


def _readers(rgb: NDArray[np.uint8], password: str, draws_for_a_bit: int) -> Iterator[_InOrder]:
    yield _InOrder(rgb)
    for spelled in filter(None, spellings(password)):
        digest = hashlib.md5(spelled, usedforsecurity=False).hexdigest()
        yield _Scattered(rgb, int(digest[:_SEED_DIGITS], 16), draws_for_a_bit)
    yield _Scattered(rgb, _SEED_OF_NO_PASSWORD, draws_for_a_bit)


def _message(reader: _InOrder) -> Message:
    def checked(size: int, depth: int = 1) -> int:
        if not 1 <= depth <= 8 or size > reader.room(depth):
            raise InputError(_DAMAGED)
        return size

    version, size, depth, name_size, is_compressed, is_encrypted = _FIELDS.unpack(
        reader.read(_FIELDS.size)
    )
    if version not in (1, 2):
        raise InputError("it holds data of a version of OpenStego that bopkit does not know")
    cipher = reader.read(checked(_CIPHER_NAME_BYTES)) if version == 2 else b"DES"
    name = reader.read(checked(name_size))
    data = reader.read_body(checked(size, depth), depth)
    cipher_name = cipher.strip(b"\0 ").upper().decode("latin-1") if is_encrypted else None
    if cipher_name and not (cipher_name.isascii() and cipher_name.isprintable()):
        raise InputError(_DAMAGED)
    return Message(name, data, is_compressed, cipher_name, has_parameters=version == 2)


def _decrypted(message: Message, password: str) -> bytes:
    """Java's PBEWithHmacSHA256AndAES and PBEWithMD5AndDES: PBES2 and PBES1 of RFC 8018."""
    start = 1 + message.data[0] if message.has_parameters and message.data else 0
    parameters, sealed = message.data[:start], message.data[start:]
    algorithm: algorithms.AES | TripleDES
    if message.cipher in _AES_KEY_BYTES:
        derivation = PBKDF2HMAC(SHA256(), _AES_KEY_BYTES[message.cipher], _SALT, _ITERATIONS)
        algorithm = algorithms.AES(derivation.derive(password.encode()))
        vector = parameters[-_AES_BLOCK:]  # the last thing in their DER
    elif message.cipher == "DES":
        derived = password.encode() + _SALT
        for _ in range(_ITERATIONS):
            derived = hashlib.md5(derived, usedforsecurity=False).digest()
        algorithm, vector = TripleDES(3 * derived[:8]), derived[8:]  # three equal keys are DES
    else:
        raise InputError(f"OpenStego encrypted its data with {message.cipher}, which bopkit lacks")
    block = algorithm.block_size // 8
    if len(vector) != block or not sealed or len(sealed) % block:
        raise InputError(_DAMAGED)
    padded = Cipher(algorithm, modes.CBC(vector)).decryptor().update(sealed)
    unpadder = padding.PKCS7(algorithm.block_size).unpadder()
    try:
        plain = unpadder.update(padded) + unpadder.finalize()
    except ValueError:
        raise _wrong_password() from None
    if not message.is_compressed and len(padded) - len(plain) < _CONVINCING_PADDING:
        _log.warning(_UNCHECKED)
    return plain


def _wrong_password() -> NotFoundError:
    return NotFoundError("OpenStego hid something in it, under another password")
