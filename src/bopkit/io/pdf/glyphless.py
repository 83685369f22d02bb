"""A TrueType font whose glyphs have a size and no ink. It is all that hidden text needs."""

import struct

NAME = b"BopkitGlyphless"
EM, ASCENT, DESCENT = 1000, 800, -200
NARROW, WIDE = 1, 2  # the glyphs; number 0 is the one that stands for a missing character
WIDTHS = {0: EM // 2, NARROW: EM // 2, WIDE: EM}

# The layouts and these numbers are those of the OpenType specification, version 1.9.
_VERSION = 0x00010000
_MAGIC, _FILE_CHECKSUM = 0x5F0F3CF5, 0xB1B0AFBA
_BASELINE_AT_ZERO, _ON_CURVE, _POSTSCRIPT_NAME = 1, 1, 6
_WINDOWS_UNICODE, _ENGLISH = (3, 1), 0x409
_DIRECTORY_BYTES, _RECORD_BYTES = 12, 16


def font_program() -> bytes:
    """With the tables that ISO 32000-1, 9.9, asks for, and those that some viewers insist on."""
    glyphs = [_glyph(width) for width in WIDTHS.values()]
    starts = [len(glyphs[0]) * index // 2 for index in range(len(glyphs) + 1)]  # in 16-bit words
    tables = {
        b"cmap": _empty_character_map(),
        b"glyf": b"".join(glyphs),
        b"head": _header(0),
        b"hhea": struct.pack(
            ">I3hH6h10xH", _VERSION, ASCENT, DESCENT, 0, EM, 0, 0, EM, 1, 0, 0, len(glyphs)
        ),
        b"hmtx": b"".join(struct.pack(">Hh", width, 0) for width in WIDTHS.values()),
        b"loca": struct.pack(f">{len(starts)}H", *starts),
        b"maxp": struct.pack(">I6H16x", _VERSION, len(glyphs), 4, 2, 0, 0, 2),
        b"name": _naming(),
        b"post": struct.pack(">I28x", 3 * _VERSION),  # version 3 has no names of glyphs
    }
    directory = _directory(tables)
    total = _checksum(directory) + sum(map(_checksum, tables.values()))
    tables[b"head"] = _header((_FILE_CHECKSUM - total) % 2**32)
    return directory + b"".join(map(_padded, tables.values()))


def _glyph(width: int) -> bytes:
    """Two strokes of no thickness, along its foot and its top.

    pdfium measures a selection by the outline, and would find none in an empty glyph.
    """
    bounds = struct.pack(">5h", 2, 0, DESCENT, width, ASCENT)
    contours = struct.pack(">3H4B", 1, 3, 0, *[_ON_CURVE] * 4)
    steps = struct.pack(">8h", 0, width, -width, width, DESCENT, 0, EM, 0)  # in x, and then in y
    return bounds + contours + steps


def _header(adjustment: int) -> bytes:
    start = struct.pack(">4I2H16x", _VERSION, _VERSION, adjustment, _MAGIC, _BASELINE_AT_ZERO, EM)
    return start + struct.pack(">9h", 0, DESCENT, EM, ASCENT, 0, 1, 2, 0, 0)


def _empty_character_map() -> bytes:
    """Format 4, with only the segment that ends every such table."""
    segments = struct.pack(">12H", 4, 24, 0, 2, 2, 0, 0, 0xFFFF, 0, 0xFFFF, 1, 0)
    return struct.pack(">4HI", 0, 1, *_WINDOWS_UNICODE, 12) + segments


def _naming() -> bytes:
    name = NAME.decode().encode("utf-16-be")
    record = struct.pack(">6H", *_WINDOWS_UNICODE, _ENGLISH, _POSTSCRIPT_NAME, len(name), 0)
    return struct.pack(">3H", 0, 1, 6 + len(record)) + record + name


def _directory(tables: dict[bytes, bytes]) -> bytes:
    depth = len(tables).bit_length() - 1  # of a binary search
    searched, records = _RECORD_BYTES << depth, _RECORD_BYTES * len(tables)
    directory = struct.pack(">I4H", _VERSION, len(tables), searched, depth, records - searched)
    offset = _DIRECTORY_BYTES + records
    for tag, table in tables.items():
        directory += struct.pack(">4s3I", tag, _checksum(table), offset, len(table))
        offset += len(_padded(table))
    return directory


def _padded(table: bytes) -> bytes:
    return table + bytes(-len(table) % 4)


def _checksum(table: bytes) -> int:
    return sum(word for (word,) in struct.iter_unpack(">I", _padded(table))) % 2**32
