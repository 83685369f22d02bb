"""Walk the chunks of a PNG and the blocks of a GIF, without decoding the image."""

from collections.abc import Iterator
from typing import NamedTuple

GIF_END = b";"
_GIF_IMAGE, _GIF_EXTENSION = b",", b"!"


class Block(NamedTuple):
    kind: bytes
    start: int
    """Of its body."""
    end: int


def png_chunks(data: bytes) -> Iterator[Block]:
    """Up to IEND, or to where they break off. A checksum of 4 bytes follows each."""
    at, kind = 8, b""
    while kind != b"IEND":
        kind, end = data[at + 4 : at + 8], at + 8 + int.from_bytes(data[at : at + 4])
        if end + 4 > len(data):
            return
        yield Block(kind, at + 8, end)
        at = end + 4


def gif_first_block(data: bytes) -> int:
    return 13 + _colour_table(data[10:11])


def gif_blocks(data: bytes) -> Iterator[Block]:
    """Up to the trailer, or to where they break off. An extension's kind ends with its label."""
    at = gif_first_block(data)
    while (kind := data[at : at + 1]) in (_GIF_IMAGE, _GIF_EXTENSION):
        if kind == _GIF_IMAGE:
            start = at + 11 + _colour_table(data[at + 9 : at + 10])
        else:
            kind, start = data[at : at + 2], at + 2
        at = start
        while at < len(data) and data[at]:
            at += 1 + data[at]
        if at >= len(data):
            return
        at += 1
        yield Block(kind, start, at)
    if kind == GIF_END:
        yield Block(kind, at, at + 1)


def gif_body(data: bytes, block: Block) -> bytes:
    """Less the length that leads each piece."""
    body, at = bytearray(), block.start
    while size := data[at]:
        body += data[at + 1 : at + 1 + size]
        at += 1 + size
    return bytes(body)


def _colour_table(flags: bytes) -> int:
    return 6 << (flags[0] & 7) if flags and flags[0] & 0x80 else 0
