"""Code coefficients into a file's own scans, by Annexes F.1 and G.1, as libjpeg would."""

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import allocating_kernel, helper
from bopkit.codecs.jpeg import huffman
from bopkit.codecs.jpeg.huffman import LENGTH_BITS, LENGTH_MASK
from bopkit.codecs.jpeg.structure import TABLE_SLOTS, Scan, Structure, Table

# A scan is first listed as tokens: `(256 * slot + symbol) << 19 | extra bits << 4 | their count`.
_SYMBOL_SHIFT, _EXTRA_SHIFT = 19, 4
_RAW, _RESTART = TABLE_SLOTS << 8, (TABLE_SLOTS + 1) << 8  # slots past the tables': no code
_LONGEST_RUN, _MOST_HELD = 0x7FFF, 937  # where libjpeg ends a run of empty blocks
_SIXTEEN_ZEROS = 0xF0
_COUNT, _RUN, _HELD = range(3)  # tokens, empty blocks not yet coded, and their correction bits


def encode(structure: Structure, coefficients: np.ndarray, original: np.ndarray) -> bytes:
    """The file with new coefficients. Tables that were fitted to the `original` are fitted anew."""
    tokens = [_list_tokens(scan, coefficients) for scan in structure.scans]
    before = _count_symbols(structure, [_list_tokens(scan, original) for scan in structure.scans])
    definitions = {}
    for table, counts in _count_symbols(structure, tokens).items():
        has_code = huffman.codes(table.definition) > 0
        fitted = table.definition == huffman.optimal(before[table])
        if fitted or not has_code[counts > 0].all():
            definitions[table] = huffman.optimal(counts)

    def defined(table: Table) -> bytes:
        return definitions.get(table, table.definition)

    output = []
    for part in structure.parts:
        if isinstance(part, Scan):
            codes = np.zeros((TABLE_SLOTS + 1, 256), np.int32)
            for slot, table in part.tables.items():
                codes[slot] = huffman.codes(defined(table))
            output.append(_write_tokens(tokens.pop(0), codes.ravel()).tobytes())
        elif isinstance(part, list):
            body = b"".join(table.class_and_number() + defined(table) for table in part)
            output.append((len(body) + 2).to_bytes(2) + body)
        else:
            output.append(part)
    return b"".join(output)


def _count_symbols(structure: Structure, tokens: list[np.ndarray]) -> dict[Table, np.ndarray]:
    totals: dict[Table, np.ndarray] = {}
    for scan, listed in zip(structure.scans, tokens, strict=True):
        counts = np.bincount(listed >> _SYMBOL_SHIFT, minlength=_RESTART + 256).reshape(-1, 256)
        for slot, table in scan.tables.items():
            if counts[slot].any():
                totals[table] = totals.get(table, 0) + counts[slot]
    return totals


def _list_tokens(scan: Scan, coefficients: np.ndarray) -> NDArray[np.int32]:
    tokens = np.empty(np.count_nonzero(coefficients) + 8 * scan.blocks.size, np.int32)
    interval = scan.restart_interval or len(scan.blocks)
    count = _list_units(coefficients, scan.blocks, scan.members, scan.band, interval, tokens)
    return tokens[:count]


