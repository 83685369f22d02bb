"""Known kinds of file, by their first bytes."""

import base64
import binascii
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from bopkit.analysis.content import file_ends as ends
from bopkit.analysis.content import text
from bopkit.analysis.findings import Kind, Lead

_BASE64 = re.compile(rb"(?:data:[\w/+.-]+;base64,)?([A-Za-z0-9+/\r\n]{2,}+)={0,2}\s*")
_HEX = re.compile(rb"(?:0x)?((?:[0-9a-fA-F]{2}[:\s]*+){4,}+)")
_MOST_ENCODINGS = 4
_TAR_MAGIC_PLACE = 257


class Signature(NamedTuple):
    description: str
    suffix: str
    """Programs get `bin`, so that a click does not run what was saved."""
    magic: bytes
    rest: bytes
    """A pattern for what follows the magic."""
    bits: int
    """Chance matches the two once in about 2**bits places."""
    find_end: Callable[[bytes], int | None] | None = None
    magic_place: int = 0

    def end(self, data: bytes) -> int | None:
        end = self.find_end(data) if self.find_end else None
        return end if end and len(self.magic) < end <= len(data) else None


_JPEG_SEGMENTS = rb"\xe0\0.JF|\xe1..(?:Exif|http)|\xe2..(?:ICC|MPF)|\xee..Adobe|\xdb\0[\x43\x84]\0"
# Of two that match, the first counts.
SIGNATURES = (
    Signature("a PNG image", "png", b"\x89PNG\r\n\x1a\n", b"", 64, ends.png),
    Signature("a JPEG image", "jpg", b"\xff\xd8\xff", _JPEG_SEGMENTS, 48, ends.jpeg),
    Signature("a JPEG image", "jpg", b"\xff\xd8\xff", rb"\xfe\0.[ -~]{4}", 40, ends.jpeg),
    Signature("a GIF image", "gif", b"GIF8", rb"[79]a", 47, ends.gif),
    Signature("a BMP image", "bmp", b"BM", rb".{4}\0{4}..\0\0[\x0c(l|]\0\0\0", 56, ends.bmp),
    Signature("a TIFF image", "tif", b"II*\0\x08\0\0\0", b"", 48),
    Signature("a TIFF image", "tif", b"MM\0*\0\0\0\x08", b"", 48),
    Signature("a WebP image", "webp", b"RIFF", rb".{4}WEBP", 64, ends.riff),
    Signature("a WAVE sound", "wav", b"RIFF", rb".{4}WAVE", 64, ends.riff),
    Signature("an AVI video", "avi", b"RIFF", rb".{4}AVI ", 64, ends.riff),
    Signature("an MP4 video", "mp4", b"ftyp", rb"(?<=\0\0\0.ftyp)[ -~]{4}", 56, ends.mp4, 4),
    Signature("an MP3 sound", "mp3", b"ID3", rb"[\2-\4]\0", 38),
    Signature("an Ogg stream", "ogg", b"OggS\0\2", b"", 48),
    Signature("a FLAC sound", "flac", b"fLaC", rb'[\0\x80]\0\0"', 56),
    Signature("a PDF document", "pdf", b"%PDF-", b"", 40, ends.pdf),
    Signature("an Office document", "bin", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", b"", 64),
    Signature("a ZIP archive", "zip", b"PK\3\4", rb"[\n-?]\0", 42, ends.zip_archive),
    Signature("a ZIP archive", "zip", b"PK\3\4", b"", 32, ends.zip_archive),
    Signature("a 7z archive", "7z", b"7z\xbc\xaf\x27\x1c", b"", 48, ends.seven_zip),
    Signature("a RAR archive", "rar", b"Rar!\x1a\x07", b"", 48, ends.rar),
    Signature("a tar archive", "tar", b"ustar", rb"\x0000|  \0", 64, ends.tar, _TAR_MAGIC_PLACE),
    Signature("gzip data", "gz", b"\x1f\x8b\x08", rb"[\0-\x1f].{4}[\0\2\4]", 33, ends.deflated),
    Signature("bzip2 data", "bz2", b"BZh", rb"[1-9]1AY&SY", 72, ends.bzip2),
    Signature("xz data", "xz", b"\xfd7zXZ\0", b"", 48, ends.xz),
    Signature("Zstandard data", "zst", b"\x28\xb5\x2f\xfd", b"", 32),
    Signature("an SQLite database", "sqlite", b"SQLite format 3\0", b"", 128, ends.sqlite),
    Signature("an ELF program", "bin", b"\x7fELF", rb"[\1\2][\1\2]\x01", 54),
    Signature("a Windows program", "bin", b"MZ", rb".{76}This program", 112),
    Signature("data encrypted by OpenSSL", "bin", b"Salted__", b"", 64),
    Signature("a message of OpenStego's", "bin", b"OPENSTEGO", b"", 72),
)
ZLIB = Signature("zlib data", "zlib", b"x", rb"[\x01\x5e\x9c\xda]", 14, ends.deflated)
"""Too short to go by. Only a stream that ends with the right checksum counts."""

_PATTERNS = {
    each: re.compile(b"%b(?:%b)" % (re.escape(each.magic), each.rest), re.DOTALL)
    for each in (*SIGNATURES, ZLIB)
}


def starts_with(signature: Signature, data: bytes, start: int = 0) -> bool:
    return bool(_PATTERNS[signature].match(data, start + signature.magic_place))


def places_of(signature: Signature, data: bytes) -> Iterator[int]:
    for match in _PATTERNS[signature].finditer(data, signature.magic_place):
        yield match.start() - signature.magic_place


def signature_of(data: bytes | memoryview) -> Signature | None:
    head = bytes(data[: 2 * _TAR_MAGIC_PLACE])
    return next((each for each in SIGNATURES if starts_with(each, head)), None)


def from_base64(data: bytes | memoryview) -> bytes:
    """Empty if it is not Base64."""
    if not (match := _BASE64.fullmatch(data)):
        return b""
    try:
        return base64.b64decode(match[1] + b"==")
    except binascii.Error:
        return b""


def decoded(data: bytes | memoryview) -> bytes:
    """What it spells in hexadecimal or Base64, or in those of each other. Otherwise nothing."""
    spelled = b""
    for _ in range(_MOST_ENCODINGS):
        is_hex = _HEX.fullmatch(data)
        data = bytes.fromhex(is_hex[1].replace(b":", b"").decode()) if is_hex else from_base64(data)
        if not (signature_of(data) or is_text(data)):
            break
        spelled = data
    return spelled


def is_text(data: bytes | memoryview) -> bool:
    """It may end with a zero, as strings in C do."""
    end = text.run_end(data)
    return end > 0 and len(data) - end <= 1 and data[end:] in (b"", b"\0")


def identified(kind: Kind, place: str, content: bytes | memoryview) -> Lead:
    """A finding whose limits the file's structure gives, named by what it starts with."""
    if signature := signature_of(content):
        return Lead(kind, place, signature.description, content, signature.suffix)
    if is_text(content):
        return Lead(kind, place, "text", content, "txt")
    return Lead(kind, place, "data of no known kind", content)
