"""Messages of the Python package Stegano, in the layouts that need more than a scan order."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from bopkit.analysis.content import text
from bopkit.analysis.findings import LARGEST_FINDING, Lead
from bopkit.analysis.low_bits.layouts import Layout, Raster, is_prime, primes

PixelSet = Callable[[int, int], np.ndarray]
"""The first of a generator's numbers, given how many are wanted and the number of pixels."""

# The count is of bytes. Before version 2 it was of characters, each of 8 bits or else of 32.
_COUNT = re.compile(rb"([1-9]\d{0,7}):")
_WIDE_COUNT = re.compile(rb"((?:\0\0\0\d){1,8})\0\0\0:")
_HEADER_BYTES = 36
_MOST_SHIFT = 256  # numbers of a generator that are passed over
_SURE_LENGTH = 3  # characters, from which chance does not make a message of a generator's pixels
_SURE_EVIDENCE = 16  # bits, likewise, where a shift multiplies the tries
_LEAST_PRINTABLE = 0.75
_SIGNS = "¡£§©«°»¿"
_SHIFTING_MAGIC, _SHIFTING_HEADER = b"RD", 64  # samples, whose own low bits lead the message
_RED_EVIDENCE, _RED_LEAST_STEP = 16, 12
# The feedback taps of its shift registers, by their length.
_TAPS = {
    **dict.fromkeys((15, 22), (1,)),
    **dict.fromkeys((11, 21, 29), (2,)),
    **dict.fromkeys((10, 17, 20, 25, 28), (3,)),
    **{12: (6, 4, 1), 13: (4, 3, 1), 14: (8, 6, 1), 16: (12, 3, 1), 18: (7,), 19: (5, 2, 1)},
    **{23: (5,), 24: (7, 2, 1), 26: (6, 2, 1), 27: (5, 2, 1)},
}
_LONGEST_REGISTER_RUN = 1 << 21  # steps, each of which is a turn of a loop in Python


