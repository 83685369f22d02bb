"""Data in a PNG besides its pixels."""

import re
import struct
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from bopkit._runtime.limits import check_size
from bopkit.analysis.content.file_ends import inflate
from bopkit.analysis.content.signatures import identified, signature_of
from bopkit.analysis.findings import LARGEST_FINDING, Lead
from bopkit.analysis.low_bits.layouts import FILTERED, PALETTE, Raster
from bopkit.analysis.structure.surroundings import after_the_end, comment
from bopkit.codecs.jpeg.appended.trailers import read_samsung
from bopkit.io.formats.blocks import png_chunks
from bopkit.io.formats.png_rows import CHANNELS, bytes_of_rows

_TEXT = (b"tEXt", b"zTXt", b"iTXt")
# The third edition of the specification, and its registered extensions.
_PUBLIC = (
    b"IHDR PLTE IDAT tRNS cHRM gAMA iCCP sBIT sRGB cICP mDCV cLLI mDCv cLLi bKGD hIST pHYs sPLT "
    b"eXIf tIME acTL fcTL fdAT oFFs pCAL sCAL sTER gIFg gIFx gIFt dSIG"
).split()
_PROGRAMS = {
    "Apple": b"iDOT CgBI",
    "Android": b"npTc npLb npOl",
    "Content Credentials": b"caBX",
    "a gain map": b"gmAP gdAT",
    "Fireworks": b"mkBF mkBS mkBT mkTS prVW",
    "ImageMagick": b"vpAg caNv orNT exIf zxIf",
    "Microsoft Office": b"msOG cmPP",
}
_OWNERS = {kind: owner for owner, kinds in _PROGRAMS.items() for kind in kinds.split()}
RAW_PROFILE = re.compile(rb"\s{0,9}[\w -]{0,99}\n\s*+\d++\n([0-9a-fA-F\s]*+)")
"""A name, a length and hexadecimal digits, as ImageMagick writes them."""
# Metadata that is long by nature, and how it starts.
_METADATA = re.compile(
    rb"XML:com\.adobe\.xmp\0(?:\xef\xbb\xbf)?\s*<"
    rb"|Raw profile type [\w-]+\0%b\Z"
    rb"|exif:MakerNote\0" % RAW_PROFILE.pattern
)
_FILTERED_BYTES = 4096


def search(data: bytes) -> Iterator[Lead]:
    # A payload that is cut into many chunks of one name is one finding.
    bodies: dict[bytes, bytearray] = defaultdict(bytearray)
    texts: dict[bytes, bytearray] = defaultdict(bytearray)
    for keyword, content in texts_of(data):
        if not _METADATA.match(keyword + b"\0" + content):
            texts[keyword] += content
    view = memoryview(data)
    for kind, start, end in png_chunks(data):
        if kind in (b"IHDR", b"IDAT") or (kind not in (*_PUBLIC, *_TEXT) and start < end):
            bodies[kind] += view[start:end]
        if kind == b"IEND":
            yield from after_the_end(data, end + 4, read_samsung(data, end + 4).parts)
    yield from _beyond_the_rows(bytes(bodies.pop(b"IHDR", b"")), bytes(bodies.pop(b"IDAT", b"")))
    for kind, body in bodies.items():
        place = f"the chunk {kind.decode('latin-1')}"
        signature = signature_of(memoryview(body))
        if kind in _OWNERS and (not signature or kind in (b"gdAT", b"msOG", b"exIf")):
            yield Lead("attachment", place, f"data of {_OWNERS[kind]}", bytes(body))
        else:
            yield identified("segment", place, bytes(body))
    for keyword, body in texts.items():
        yield from comment(f"the text {keyword[:79].decode('latin-1')}", bytes(body))


def texts_of(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The keyword and the content of each chunk of text, inflated within a limit."""
    room = 2 * LARGEST_FINDING
    for kind, start, end in png_chunks(data):
        if kind in _TEXT:
            keyword, content = _text(kind, data[start:end], min(room, LARGEST_FINDING + 1))
            room = max(room - len(content), 0)
            yield keyword, content


def other_rasters(data: bytes) -> list[Raster]:
    """Its palette, whether or not a pixel uses it, and the start of its rows before unfiltering."""
    chunks = list(png_chunks(data))
    rasters = []
    if palette := next((data[a:b] for kind, a, b in chunks if kind == b"PLTE" and b - a > 2), b""):
        colours = np.frombuffer(palette, np.uint8, len(palette) // 3 * 3)
        rasters.append(Raster(colours.reshape(1, -1, 3), "rgb", PALETTE))
    packed = next((data[a:b] for kind, a, b in chunks if kind == b"IDAT"), b"")
    if rows := inflate(packed, 0, _FILTERED_BYTES)[1]:
        rasters.append(Raster(np.frombuffer(rows, np.uint8).reshape(1, -1, 1), "l", FILTERED))
    return rasters


def _text(kind: bytes, body: bytes, most: int) -> tuple[bytes, bytes]:
    keyword, _, content = body.partition(b"\0")
    is_packed = kind == b"zTXt" or (kind == b"iTXt" and content[:1] == b"\1")
    if kind == b"iTXt":  # a flag, a method, a language and a translated keyword come first
        content = content[2:].split(b"\0", 2)[-1]
    elif kind == b"zTXt":
        content = content[1:]
    if is_packed and most:
        content = inflate(content, 0, most)[1] or content
    return keyword, content


def _beyond_the_rows(header: bytes, packed: bytes) -> Iterator[Lead]:
    """Decoders stop at the last row, and a height that was made smaller hides the rest."""
    if len(header) != 13 or header[9] not in CHANNELS:
        return
    check_size(*struct.unpack_from(">II", header))
    end, extra = inflate(packed, bytes_of_rows(header), LARGEST_FINDING + 1)
    if extra.strip(b"\0"):
        yield identified("segment", "the image data, after the last row", extra)
    if end and packed[end:].strip(b"\0"):
        yield identified("segment", "the chunk IDAT, after the image data", packed[end:])
