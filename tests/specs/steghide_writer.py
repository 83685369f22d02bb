"""steghide's layers in a BMP of 24 bits, apart, so that a test can damage one and wrap it whole."""

import hashlib
import zlib

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes


def number(value, width):
    return [value >> place & 1 for place in range(width)]


def bits(data):
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little").tolist()


def packed(bits):
    return np.packbits(np.uint8(bits), bitorder="little").tobytes()


def plain(named):
    """Of a name, a zero and the content, with no checksum."""
    return [0, *bits(named)]


def compressed(deflated, length):
    return [1, *number(length, 32), *bits(deflated)]


def deflated(plain):
    return compressed(zlib.compress(packed(plain)), len(plain))


def header(length, cipher=0, mode=1, version=0):
    return [version, *number(cipher, 5), *number(mode, 3), *number(length, 32)]


def encrypted(body, password=b""):
    """With its header, by rijndael-128 in cbc."""
    half, vector = _md5(password), bytes(range(16))
    cipher = Cipher(algorithms.AES(half + _md5(password + half)), modes.CBC(vector))
    sealed = cipher.encryptor().update(packed(body + [0] * (-len(body) % 128)))
    return header(len(body), cipher=2) + bits(vector + sealed)


def hidden(cover, message, password=b""):
    """Each pair of the shuffled pixels holds two bits. What does not fit is left out."""
    pixels, message = cover[::-1].reshape(-1, 3).copy(), [*number(0x73688D, 24), *message, 0]
    state = int(np.bitwise_xor.reduce(np.frombuffer(_md5(password), "<u4")))
    count, order = min(len(message), len(pixels)) // 2 * 2, {}
    for step in range(count):
        state = (state * 1367208549 + 1) % 2**32
        other = step + int((len(pixels) - step) * (state / 2**32))
        order[step], order[other] = order.get(other, other), order.get(step, step)
    places = [order[step] for step in range(count)]
    pixels[places] &= 0xFE
    pixels[places[::2], 2] |= np.uint8(message[0:count:2])
    pixels[places[::2], 1] |= np.uint8(message[1:count:2])
    return pixels.reshape(cover.shape)[::-1]


def _md5(data):
    return hashlib.md5(data, usedforsecurity=False).digest()