def stegano_message(raster: Raster) -> tuple[Lead, range] | None:
    """With the pixels that it takes, if they follow one another."""
    if found := _shifted_histogram(raster):
        return _lead("histogram shifting", found), range(0)
    if not raster.letters.startswith("rgb"):
        return None
    layout = Layout("rgb")
    if framed := _framed(partial(layout.read, raster)):
        return _lead(layout.describe(), framed[0]), layout.pixels(0, framed[1])
    if found := _in_red(raster.samples):
        return _lead("the red samples themselves", found), range(len(found) + 1)
    for name, pixel_set in _PIXEL_SETS.items():
        for shift in _likely_shifts(raster.samples, pixel_set):
            framed = _framed(partial(_read_set, raster.samples, pixel_set, shift))
            if framed and _is_sure(framed[0], shift):
                place = f"bit 0 of rgb, by the generator {name}, with a shift of {shift}"
                pixels = range(shift, shift + 8 * framed[1] // 3 if name == "identity" else 0)
                return _lead(place, framed[0]), pixels
    return None


def _lead(place: str, message: str) -> Lead:
    return Lead("message", place, "a message of Stegano's", message.encode(), "txt")


def _is_sure(message: str, shift: int) -> bool:
    if shift:
        return text.evidence(message[:100])[0] >= _SURE_EVIDENCE
    return len(message) >= _SURE_LENGTH


def _framed(read: Callable[[int], bytes]) -> tuple[str, int] | None:
    """The message after a count and a colon, and the bytes that they all take."""
    head = read(_HEADER_BYTES)
    if header := _COUNT.match(head):
        size, encodings = int(header[1]), ("utf-32-le", "utf-8", "latin-1")
    elif header := _WIDE_COUNT.match(head):
        size, encodings = 4 * int(header[1].replace(b"\0", b"")), ("utf-32-be",) * 3
    else:
        return None
    end = header.end() + size
    data = read(min(end, LARGEST_FINDING) + _HEADER_BYTES)
    # Plain text that starts with a time of day has such a header too, but it goes on.
    rest = data[end : text.run_end(data, header.end())].decode(errors="ignore")
    if len(data) < end or (len(rest) > 8 and text.evidence(rest)[0] > _SURE_EVIDENCE):
        return None
    message = _decoded(data[header.end() : end], encodings)
    return (message, end) if message else None


def _decoded(data: bytes, encodings: tuple[str, ...]) -> str | None:
    for encoding in encodings:
        with suppress(UnicodeError):
            message = data.decode(encoding)
            if _is_legible(message[:1000], is_latin_1=encoding == "latin-1"):
                return message
    return None


def _is_legible(message: str, is_latin_1: bool) -> bool:
    legible = sum(each.isprintable() or each.isspace() for each in message)
    if is_latin_1:  # any bytes decode as that, so it has to look like a Western language
        is_lettered = all(each.isascii() or each.isalpha() or each in _SIGNS for each in message)
        legible = sum(" " <= each <= "~" for each in message) if is_lettered else 0
    return legible >= _LEAST_PRINTABLE * len(message)


def _in_red(samples: np.ndarray) -> str | None:
    """A count and then the characters, each in place of a pixel's red."""
    rows = samples[: -(-256 // samples.shape[1]), :256, :2].reshape(-1, 2).astype(np.int64)
    count = int(rows[0, 0])
    red, green = rows[1 : 1 + count].T
    if samples.dtype != np.uint8 or not 2 <= count == len(red):
        return None
    message = "".join(map(chr, red))
    if text.run_end(message.encode()) < len(message.encode()):
        return None
    # Any dull red is a letter. But letters jump about, and green does not jump with them.
    steps = np.abs(np.diff(red - green))
    is_rough = steps.mean() > _RED_LEAST_STEP and steps.mean() > 2 * np.abs(np.diff(green)).mean()
    return message if is_rough and text.evidence(message)[0] > _RED_EVIDENCE else None


def _shifted_histogram(raster: Raster) -> str | None:
    """Ni's reversible method: a sample at the peak is a 0, and one beside it is a 1."""
    layout = Layout(raster.letters)
    header = layout.read(raster, _SHIFTING_HEADER // 8)
    if len(header) < _SHIFTING_HEADER // 8 or not header.startswith(_SHIFTING_MAGIC):
        return None
    peak, zero, length = header[2], header[3], int.from_bytes(header[4:])
    if length % 8 or not _SHIFTING_HEADER < length <= raster.samples.size:
        return None
    samples = layout.samples(raster, raster.samples.size)[_SHIFTING_HEADER:]
    beside = peak + 1 if peak < zero else peak - 1
    bits = samples[(samples == peak) | (samples == beside)][_SHIFTING_HEADER:length] != peak
    return _decoded(np.packbits(bits).tobytes(), ("utf-32-be", "utf-8", "latin-1"))


def _likely_shifts(samples: np.ndarray, pixel_set: PixelSet) -> list[int]:
    """Those at which a count starts."""
    bits = _bits_of_set(samples, pixel_set, 0, _MOST_SHIFT + 3 * _HEADER_BYTES)
    shifts = range(min(_MOST_SHIFT + 1, len(bits) // 3))
    heads = (np.packbits(bits[3 * at : 3 * at + 8 * _HEADER_BYTES]).tobytes() for at in shifts)
    return [at for at, head in enumerate(heads) if _COUNT.match(head) or _WIDE_COUNT.match(head)]


def _read_set(samples: np.ndarray, pixel_set: PixelSet, shift: int, size: int) -> bytes:
    bits = _bits_of_set(samples, pixel_set, shift, -(-8 * size // 3))
    return np.packbits(bits).tobytes()[: min(size, len(bits) // 8)]


def _bits_of_set(samples: np.ndarray, pixel_set: PixelSet, shift: int, count: int) -> np.ndarray:
    height, width, _ = samples.shape
    numbers = pixel_set(min(shift + count, height * width), height * width)[shift : shift + count]
    rows, columns = np.divmod(numbers[numbers < height * width], width)
    return (samples[rows, columns, :3] & 1).ravel()


def _composites(count: int, pixels: int) -> np.ndarray:
    return np.flatnonzero(~is_prime(min(2 * count + 12, pixels)))[2:]


def _triangular(count: int, pixels: int) -> np.ndarray:
    return np.arange(count, dtype=np.int64).cumsum()


def _fibonacci(count: int, pixels: int) -> np.ndarray:
    numbers = [1, 2]
    while numbers[-1] < pixels:
        numbers.append(numbers[-2] + numbers[-1])
    return np.array(numbers)


def _logarithmic(count: int, pixels: int) -> np.ndarray:
    return np.outer(10 ** np.arange(10, dtype=np.int64), np.arange(1, 10)).ravel()


def _register(count: int, pixels: int) -> np.ndarray:
    def states(length: int) -> Iterator[int]:
        state, taps = 1, sum(1 << tap - 1 for tap in (length, *_TAPS[length]))
        for _ in range(min(count, _LONGEST_REGISTER_RUN)):
            state = (state << 1 | (state & taps).bit_count() & 1) % (1 << length)
            yield state

    length = pixels.bit_length() - 1
    return np.fromiter(states(length) if length in _TAPS else (), np.int64)


_PIXEL_SETS: dict[str, PixelSet] = {
    "identity": lambda count, pixels: np.arange(count),
    "eratosthenes": primes,
    "composite": _composites,
    "triangular_numbers": _triangular,
    "fibonacci": _fibonacci,
    "log_gen": _logarithmic,
    "LFSR": _register,
}
