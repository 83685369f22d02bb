"""A page as one generic region (T.88, 6.2), with the segments around it."""

import struct

import numpy as np

from bopkit._runtime.jit import kernel
from bopkit._runtime.threads import spans
from bopkit.codecs.jbig2.mq_coder import (
    END_MARKER,
    LAST_BYTE,
    encode_decision,
    flush,
    new_registers,
)
from bopkit.core.bits import Bits

_PAGE_INFORMATION, _LOSSLESS_GENERIC_REGION = 48, 39
_TEMPLATE_0_WITH_TYPICAL_PREDICTION = 0x08
_NOMINAL_ADAPTIVE_PIXELS = (3, -1, -3, -1, 2, -2, -2, -2)
_SAME_ROW_CONTEXT = 0x9B25
_PIXELS_PER_CALL = 1 << 22


def encode_page(page: Bits) -> bytes:
    """The segments of one page, in the embedded organisation that PDF uses. Ink is 1."""
    height, width = page.shape
    lossless = 1
    information = struct.pack(">IIIIBH", width, height, 0, 0, lossless, 0)
    region = struct.pack(">IIIIBB", width, height, 0, 0, 0, _TEMPLATE_0_WITH_TYPICAL_PREDICTION)
    region += struct.pack("8b", *_NOMINAL_ADAPTIVE_PIXELS) + _code_region(page)
    first = _segment(0, _PAGE_INFORMATION, information)
    return first + _segment(1, _LOSSLESS_GENERIC_REGION, region)


def _segment(number: int, kind: int, data: bytes) -> bytes:
    referred_segments, page = 0, 1
    return struct.pack(">IBBBI", number, kind, referred_segments, page, len(data)) + data


def _code_region(page: Bits) -> bytes:
    padded = np.pad(page, ((2, 0), (0, 4))).view(np.int8)
    states, registers = np.zeros(1 << 16, np.int8), new_registers()
    parts, pending, typical = [], 0, 0
    for rows in spans(len(page), max(_PIXELS_PER_CALL // page.shape[1], 1)):
        strip = padded[rows.start : rows.stop + 2]
        # A decision shifts out at most 15 bits, and a byte holds at least 7.
        output = np.empty(3 * strip.size, np.uint8)
        output[0], registers[LAST_BYTE] = pending, 0
        typical = _code_rows(strip, typical, states, registers, output, rows.stop == len(page))
        parts.append(output[: registers[LAST_BYTE]].tobytes())
        pending = output[registers[LAST_BYTE]]  # a carry may still reach it
    # The coder starts one byte early, and a final 0xFF doubles as the start of the end marker.
    return b"".join(parts)[1:] + bytes([pending]).rstrip(b"\xff") + END_MARKER


@kernel
def _code_rows(
    rows: np.ndarray,
    was_typical: int,
    states: np.ndarray,
    registers: np.ndarray,
    output: np.ndarray,
    last: bool,
) -> int:
    """Code all but the first two of `rows`, which give context (6.2.5.7).

    A row is typical if it repeats the one above. Returns whether the last one was.
    """
    for y in range(2, len(rows)):
        far, near, row = rows[y - 2], rows[y - 1], rows[y]
        differs = 0
        for x in range(len(row)):
            differs |= row[x] ^ near[x]
        typical = 1 - differs
        encode_decision(typical ^ was_typical, _SAME_ROW_CONTEXT, states, registers, output)
        was_typical = typical
        if typical:
            continue
        top, middle, left = far[0] << 1 | far[1], near[0] << 2 | near[1] << 1 | near[2], 0
        for x in range(len(row) - 4):
            top, middle = (top << 1 | far[x + 2]) & 0x1F, (middle << 1 | near[x + 3]) & 0x7F
            encode_decision(row[x], top << 11 | middle << 4 | left, states, registers, output)
            left = (left << 1 | row[x]) & 0xF
    if last:
        flush(registers, output)
    return was_typical
