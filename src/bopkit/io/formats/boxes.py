"""The nested boxes of JPEG 2000 and HEIF files (ISO/IEC 14496-12)."""

from collections.abc import Iterator

_TO_THE_END, _LONG_SIZE = 0, 1  # in place of a size


def boxes(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """The type and content of each box at one level. A truncated box is left to the decoder."""
    while len(data) >= 8:
        size, start = int.from_bytes(data[:4]), 8
        if size == _LONG_SIZE:
            size, start = int.from_bytes(data[8:16]), 16
        elif size == _TO_THE_END:
            size = len(data)
        yield bytes(data[4:8]), data[start:size]
        data = data[max(size, start) :]


def find_box(data: memoryview, *path: bytes) -> memoryview:
    """The content of the first box along a path of types, which is empty if there is none."""
    for wanted in path:
        data = next((body for kind, body in boxes(data) if kind == wanted), data[:0])
    return data
