"""List the text in a file's metadata, and what that spells in Base64 or hexadecimal."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress

from PIL import Image, IptcImagePlugin

from bopkit.analysis.content import text
from bopkit.analysis.content.signatures import decoded, is_text
from bopkit.analysis.findings import LONGEST_EXCERPT, Excerpt
from bopkit.analysis.structure import exif, png, xmp
from bopkit.codecs.jpeg.markers import APP1, COMMENT, outline
from bopkit.io.formats.blocks import gif_blocks, gif_body
from bopkit.io.formats.pillow import EXIF_PREFIX, exif_tags, lenient
from bopkit.io.formats.tag_text import decode_text
from bopkit.io.picture import Metadata

Entry = tuple[str, bytes]
"""A place, and the text there."""

_XMP_KEYWORD, _XMP_SEGMENT = b"XML:com.adobe.xmp", b"http://ns.adobe.com/xap/1.0/\0"
_XMP_EXTENSION = b"\x0bXMP DataXMP"
_XMP_PLACE, _XMP_PICTURES = "the XMP property ", ("image", "Data", "Confidence")
_GIF_TEXT = (b"!\xfe", b"!\1")
_NO_TEXT_TAGS = ("MakerNote", "XMLPacket", "ExifVersion", "FlashPixVersion", "InterColorProfile")
_IPTC_NAMES = {
    **{5: "ObjectName", 25: "Keywords", 40: "SpecialInstructions", 80: "By-line", 90: "City"},
    **{105: "Headline", 110: "Credit", 115: "Source", 116: "Copyright", 120: "Caption"},
}
_MOST_ENTRIES = 100_000  # a few kilobytes can inflate to millions
_LEAST_EVIDENCE = 12  # bits; short words and numbers are Base64 or hexadecimal by chance


def entries_of(data: bytes, format: str, known: Metadata | None) -> list[Entry]:
    """`known` is what its reader found, if it could be read."""
    entries: dict[Entry, None] = {}
    for place, content in _all_entries(data, format, known):
        if content := content.strip(b"\0 \t\r\n"):
            entries[place, content] = None
        if len(entries) == _MOST_ENTRIES:
            break
    return list(entries)


def _all_entries(data: bytes, format: str, known: Metadata | None) -> Iterator[Entry]:
    if format in _OWN_ENTRIES:
        yield from _OWN_ENTRIES[format](data)
    if known:
        yield from _in_exif(known.exif)
        yield from _in_xmp(known.xmp or b"")
    if known and format not in _OWN_ENTRIES:
        for key, each in known.text.items():
            yield f"the text {key}", each.encode(errors="replace")


def holds_a_preview(place: str) -> bool:
    """Editors and phones keep thumbnails and depth maps there, as Base64."""
    return place.removeprefix(_XMP_PLACE) in _XMP_PICTURES or "Thumbnail" in place


def excerpt_of(place: str, content: bytes) -> Excerpt:
    spelled = decoded(content)
    start = spelled[: 4 * LONGEST_EXCERPT].decode(errors="ignore")[:LONGEST_EXCERPT]
    is_worth_showing = is_text(spelled) and text.evidence(start[:100])[0] >= _LEAST_EVIDENCE
    own = content[: 4 * LONGEST_EXCERPT]
    if is_text(content):
        own = own.decode(errors="ignore").encode()  # without a character that was cut
    return Excerpt(place, decode_text(own)[:LONGEST_EXCERPT], start if is_worth_showing else None)


def _in_png(data: bytes) -> Iterator[Entry]:
    for keyword, content in png.texts_of(data):
        is_profile = keyword.startswith(b"Raw profile type") and png.RAW_PROFILE.fullmatch(content)
        if keyword == _XMP_KEYWORD:
            yield from _in_xmp(content)
        elif not is_profile:
            yield f"the text {keyword[:79].decode('latin-1')}", content
        elif keyword.lower().endswith((b"exif", b"app1", b"xmp")):
            profile = b""
            with suppress(ValueError):
                profile = bytes.fromhex(is_profile[1].decode())
            is_xmp = keyword.endswith(b"xmp")
            yield from _in_xmp(profile) if is_xmp else _in_exif(profile.removeprefix(EXIF_PREFIX))


def _in_jpeg(data: bytes) -> Iterator[Entry]:
    if not (found := outline(data)):
        return
    yield from (("the comment", data[a:b]) for _, a, b in found.named(data, COMMENT, b""))
    for _, start, end in found.named(data, APP1, EXIF_PREFIX):
        yield from _in_exif(data[start:end])
    for _, start, end in found.named(data, APP1, _XMP_SEGMENT):
        yield from _in_xmp(data[start:end])
    yield from _in_iptc(data)


def _in_gif(data: bytes) -> Iterator[Entry]:
    for block in gif_blocks(data):
        if block.kind in _GIF_TEXT:
            yield "the comment", gif_body(data, block)
        elif data.startswith(_XMP_EXTENSION, block.start):
            # It is not cut into pieces. A ramp of bytes after it leads any reader to its end.
            stored = data[block.start + len(_XMP_EXTENSION) : block.end]
            yield from _in_xmp(stored.partition(b"\1\xff\xfe")[0])


def _in_tiff(data: bytes) -> Iterator[Entry]:
    return _in_exif(data)  # which is the same structure


def _in_iptc(data: bytes) -> list[Entry]:
    entries = []
    with suppress(Exception), lenient(), Image.open(io.BytesIO(data), formats=["JPEG"]) as image:
        for (_, number), value in (IptcImagePlugin.getiptcinfo(image) or {}).items():
            place = f"the IPTC field {_IPTC_NAMES.get(number, number)}"
            values = value if isinstance(value, list) else [value]
            entries += [(place, each) for each in values if _is_legible(each)]
    return entries


def _in_exif(block: bytes | None) -> Iterator[Entry]:
    for name, content in exif.strings_of(exif_tags(block)):
        if name.startswith("XP") or (name == "UserComment" and b"\0" in content.rstrip(b"\0")):
            is_big_endian = content[:1] == b"\0" and not name.startswith("XP")
            encoding = "utf-16-be" if is_big_endian else "utf-16-le"
            content = content.decode(encoding, "replace").encode()
        if name not in _NO_TEXT_TAGS and _is_legible(content):
            yield f"the EXIF tag {name}", content


def _in_xmp(packet: bytes) -> list[Entry]:
    """One whose properties cannot be read is listed whole."""
    if (properties := xmp.properties_of(packet)) is None:
        return [("the XMP", packet)]
    return [(_XMP_PLACE + name, value.encode()) for name, value in properties]


def _is_legible(content: bytes | None) -> bool:
    return bool(content) and not re.search(rb"[\0-\x08\x0e-\x1a]", (content or b"").rstrip(b"\0"))


_OWN_ENTRIES = {"png": _in_png, "jpeg": _in_jpeg, "gif": _in_gif, "tiff": _in_tiff}
