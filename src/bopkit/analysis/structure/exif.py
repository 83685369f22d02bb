"""Data in the comments of an EXIF block."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from PIL.ExifTags import IFD, Base

from bopkit.analysis.content.file_ends import inflate
from bopkit.analysis.content.signatures import from_base64, identified
from bopkit.analysis.findings import LARGEST_FINDING, Lead
from bopkit.analysis.structure.surroundings import comment
from bopkit.io.formats.pillow import exif_tags, lenient

_COMMENTS = (Base.ImageDescription, Base.UserComment, Base.XPComment, Base.Artist, Base.Copyright)
_CHARACTER_CODES = (b"ASCII\0\0\0", b"UNICODE\0", bytes(8))  # one leads a UserComment


def search(exif: bytes | None) -> Iterator[Lead]:
    tags = exif_tags(exif)
    values: dict[int, Any] = dict(tags)
    with suppress(Exception), lenient():  # damaged EXIF is no reason to refuse the image
        values |= tags.get_ifd(IFD.Exif)
    for tag in _COMMENTS:
        value, place = values.get(tag), f"the EXIF tag {tag.name}"
        content = value.encode("latin-1", "replace") if isinstance(value, str) else value
        if not isinstance(content, bytes):
            continue
        if content.startswith(_CHARACTER_CODES):
            content = content[len(_CHARACTER_CODES[0]) :]
        # Stegano deflates Base64. The zero that is added is the one that Pillow may have taken.
        end, inflated = inflate(content + b"\0", 0, LARGEST_FINDING)
        if end and inflated:
            yield identified("comment", f"{place}, deflated", from_base64(inflated) or inflated)
        else:
            yield from comment(place, content)
