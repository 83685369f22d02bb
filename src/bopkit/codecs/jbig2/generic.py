"""Lossless JBIG2 (ITU-T T.88): one generic region a page, and never a symbol dictionary."""

import struct

import numpy as np

from bopkit._runtime.jit import helper, kernel
from bopkit._runtime.threads import spans
from bopkit.core.bits import Bits

_PAGE_INFORMATION, _LOSSLESS_GENERIC_REGION = 48, 39
_TEMPLATE_0_WITH_TYPICAL_PREDICTION = 0x08
_NOMINAL_ADAPTIVE_PIXELS = (3, -1, -3, -1, 2, -2, -2, -2)
_SAME_ROW_CONTEXT = 0x9B25
_PIXELS_PER_CALL = 1 << 22

# Table E.1: the probability of the rarer symbol, and the next state after each symbol.
# fmt: off
_RARE_SHARE = np.array([
    0x5601, 0x3401, 0x1801, 0x0AC1, 0x0521, 0x0221, 0x5601, 0x5401, 0x4801, 0x3801, 0x3001, 0x2401,
    0x1C01, 0x1601, 0x5601, 0x5401, 0x5101, 0x4801, 0x3801, 0x3401, 0x3001, 0x2801, 0x2401, 0x2201,
    0x1C01, 0x1801, 0x1601, 0x1401, 0x1201, 0x1101, 0x0AC1, 0x09C1, 0x08A1, 0x0521, 0x0441, 0x02A1,
    0x0221, 0x0141, 0x0111, 0x0085, 0x0049, 0x0025, 0x0015, 0x0009, 0x0005, 0x0001, 0x5601,
])
_AFTER_COMMON = np.array([1, 2, 3, 4, 5, 38, *range(7, 14), 29, *range(15, 46), 45, 46])
_AFTER_RARE = np.array([
    1, 6, 9, 12, 29, 33, 6, 14, 14, 14, 17, 18, 20, 21, 14, 14, 15, 16, 17, 18, 19,
    *range(19, 44), 46,
])
# fmt: on
_SWITCHES = np.isin(np.arange(47), (0, 6, 14)).astype(np.int64)

_INTERVAL, _CODE, _SPARE_BITS, _LAST, _TYPICAL = range(5)  # the coder's registers


def encode_page(page: Bits) -> bytes:
    """The segments of one page, in the embedded organisation that PDF uses. Ink is 1."""
    height, width = page.shape
    lossless = 1
    information = struct.pack(">IIIIBH", width, height, 0, 0, lossless, 0)
    region = struct.pack(">IIIIBB", width, height, 0, 0, 0, _TEMPLATE_0_WITH_TYPICAL_PREDICTION)
    region += struct.pack("8b", *_NOMINAL_ADAPTIVE_PIXELS) + _code_region(page)
    return _segment(0, _PAGE_INFORMATION, information) + _segment(
        1, _LOSSLESS_GENERIC_REGION, region
    )


def _segment(number: int, kind: int, data: bytes) -> bytes:
    referred_segments, page = 0, 1
    return struct.pack(">IBBBI", number, kind, referred_segments, page, len(data)) + data


def _code_region(page: Bits) -> bytes:
    padded = np.pad(page, ((2, 0), (0, 4))).view(np.int8)
    states, registers = np.zeros(1 << 16, np.int8), np.array([0x8000, 0, 12, 0, 0])
    parts, pending = [], 0
    for rows in spans(len(page), max(_PIXELS_PER_CALL // page.shape[1], 1)):
        strip = padded[rows.start : rows.stop + 2]
        # A decision shifts out at most 15 bits, and a byte holds at least 7.
        output = np.empty(3 * strip.size, np.uint8)
        output[0], registers[_LAST] = pending, 0
        _code_rows(strip, states, registers, output, rows.stop == len(page))
        parts.append(output[: registers[_LAST]].tobytes())
        pending = output[registers[_LAST]]  # a carry may still reach it
    # The coder starts one byte early, and a final 0xFF doubles as the start of the end marker.
    return b"".join(parts)[1:] + bytes([pending]).rstrip(b"\xff") + b"\xff\xac"


@kernel
def _code_rows(
    rows: np.ndarray, states: np.ndarray, registers: np.ndarray, output: np.ndarray, last: bool
) -> None:
    """Code all but the first two of `rows`, which give context (6.2.5.7)."""
    for y in range(2, len(rows)):
        far, near, row = rows[y - 2], rows[y - 1], rows[y]
        differs = 0
        for x in range(len(row)):
            differs |= row[x] ^ near[x]
        typical = 1 - differs
        _code(typical ^ registers[_TYPICAL], _SAME_ROW_CONTEXT, states, registers, output)
        registers[_TYPICAL] = typical
        if typical:
            continue
        top, middle, left = far[0] << 1 | far[1], near[0] << 2 | near[1] << 1 | near[2], 0
        for x in range(len(row) - 4):
            top, middle = (top << 1 | far[x + 2]) & 0x1F, (middle << 1 | near[x + 3]) & 0x7F
            _code(row[x], top << 11 | middle << 4 | left, states, registers, output)
            left = (left << 1 | row[x]) & 0xF
    if last:
        _flush(registers, output)


@helper
def _code(
    bit: int, context: int, states: np.ndarray, registers: np.ndarray, output: np.ndarray
) -> None:
    """One decision of the MQ coder (E.2). A state is twice its table row, plus its common bit."""
    state, common = states[context] >> 1, states[context] & 1
    rare = _RARE_SHARE[state]
    interval = registers[_INTERVAL] - rare
    if (bit == common) == (interval >= rare):
        registers[_CODE] += rare
    else:
        interval = rare
    if bit != common:
        states[context] = _AFTER_RARE[state] << 1 | common ^ _SWITCHES[state]
    elif interval < 0x8000:
        states[context] = _AFTER_COMMON[state] << 1 | common
    while interval < 0x8000:
        interval <<= 1
        registers[_CODE] <<= 1
        registers[_SPARE_BITS] -= 1
        if not registers[_SPARE_BITS]:
            _emit(registers, output)
    registers[_INTERVAL] = interval


@helper
def _emit(registers: np.ndarray, output: np.ndarray) -> None:
    """Move a byte out. After 0xFF it holds 7 bits, so that a carry stops there (E.2.7)."""
    code, last = registers[_CODE], registers[_LAST]
    if output[last] != 0xFF and code >= 1 << 27:
        output[last] += 1
        code -= 1 << 27
    kept = 20 if output[last] == 0xFF else 19
    output[last + 1] = code >> kept
    registers[_CODE], registers[_SPARE_BITS] = code & (1 << kept) - 1, 27 - kept
    registers[_LAST] = last + 1


@helper
def _flush(registers: np.ndarray, output: np.ndarray) -> None:
    """E.2.9."""
    end = registers[_CODE] + registers[_INTERVAL]
    registers[_CODE] |= 0xFFFF
    if registers[_CODE] >= end:
        registers[_CODE] -= 0x8000
    for _ in range(2):
        registers[_CODE] <<= registers[_SPARE_BITS]
        _emit(registers, output)
