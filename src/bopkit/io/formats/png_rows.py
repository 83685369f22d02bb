"""How many bytes a PNG's header promises, and whether its data holds them."""

import struct
import zlib

from bopkit.errors import InputError

CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}  # by colour type
_PASSES = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2))
_ADAM7 = (*_PASSES, (0, 1, 1, 2))  # the first column and row of each pass, and its steps
_DENSEST = 1032  # bytes that one byte of Deflate can stand for
_INFLATED_AT_ONCE = 1 << 14  # bytes of input


def row_bytes(width: int, depth: int, colour_type: int) -> int:
    """With the one that names its filter."""
    return 1 - (-width * min(depth, 16) * CHANNELS[colour_type] // 8)


def bytes_of_rows(header: bytes) -> int:
    """Once they are inflated."""
    width, height, depth, colour_type, is_interlaced = struct.unpack_from(">IIBBxxB", header)
    size = 0
    for left, top, across, down in _ADAM7 if is_interlaced else [(0, 0, 1, 1)]:
        if columns := len(range(left, width, across)):
            size += len(range(top, height, down)) * row_bytes(columns, depth, colour_type)
    return size


def check_has_all_rows(header: bytes, pieces: list[bytes]) -> None:
    missing, inflater, data = bytes_of_rows(header), zlib.decompressobj(), b"".join(pieces)
    if missing <= _DENSEST * len(data):
        for start in range(0, len(data), _INFLATED_AT_ONCE):
            missing -= len(inflater.decompress(data[start : start + _INFLATED_AT_ONCE], missing))
            if not missing:
                return
    raise InputError("the file is truncated: its data ends before its last row")
