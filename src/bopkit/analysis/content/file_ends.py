"""Where a file of a known kind ends, given bytes that start with it and go on past it.

Each function gives None if it cannot tell. What is unpacked on the way is counted and thrown away.
"""

import bz2
import lzma
import re
import struct
import zlib
from typing import Any

from bopkit.codecs.jpeg.appended.media import video_end
from bopkit.codecs.jpeg.markers import outline
from bopkit.io.formats.blocks import GIF_END, gif_blocks, png_chunks

_MOST_UNPACKED = 128 << 20  # bytes; a bomb is given up there
_PIECE = 1 << 16
_ZIP_FOOTER = struct.Struct("<12xIIH")  # the directory's size and place, and the comment's length
_RAR_ENDS = rb"\xc4\x3d\x7b\0\x40\x07\0|\x1d\x77\x56\x51\x03\x05\x04\0"  # versions 4 and 5
_TAR_RECORD = 512


def png(data: bytes) -> int | None:
    return next((chunk.end + 4 for chunk in png_chunks(data) if chunk.kind == b"IEND"), None)


def gif(data: bytes) -> int | None:
    return next((block.end for block in gif_blocks(data) if block.kind == GIF_END), None)


def jpeg(data: bytes) -> int | None:
    found = outline(data)
    return found.end if found else None


def bmp(data: bytes) -> int | None:
    return int.from_bytes(data[2:6], "little")


def riff(data: bytes) -> int | None:
    return 8 + int.from_bytes(data[4:8], "little")


def mp4(data: bytes) -> int | None:
    return video_end(data, 0)


def pdf(data: bytes) -> int | None:
    return max((match.end() for match in re.finditer(rb"%%EOF(?:\r?\n|\r)?", data)), default=None)


def zip_archive(data: bytes) -> int | None:
    """The footer that follows its own directory, and so not that of an archive inside."""
    for footer in re.finditer(rb"PK\x05\x06.{18}", data, re.DOTALL):
        size, place, comment = _ZIP_FOOTER.unpack(footer[0])
        if place + size == footer.start():
            return footer.end() + comment
    return None


def seven_zip(data: bytes) -> int | None:
    return 32 + int.from_bytes(data[12:20], "little") + int.from_bytes(data[20:28], "little")


def rar(data: bytes) -> int | None:
    match = re.search(_RAR_ENDS, data)
    return match.end() if match else None


def tar(data: bytes) -> int | None:
    """With the empty records that close it."""
    at = 0
    while data.startswith(b"ustar", at + 257):
        size = re.match(rb" *([0-7]*)", data[at + 124 : at + 136])
        at += _TAR_RECORD * (1 - (-int(size[1] or b"0", 8) // _TAR_RECORD)) if size else len(data)
    while data.startswith(bytes(_TAR_RECORD), at):
        at += _TAR_RECORD
    return at


def sqlite(data: bytes) -> int | None:
    page = int.from_bytes(data[16:18])
    return (1 << 16 if page == 1 else page) * int.from_bytes(data[28:32])


def deflated(data: bytes) -> int | None:
    """Of a gzip or zlib stream."""
    return inflate(data, _MOST_UNPACKED)[0]


def bzip2(data: bytes) -> int | None:
    return _unpacked_end(bz2.BZ2Decompressor(), data)


def xz(data: bytes) -> int | None:
    return _unpacked_end(lzma.LZMADecompressor(memlimit=_MOST_UNPACKED), data)


def inflate(data: bytes, skip: int, keep: int = 0) -> tuple[int | None, bytes]:
    """The stream's end if it comes soon enough, and `keep` bytes of its content after `skip`."""
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)  # with either header
    at, total, kept = 0, 0, bytearray()
    while not inflater.eof and total <= skip + keep:
        piece = inflater.unconsumed_tail
        if not piece:
            piece, at = data[at : at + _PIECE], min(at + _PIECE, len(data))
        try:
            output = inflater.decompress(piece, 16 * _PIECE)
        except zlib.error:
            break
        if not piece and not output:
            break
        kept += output[max(skip - total, 0) :]
        total += len(output)
    return at - len(inflater.unused_data) if inflater.eof else None, bytes(kept[:keep])


def _unpacked_end(unpacker: Any, data: bytes) -> int | None:
    try:
        unpacker.decompress(data, _PIECE)
        for _ in range(_MOST_UNPACKED // _PIECE):
            if unpacker.eof or unpacker.needs_input:
                break
            unpacker.decompress(b"", _PIECE)
    except (OSError, lzma.LZMAError):
        return None
    return len(data) - len(unpacker.unused_data) if unpacker.eof else None
