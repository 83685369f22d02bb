"""Decode scans into coefficients: Annex F.2 for sequential files, and G.2 for progressive ones."""

import re

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import allocating_kernel, helper
from bopkit.codecs.jpeg.huffman import LENGTH_BITS, LENGTH_MASK, LONGEST, lookup
from bopkit.codecs.jpeg.structure import TABLE_SLOTS, Scan, Structure
from bopkit.errors import InputError

_RESTART = re.compile(rb"\xff[\xd0-\xd7]")
_SLACK = 512  # bytes; more than any one block can read, so reads are checked once a block
_POSITION, _BLOCKS_TO_SKIP, _FAILED = range(3)
_LONGEST_ZERO_RUN = 15  # with no value after it, any shorter run ends the block
_REST_OF_BLOCK = 64


def decode(structure: Structure) -> tuple[NDArray[np.int16], int]:
    """Every block's coefficients, in the order of coding, and what the first scan has to spare."""
    coefficients = np.zeros((sum(c.blocks.size for c in structure.components), 64), np.int16)
    spare_bytes = [_decode_scan(scan, coefficients) for scan in structure.scans]
    return coefficients, spare_bytes[0]


def _decode_scan(scan: Scan, coefficients: np.ndarray) -> int:
    """Returns the bytes that follow its last block."""
    pieces = [piece.replace(b"\xff\0", b"\xff") for piece in _RESTART.split(scan.data)]
    interval = scan.restart_interval or len(scan.blocks)
    if len(pieces) < -(-len(scan.blocks) // interval):
        raise InputError("a scan is truncated")
    starts = 8 * np.cumsum([0, *map(len, pieces)])
    data = np.frombuffer(b"".join(pieces) + bytes(_SLACK), np.uint8)
    tables = np.zeros((TABLE_SLOTS, 1 << LONGEST), np.int16)
    for slot in set(scan.members[:, 1:].ravel().tolist()) & set(scan.tables):
        tables[slot] = lookup(scan.tables[slot].definition)
    layout = scan.blocks, scan.members, scan.band, interval
    if (end := _decode_units(data, starts, tables, *layout, coefficients)) < 0:
        raise InputError("a scan is truncated or damaged")
    return int(starts[-1] - end) // 8


@allocating_kernel
def _decode_units(
    data: np.ndarray,
    starts: np.ndarray,
    tables: np.ndarray,
    blocks: np.ndarray,
    members: np.ndarray,
    band: tuple[int, int, int, int],
    interval: int,
    coefficients: np.ndarray,
) -> int:
    """Returns the bit at which it ended, or -1 if it failed."""
    first, last, refines, shift = band
    state, previous = np.zeros(3, np.int64), np.zeros(4, np.int64)
    for unit in range(len(blocks)):
        if unit % interval == 0:
            state[_POSITION], state[_BLOCKS_TO_SKIP] = starts[unit // interval], 0
            previous[:] = 0
        for place in range(len(members)):
            block = coefficients[blocks[unit, place]]
            component, dc, ac = members[place]
            if first == 0 and refines:
                block[0] |= _bits(data, state, 1) << shift
            elif first == 0:
                previous[component] += _signed(data, state, _symbol(data, state, tables[dc]) & 15)
                block[0] = previous[component] << shift
            if last and refines:
                _refine(data, state, tables[ac], block, first, last, shift)
            elif last:
                _first_pass(data, state, tables[ac], block, first, last, shift)
            if state[_FAILED] or state[_POSITION] > starts[unit // interval + 1]:
                return -1
    return state[_POSITION]


@helper
def _peek(data: np.ndarray, state: np.ndarray) -> int:
    """The next 16 bits."""
    at, used = state[_POSITION] >> 3, state[_POSITION] & 7
    three_bytes = data[at] << 16 | data[at + 1] << 8 | data[at + 2]
    return (three_bytes >> (8 - used)) & 0xFFFF


@helper
def _bits(data: np.ndarray, state: np.ndarray, count: int) -> int:
    value = _peek(data, state) >> (16 - count)
    state[_POSITION] += count
    return value


@helper
def _signed(data: np.ndarray, state: np.ndarray, size: int) -> int:
    value = _bits(data, state, size)
    return value if 2 * value >= 1 << size else value - (1 << size) + 1


@helper
def _symbol(data: np.ndarray, state: np.ndarray, table: np.ndarray) -> int:
    entry = table[_peek(data, state)]
    state[_POSITION] += entry & LENGTH_MASK
    state[_FAILED] |= entry == 0
    return entry >> LENGTH_BITS


@helper
def _first_pass(
    data: np.ndarray,
    state: np.ndarray,
    table: np.ndarray,
    block: np.ndarray,
    first: int,
    last: int,
    shift: int,
) -> None:
    k = max(first, 1)
    while k <= last and not state[_BLOCKS_TO_SKIP]:
        zeros, size = divmod(_symbol(data, state, table), 16)
        if not size and zeros < _LONGEST_ZERO_RUN:
            state[_BLOCKS_TO_SKIP] = (1 << zeros) + _bits(data, state, zeros) if first else 1
        elif k + zeros > last:
            state[_FAILED] = 1
        else:
            block[k + zeros] = _signed(data, state, size) << shift
        k += zeros + 1
    state[_BLOCKS_TO_SKIP] -= state[_BLOCKS_TO_SKIP] > 0


@helper
def _refine(
    data: np.ndarray,
    state: np.ndarray,
    table: np.ndarray,
    block: np.ndarray,
    k: int,
    last: int,
    shift: int,
) -> None:
    """One more bit of each coefficient. Those that are not zero are corrected in passing."""
    while k <= last:
        zeros, value = _REST_OF_BLOCK, 0
        if not state[_BLOCKS_TO_SKIP]:
            zeros, size = divmod(_symbol(data, state, table), 16)
            if size:
                value = (2 * _bits(data, state, 1) - 1) << shift
            elif zeros < _LONGEST_ZERO_RUN:
                state[_BLOCKS_TO_SKIP] = (1 << zeros) + _bits(data, state, zeros)
                zeros = _REST_OF_BLOCK
        while k <= last and (block[k] or zeros):
            if not block[k]:
                zeros -= 1
            elif _bits(data, state, 1):
                block[k] += (1 if block[k] > 0 else -1) << shift
            k += 1
        if k <= last:
            block[k] = value
        k += 1
    state[_BLOCKS_TO_SKIP] -= state[_BLOCKS_TO_SKIP] > 0
