"""Data in a JPEG besides its scans."""

import zlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from bopkit.analysis.content.signatures import identified, is_text, signature_of
from bopkit.analysis.findings import Lead
from bopkit.analysis.structure.surroundings import after_the_end, comment
from bopkit.codecs.jpeg.appended.survey import survey
from bopkit.codecs.jpeg.markers import APP0, APP1, APP15, COMMENT, SCAN, Outline, outline
from bopkit.io.formats.pillow import EXIF_PREFIX, exif_tags

# How the segments of standards and of common programs start, as ExifTool lists them.
_STANDARD = (
    *(b"JFIF\0", b"JFXX\0", b"Exif\0", b"http://ns.adobe.com/", b"XMP\0", b"ICC_PROFILE\0"),
    *(b"MPF\0", b"FPXR\0", b"Photoshop ", b"Adobe", b"Ducky", b"AVI1", b"JP\0", b"JP\2"),
    *(b"urn:iso:", b"AROT\0", b"AMPF", b"SPIFF\0", b"Meta\0", b"META\0", b"_JPSJPS_", b"Ocad"),
    *(b"UNICODE\0", b"II\x1a\0\0\0HEAP", b"FLIR\0", b"GoPro\0", b"RMETA\0", b"[picture info]"),
)
_MAKE = 0x010F
_LONGEST_SETTING = 16  # bytes
_ENCRYPTED_BYTES, _ENCRYPTED_RATIO = 256, 0.99  # so much, that deflates no better than this


def search(data: bytes) -> Iterator[Lead]:
    primary = outline(data)
    if not primary:
        return
    yield from after_the_end(data, primary.end, survey(data, primary).parts)
    # A payload that is cut into many segments of one kind is one finding.
    bodies: dict[int, bytearray] = defaultdict(bytearray)
    for marker, start, end in primary.segments:
        is_private = APP0 <= marker <= APP15 and not data.startswith(_STANDARD, start)
        if marker == COMMENT or is_private:
            bodies[marker] += data[start:end]
    yield from comment("the comment", bytes(bodies.pop(COMMENT, b"")))
    exif = b"".join(data[a:b] for _, a, b in primary.named(data, APP1, EXIF_PREFIX)[:1])
    is_from_a_camera = bool(bodies) and _MAKE in exif_tags(exif)
    for marker, body in bodies.items():
        place, content = f"the segment APP{marker - APP0}", bytes(body)
        if len(content.strip(b"\0")) <= _LONGEST_SETTING and not is_text(content):
            continue
        if is_from_a_camera and _could_be_a_makers(content):
            yield Lead("attachment", place, "data of the camera's maker", content)
        else:
            yield identified("segment", place, content)
    yield from _between_segments(data, primary)


def _could_be_a_makers(content: bytes) -> bool:
    """Cameras keep tables and previews in segments of their own, and seldom document them."""
    if b"\xff\xd8\xff" in content[:64]:
        return True
    # A name may come first.
    named = content.partition(b"\0")[2]
    if any(signature_of(each) or is_text(each) for each in (content, named)):
        return False
    is_dense = len(zlib.compress(content, 1)) > _ENCRYPTED_RATIO * len(content)
    return len(content) < _ENCRYPTED_BYTES or not is_dense


def _between_segments(data: bytes, primary: Outline) -> Iterator[Lead]:
    """Decoders pass over anything that is no marker."""
    for before, after in pairwise(primary.segments):
        gap = data[before.end : after.start - 4] if before.marker != SCAN else b""
        if len(gap.strip(b"\0\xff")) > _LONGEST_SETTING:
            yield identified("segment", f"between segments, from byte {before.end}", gap)
