"""Find and mend damage that keeps a viewer from showing a picture, or from showing all of it."""

import re
import struct
import zlib
from contextlib import suppress
from typing import NamedTuple

from bopkit._runtime.limits import MAX_PIXELS
from bopkit.analysis.content.file_ends import inflate
from bopkit.analysis.structure import bmp
from bopkit.codecs.jpeg.image import Jpeg
from bopkit.codecs.jpeg.markers import outline
from bopkit.errors import InputError
from bopkit.io.formats.blocks import png_chunks
from bopkit.io.formats.png_rows import row_bytes

_GIF_TABLE = b"|".join(b".{%d}" % size for size in (0, *(6 << bits for bits in range(8))))
# A frame's timing, a loop, a comment, or a frame of the whole picture's size.
_GIF_BLOCK = rb"!\xf9\x04.{4}\0[,!]|!\xff\x0bNETSCAPE|!\xfe.[ -~]{4}|,\0{4}\1"
# By format: its signature, and what must follow that for a file to be taken for one.
_STARTS = {
    "png": (
        b"\x89PNG\r\n\x1a\n",
        re.compile(rb"....IHDR|\0\0\0\x0d.{21}....(?:IDAT|[a-z]{1,2}[A-Z]|PLTE)", re.DOTALL),
    ),
    "jpeg": (b"\xff\xd8\xff", re.compile(rb"...(?:JFIF|Exif)\0", re.DOTALL)),
    "bmp": (b"BM", re.compile(rb"....\0{4}..\0\0[(l|]\0\0\0.{8}\x01\0", re.DOTALL)),
    "gif": (b"GIF89a", re.compile(rb"(....)...(?:%b)(?:%b)" % (_GIF_TABLE, _GIF_BLOCK), re.DOTALL)),
}
_PNG_HEADER, _PNG_SIZE = slice(12, 29), slice(16, 24)
_LONGEST_GUESS = 20_000  # pixels of a side that a checksum is tried against
_LAST_FILTER = 4
_MOST_HIDDEN_BYTES = 256 << 20
_JPEG_FRAMES, _TALLEST_JPEG, _BLOCK = (0xC0, 0xC1, 0xC2), 65_500, 8
_MOST_NAMED = 3  # chunks in one line


class Mended(NamedTuple):
    data: bytes
    faults: list[str]


def with_signature(data: bytes) -> Mended:
    for format, (signature, rest) in _STARTS.items():
        is_whole = data.startswith((signature, b"GIF87a"))
        if not is_whole and rest.match(data, len(signature)):
            return Mended(
                signature + data[len(signature) :], [f"a damaged {format.upper()} signature"]
            )
    return Mended(data, [])


def mended_png(data: bytes) -> Mended:
    faults, file = [], bytearray(data)
    if len(data) > _PNG_HEADER.stop + 4 and data[8:16] != b"\0\0\0\x0dIHDR":
        file[8:16] = b"\0\0\0\x0dIHDR"
        faults.append("a damaged first chunk")
    if size := _size_by_checksum(bytes(file)) or _size_by_rows(bytes(file)):
        faults.append(_hiding(struct.unpack(">II", file[_PNG_SIZE]), size))
        file[_PNG_SIZE] = struct.pack(">II", *size)
    wrong: dict[str, None] = {}
    for kind, start, end in png_chunks(bytes(file)):
        checksum = zlib.crc32(memoryview(file)[start - 4 : end]).to_bytes(4)
        if file[end : end + 4] != checksum:
            file[end : end + 4] = checksum
            if not (kind == b"IHDR" and size):
                wrong[kind.decode("latin-1")] = None
    if wrong:
        faults.append(f"a wrong checksum in the chunk {', '.join(list(wrong)[:_MOST_NAMED])}")
    return Mended(bytes(file) if faults else data, faults)


def mended_bmp(data: bytes) -> Mended:
    if not (whole := bmp.with_all_rows(data)):
        return Mended(data, [])
    width, height = map(abs, struct.unpack_from("<ii", data, 18))
    return Mended(whole[1], [_hiding((width, height), (width, whole[0]))])


def mended_jpeg(data: bytes) -> Mended:
    """For one whose first scan goes on after its last block. A true height ends where that does."""
    found = outline(data)
    frames = [each.start for each in found.segments if each.marker in _JPEG_FRAMES] if found else []
    if not frames:
        return Mended(data, [])
    at = frames[0] + 1
    height, width = struct.unpack_from(">HH", data, at)

    def with_height(rows: int) -> bytes:
        return data[:at] + rows.to_bytes(2) + data[at + 2 :]

    fits, fails, spare = -(-height // _BLOCK), _TALLEST_JPEG // _BLOCK, 1  # in rows of blocks
    while fails - fits > 1:
        middle = min((fits + fails) // 2, 2 * fits)
        try:
            fits, spare = middle, Jpeg(with_height(_BLOCK * middle)).spare_bytes
        except InputError:
            fails = middle
    if spare:
        return Mended(data, [])
    return Mended(with_height(_BLOCK * fits), [_hiding((width, height), (width, _BLOCK * fits))])


def _hiding(stated: tuple[int, ...], true: tuple[int, ...]) -> str:
    return "a size of {} x {} pixels, where it has {} x {}".format(*stated, *true)


def _size_by_checksum(data: bytes) -> tuple[int, int] | None:
    """One who edits a size by hand seldom corrects the checksum, which then tells the old one."""
    header, stated = bytearray(data[_PNG_HEADER]), int.from_bytes(data[_PNG_HEADER.stop :][:4])
    if len(data) < _PNG_HEADER.stop + 4 or zlib.crc32(header) == stated:
        return None

    def checksum(width: int, height: int) -> int:
        header[4:12] = struct.pack(">II", width, height)
        return zlib.crc32(header)

    # A CRC is linear, so the two sides' parts of it can be matched apart.
    sides = range(1, _LONGEST_GUESS)
    heights = {checksum(0, height) ^ checksum(0, 0): height for height in sides}
    sizes = ((width, heights.get(checksum(width, 0) ^ stated, 0)) for width in sides)
    return next(
        (size for size in sizes if size[1] and _rows_of(data, size[0]) in (size[1], None)), None
    )


def _size_by_rows(data: bytes) -> tuple[int, int] | None:
    if len(data) < _PNG_HEADER.stop:
        return None
    width, height = struct.unpack(">II", data[_PNG_SIZE])
    rows = _rows_of(data, width, least=height + 1)
    return (width, rows) if rows and width * rows <= MAX_PIXELS else None


def _rows_of(data: bytes, width: int, least: int = 0) -> int | None:
    """How many it has, if from row `least` on they are whole and well formed; otherwise 0.

    None for an interlaced one, whose rows have many lengths.
    """
    depth, colour_type, _, _, is_interlaced = data[_PNG_SIZE.stop : _PNG_HEADER.stop]
    if is_interlaced:
        return None
    with suppress(KeyError):
        pitch, first = row_bytes(width, depth, colour_type), max(least - 1, 0)
        packed = b"".join(data[a:b] for kind, a, b in png_chunks(data) if kind == b"IDAT")
        end, rest = inflate(packed, min(first * pitch, 8 * MAX_PIXELS), _MOST_HIDDEN_BYTES)
        if end and rest and not len(rest) % pitch and max(rest[::pitch]) <= _LAST_FILTER:
            return first + len(rest) // pitch
    return 0
