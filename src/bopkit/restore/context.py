"""Read a page through n-tuples of pixels: each tuple's bits, as a number, are an address."""

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import helper, kernel
from bopkit.core.bits import Bits, Indices

_NEAREST = np.array(
    sorted(((y, x) for y in range(5) for x in range(5)), key=lambda p: np.hypot(p[0] - 2, p[1] - 2))
)


def surprise(page: Bits, neighbours: int, plane: NDArray[np.uint8]) -> None:
    """Write how much more often the rest of the page has the other colour in each pixel's place.

    The place is the colours of its nearest `neighbours`. This is the page's smallest memory,
    and the one that knows halftones and dithers. 0 is a thousand times rarer, 160 is as often.
    """
    padded = np.pad(page, 2).view(np.uint8)
    offsets = _NEAREST[: neighbours + 1]
    counts = np.zeros(2 << neighbours, np.int32)
    _count(padded, offsets, counts)
    seen = np.flatnonzero(counts)
    odds = (counts[seen ^ 1] + 0.5) / (counts[seen] - 0.5)
    table = np.zeros(len(counts), np.uint8)
    table[seen] = np.clip(160 + 16 * np.log2(odds), 0, 255)
    _look_up(padded, offsets, table, plane)


@helper
def read_row(pixels: np.ndarray, y: int, offsets: Indices, addresses: np.ndarray) -> None:
    """Bit i of `addresses[x]` becomes the pixel at (y, x) plus offset i."""
    for x in range(len(addresses)):
        addresses[x] = 0
    for bit in range(len(offsets)):
        source = pixels[y + offsets[bit, 0], offsets[bit, 1] :]
        weight = np.int32(1 << bit)
        for x in range(len(addresses)):
            addresses[x] |= weight if source[x] else np.int32(0)


@kernel
def _count(padded: np.ndarray, offsets: Indices, counts: np.ndarray) -> None:
    addresses = np.empty(padded.shape[1] - 4, np.int32)
    blank = 0  # kept apart: adding to one counter over and over stalls the processor
    for y in range(len(padded) - 4):
        read_row(padded, y, offsets, addresses)
        for address in addresses:
            if address:
                counts[np.uint32(address)] += 1
            else:
                blank += 1
    counts[0] = blank


@kernel
def _look_up(padded: np.ndarray, offsets: Indices, table: np.ndarray, plane: np.ndarray) -> None:
    addresses = np.empty(plane.shape[1], np.int32)
    for y in range(len(plane)):
        read_row(padded, y, offsets, addresses)
        for x in range(len(addresses)):
            plane[y, x] = table[np.uint32(addresses[x])]
