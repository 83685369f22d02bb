"""Huffman tables: the codes that a definition stands for, and the best definition for counts."""

import heapq

import numpy as np
from numpy.typing import NDArray

from bopkit.errors import InputError

LONGEST = 16
LENGTH_BITS = 5  # an entry of a table has a code's length in its lowest bits
LENGTH_MASK = (1 << LENGTH_BITS) - 1


def codes(definition: bytes) -> NDArray[np.int32]:
    """By symbol, `code << 5 | length`, or 0 if the symbol has no code (Annex C)."""
    table, symbols, code = np.zeros(256, np.int32), iter(definition[LONGEST:]), 0
    for length, count in enumerate(definition[:LONGEST], 1):
        if code + count > 1 << length:
            raise InputError("a Huffman table is damaged")
        for _ in range(count):
            table[next(symbols)] = code << LENGTH_BITS | length
            code += 1
        code *= 2
    return table


def lookup(definition: bytes) -> NDArray[np.int16]:
    """By the next 16 bits of a scan, `symbol << 5 | length`, or 0 if no code starts so."""
    table = np.zeros(1 << LONGEST, np.int16)
    for symbol, entry in enumerate(codes(definition).tolist()):
        if length := entry & LENGTH_MASK:
            code, spare = entry >> LENGTH_BITS, LONGEST - length
            table[code << spare : (code + 1) << spare] = symbol << LENGTH_BITS | length
    return table


def optimal(counts: np.ndarray) -> bytes:
    """Annex K.2, with ties broken as libjpeg breaks them."""
    reserved = 256  # takes the code of all ones, which no real symbol may have
    weighted = {**{int(s): int(counts[s]) for s in np.flatnonzero(counts)}, reserved: 1}
    trees = sorted((weight, -symbol, [symbol]) for symbol, weight in weighted.items())
    lengths = dict.fromkeys(weighted, 0)
    while len(trees) > 1:
        weight, tie_break, symbols = heapq.heappop(trees)
        other_weight, _, other_symbols = heapq.heappop(trees)
        merged = symbols + other_symbols
        for symbol in merged:
            lengths[symbol] += 1
        heapq.heappush(trees, (weight + other_weight, tie_break, merged))

    per_length = np.bincount(list(lengths.values()), minlength=LONGEST + 1)
    for length in range(len(per_length) - 1, LONGEST, -1):
        while per_length[length]:
            shorter = np.flatnonzero(per_length[: length - 1])[-1]
            for place, change in ((length, -2), (length - 1, 1), (shorter + 1, 2), (shorter, -1)):
                per_length[place] += change
    per_length[np.flatnonzero(per_length)[-1]] -= 1
    del lengths[reserved]
    return bytes([*per_length[1 : LONGEST + 1], *sorted(lengths, key=lengths.__getitem__)])