@allocating_kernel
def _list_units(
    coefficients: np.ndarray,
    blocks: np.ndarray,
    members: np.ndarray,
    band: tuple[int, int, int, int],
    interval: int,
    tokens: np.ndarray,
) -> int:
    first, last, refines, shift = band
    state, previous = np.zeros(3, np.int64), np.zeros(4, np.int64)
    held = np.empty(_MOST_HELD + 128, np.int64)
    for unit in range(len(blocks)):
        if unit and unit % interval == 0:
            _end_run(tokens, state, held, members[0, 2])
            _add(tokens, state, _RESTART, (unit // interval - 1) % 8, 0)
            previous[:] = 0
        for place in range(len(members)):
            block = coefficients[blocks[unit, place]]
            component, dc, ac = members[place]
            if first == 0 and refines:
                _add(tokens, state, _RAW, (block[0] >> shift) & 1, 1)
            elif first == 0:
                _add_number(tokens, state, dc << 8, (block[0] >> shift) - previous[component])
                previous[component] = block[0] >> shift
            if last and refines:
                _refine(tokens, state, held, ac, block[first : last + 1], shift)
            elif last:
                _first_pass(tokens, state, held, ac, block[max(first, 1) : last + 1], shift)
            if first == 0 or state[_RUN] == _LONGEST_RUN or state[_HELD] > _MOST_HELD:
                _end_run(tokens, state, held, ac)
    _end_run(tokens, state, held, members[0, 2])
    return state[_COUNT]


@helper
def _add(tokens: np.ndarray, state: np.ndarray, symbol: int, bits: int, count: int) -> None:
    tokens[state[_COUNT]] = symbol << _SYMBOL_SHIFT | bits << _EXTRA_SHIFT | count
    state[_COUNT] += 1


@helper
def _bit_length(value: int) -> int:
    length = 0
    while value >> length:
        length += 1
    return length


@helper
def _add_number(tokens: np.ndarray, state: np.ndarray, symbol: int, value: int) -> None:
    size = min(_bit_length(abs(value)), 15)
    ones_complement = value - 1 if value < 0 else value
    _add(tokens, state, symbol | size, ones_complement & ((1 << size) - 1), size)


@helper
def _release(tokens: np.ndarray, state: np.ndarray, bits: np.ndarray) -> None:
    for bit in bits:
        _add(tokens, state, _RAW, bit, 1)


@helper
def _end_run(tokens: np.ndarray, state: np.ndarray, held: np.ndarray, slot: int) -> None:
    if state[_RUN]:
        size = _bit_length(state[_RUN]) - 1
        _add(tokens, state, slot << 8 | size << 4, state[_RUN] - (1 << size), size)
        _release(tokens, state, held[: state[_HELD]])
        state[_RUN] = state[_HELD] = 0


@helper
def _first_pass(
    tokens: np.ndarray, state: np.ndarray, held: np.ndarray, slot: int, band: np.ndarray, shift: int
) -> None:
    zeros = 0
    for value in band:
        size = abs(value) >> shift
        if size:
            _end_run(tokens, state, held, slot)
            for _ in range(zeros >> 4):
                _add(tokens, state, slot << 8 | _SIXTEEN_ZEROS, 0, 0)
            _add_number(tokens, state, slot << 8 | (zeros & 15) << 4, size if value > 0 else -size)
            zeros = 0
        else:
            zeros += 1
    state[_RUN] += zeros > 0


@helper
def _refine(
    tokens: np.ndarray, state: np.ndarray, held: np.ndarray, slot: int, band: np.ndarray, shift: int
) -> None:
    """Coefficients that appear are coded. Known ones send a bit after the next symbol."""
    last_new = -1
    for k in range(len(band)):
        if abs(band[k]) >> shift == 1:
            last_new = k
    if last_new >= 0:
        _end_run(tokens, state, held, slot)
    zeros, waiting = 0, state[_HELD]
    for k in range(len(band)):
        size = abs(band[k]) >> shift
        while size and zeros > 15 and k <= last_new:
            _add(tokens, state, slot << 8 | _SIXTEEN_ZEROS, 0, 0)
            _release(tokens, state, held[:waiting])
            zeros, waiting = zeros - 16, 0
        if size == 1:
            _add(tokens, state, slot << 8 | zeros << 4 | 1, band[k] > 0, 1)
            _release(tokens, state, held[:waiting])
            zeros = waiting = 0
        elif size:
            held[waiting] = size & 1
            waiting += 1
        else:
            zeros += 1
    state[_RUN] += last_new < len(band) - 1
    state[_HELD] = waiting


@allocating_kernel
def _write_tokens(tokens: np.ndarray, codes: np.ndarray) -> np.ndarray:
    output = np.empty(8 * len(tokens) + 2, np.uint8)
    size = pending = count = 0
    for i in range(len(tokens) + 1):
        # One more restart, which is not written, pads the last byte.
        token = tokens[i] if i < len(tokens) else _RESTART << _SYMBOL_SHIFT
        symbol, extra, extra_length = (
            token >> _SYMBOL_SHIFT,
            (token >> _EXTRA_SHIFT) & 0x7FFF,
            token & 15,
        )
        if symbol == _RESTART:
            length = -count % 8
            bits = (1 << length) - 1
        else:
            bits = ((codes[symbol] >> LENGTH_BITS) << extra_length) | extra
            length = (codes[symbol] & LENGTH_MASK) + extra_length
        pending, count = (pending & 0xFF) << length | bits, count + length
        while count >= 8:
            count -= 8
            output[size], output[size + 1] = (pending >> count) & 0xFF, 0
            size += 2 if output[size] == 0xFF else 1
        if symbol == _RESTART and i < len(tokens):
            output[size], output[size + 1] = 0xFF, 0xD0 | extra
            size += 2
    return output[:size]
