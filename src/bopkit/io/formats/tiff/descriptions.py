"""Between a TIFF's tags and a picture's metadata."""

from contextlib import suppress
from typing import Any, NamedTuple

from PIL import Image

from bopkit.io.formats import pillow
from bopkit.io.formats.pillow import POINTERS
from bopkit.io.formats.tag_text import StoredText, as_stored, decode_text
from bopkit.io.formats.tiff.directories import (
    PLANAR,
    PREMULTIPLIED,
    Coding,
    Directories,
    Directory,
    Tag,
    Tags,
    numbers,
)
from bopkit.io.picture import Metadata

_TEXT_TAGS = {
    "Comment": Tag.ImageDescription,
    "Title": Tag.DocumentName,
    "Author": Tag.Artist,
    "Copyright": Tag.Copyright,
    "Software": Tag.Software,
    "Creation Time": Tag.DateTime,
}
DESCRIPTIVE_TAGS = (*_TEXT_TAGS.values(), Tag.Make, Tag.Model, Tag.PageName, Tag.HostComputer)
# A thumbnail that holds its page in a SubIFD carries these for both.
_INHERITED = (*DESCRIPTIVE_TAGS, *POINTERS, Tag.Orientation, Tag.XMLPacket)
_LOSSLESS = {Coding.NONE: "raw", Coding.LZW: "tiff_lzw", Coding.PACKBITS: "packbits"}


class Layout(NamedTuple):
    """How a TIFF stored its samples, which a copy keeps."""

    compression: str = "tiff_adobe_deflate"
    planar: bool = False
    premultiplied: bool = False


def read_metadata(directories: Directories, page: Directory, tags: Tags) -> Metadata:
    if page.parent:
        parent = directories.tags(page.parent)
        tags = {tag: parent[tag] for tag in _INHERITED if tag in parent} | dict(tags)
    texts = _descriptions(tags)
    icc, xmp = (tags.get(tag) for tag in (Tag.InterColorProfile, Tag.XMLPacket))
    layout = Layout(
        _LOSSLESS.get(tags.get(Tag.Compression, Coding.NONE), Layout().compression),
        tags.get(Tag.PlanarConfiguration) == PLANAR,
        PREMULTIPLIED in numbers(tags, Tag.ExtraSamples),
    )
    return Metadata(
        dpi=pillow.tagged_dpi(tags),
        orientation=pillow.tagged_orientation(tags),
        icc=icc if isinstance(icc, bytes) else None,
        exif=_exif_block(directories, tags),
        xmp=xmp if isinstance(xmp, bytes) else None,
        text={k: decode_text(texts[tag].encode()) for k, tag in _TEXT_TAGS.items() if tag in texts},
        native={"tiff": layout},
    )


def tags_to_write(metadata: Metadata) -> dict[int, Any]:
    """Text from another TIFF or from EXIF keeps its bytes. Other text becomes UTF-8."""
    source = pillow.exif_tags(metadata.exif)
    tags: dict[int, Any] = {
        tag: StoredText.in_utf8(metadata.text[key])
        for key, tag in _TEXT_TAGS.items()
        if key in metadata.text
    }
    tags |= _descriptions(source)
    with suppress(Exception), pillow.lenient():  # damaged EXIF is no reason to refuse the pixels
        tags |= {tag: as_stored(source.get_ifd(tag)) for tag in POINTERS if tag in source}
    if metadata.orientation != 1:
        tags[Tag.Orientation] = metadata.orientation
    if metadata.xmp:
        tags[Tag.XMLPacket] = metadata.xmp
    return tags


def _descriptions(tags: Tags) -> dict[int, StoredText]:
    present = (tag for tag in DESCRIPTIVE_TAGS if isinstance(tags.get(tag), str))
    return {tag: StoredText(tags[tag]) for tag in present}


def _exif_block(directories: Directories, tags: Tags) -> bytes | None:
    exif = Image.Exif()
    exif.update(_descriptions(tags))
    with suppress(Exception):  # damaged EXIF is no reason to refuse the pixels
        exif.update({p: as_stored(directories.tags(tags[p], p)) for p in POINTERS if p in tags})
        return exif.tobytes().removeprefix(pillow.EXIF_PREFIX) if exif else None
    return None
