"""Data in the comments of an EXIF block."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from PIL.ExifTags import GPSTAGS, IFD, TAGS
from PIL.Image import Exif

from bopkit.analysis.content.file_ends import inflate
from bopkit.analysis.content.signatures import from_base64, identified
from bopkit.analysis.findings import LARGEST_FINDING, Lead
from bopkit.analysis.structure.surroundings import comment
from bopkit.io.formats.pillow import exif_tags, lenient

_COMMENTS = ("ImageDescription", "UserComment", "XPComment", "Artist", "Copyright")
_CHARACTER_CODES = (b"ASCII\0\0\0", b"UNICODE\0", bytes(8))  # one leads a UserComment


def search(exif: bytes | None) -> Iterator[Lead]:
    for name, content in strings_of(exif_tags(exif)):
        if name not in _COMMENTS:
            continue
        # Stegano deflates Base64. The zero that is added is the one that Pillow may have taken.
        end, inflated = inflate(content + b"\0", 0, LARGEST_FINDING)
        place = f"the EXIF tag {name}"
        if end and inflated:
            yield identified("comment", f"{place}, deflated", from_base64(inflated) or inflated)
        else:
            yield from comment(place, content)


def strings_of(tags: Exif) -> Iterator[tuple[str, bytes]]:
    """The name and the bytes of each tag that is no number."""
    directories: list[tuple[Any, dict[int, str]]] = [(tags, TAGS)]
    for pointer, names in ((IFD.Exif, TAGS), (IFD.GPSInfo, GPSTAGS)):
        with suppress(Exception), lenient():  # damaged EXIF is no reason to refuse the image
            directories.append((tags.get_ifd(pointer), names))
    for values, names in directories:
        for tag, value in values.items():
            content = value.encode("latin-1", "replace") if isinstance(value, str) else value
            if isinstance(content, bytes):
                code = len(_CHARACTER_CODES[0]) * content.startswith(_CHARACTER_CODES)
                yield names.get(tag, f"{tag:#06x}"), content[code:]
