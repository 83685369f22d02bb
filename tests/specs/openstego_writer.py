"""OpenStego's two ways to hide, a bit at a time, to check the reader's arrays against."""

import hashlib
import struct

import numpy as np


class JavaRandom:
    """As the documentation of java.util.Random defines it."""

    def __init__(self, seed):
        self.state = (seed ^ 0x5DEECE66D) % 2**48

    def next_int(self, bound):
        while True:
            self.state = (self.state * 0x5DEECE66D + 11) % 2**48
            drawn = self.state >> 17
            if bound & (bound - 1) == 0:
                return drawn * bound >> 31
            if drawn - drawn % bound + bound - 1 < 2**31:
                return drawn % bound


def header(size, name=b"note.txt", *, depth=1, packed=False, cipher=None, version=2):
    fields = struct.pack("<BIBB??", version, size, depth, len(name), packed, cipher is not None)
    return b"OPENSTEGO" + fields + (cipher or b"").ljust(8) * (version > 1) + name


def in_order(cover, head, body, depth=1):
    output = cover.copy()
    samples, at = output.reshape(-1), 0
    for data, planes in ((head, 1), (body, depth)):
        at += -at % 3
        for number, bit in enumerate(_bits(data)):
            _put(samples, at + number // planes, planes - 1 - number % planes, bit)
        at += 8 * len(data)
    return output


def scattered(cover, head, body, depth=1, password=""):
    output, taken = cover.copy(), set()
    digest = hashlib.md5(password.encode(), usedforsecurity=False).hexdigest()
    random = JavaRandom(int(digest[:15], 16) if password else 98234782)
    height, width, _ = cover.shape
    for data, planes in ((head, 1), (body, depth)):
        for bit in _bits(data):
            while True:
                place = tuple(random.next_int(bound) for bound in (width, height, 3, planes))
                if place not in taken:
                    break
            taken.add(place)
            x, y, channel, plane = place
            _put(output, (y, x, 2 - channel), plane, bit)
    return output


def _bits(data):
    return np.unpackbits(np.frombuffer(data, np.uint8)).tolist()


def _put(samples, at, plane, bit):
    samples[at] = int(samples[at]) & ~(1 << plane) | bit << plane
