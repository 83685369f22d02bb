"""Write TIFF. Pillow does Group 4, and tifffile the samples that Pillow would cut."""

import errno
import io
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import TiffImagePlugin

from bopkit.io.formats import pillow
from bopkit.io.formats.tiff.descriptions import DESCRIPTIVE_TAGS, Layout, tags_to_write
from bopkit.io.formats.tiff.directories import BLACK_IS_ZERO, RGB, SEPARATED, Tag
from bopkit.io.picture import Picture

_SHORT = 3  # a type of tag
_ONE_STRIP = 1 << 40  # a strip size that no page reaches
_LARGEST_FILE = (1 << 32) - 64


def encode(picture: Picture) -> bytes:
    """A bi-level picture becomes one strip of Group 4, with white as zero, as faxes have it."""
    metadata = picture.metadata
    translucent = picture.palette is not None and picture.palette[:, 3].min() < 255
    odd_depth = picture.palette is None and picture.maximum not in (1, 255, 65535)
    one_bit_grey = (picture.mode, picture.maximum) == ("grey", 1)
    if translucent or odd_depth or one_bit_grey or picture.colour_key:
        picture = picture.expanded()
    layout = metadata.native.get("tiff", Layout())
    if picture.channels > 1 and (picture.maximum > 255 or layout.planar or layout.premultiplied):
        return _encode_samples(picture, layout)
    tags, compression = tags_to_write(metadata), layout.compression
    if picture.is_bilevel:
        compression, picture = "group4", replace(picture, pixels=~picture.pixels)
    elif any(pointer in tags for pointer in pillow.POINTERS):
        compression = "raw"  # Pillow cannot write these through libtiff
    if compression != "raw":
        tags = {tag: value for tag, value in tags.items() if tag not in pillow.POINTERS}
    data = pillow.saved(
        pillow.to_image(picture),
        "TIFF",
        compression=compression,
        strip_size=_ONE_STRIP if picture.is_bilevel else None,
        dpi=metadata.dpi,
        icc_profile=metadata.icc,
        tiffinfo=tags,
    )
    return _declare_white_zero(data) if picture.is_bilevel else data


def join(pages: Iterable[bytes], stream: BinaryIO) -> None:
    """Write files of one page as one file."""
    writer = TiffImagePlugin.AppendingTiffWriter(stream)
    try:
        for page in pages:
            if stream.tell() + len(page) >= _LARGEST_FILE:
                raise OSError(errno.EFBIG, "a TIFF holds at most 4 GB; use a PDF or a folder")
            writer.write(page)
            writer.newFrame()
    finally:
        io.BytesIO.close(writer)  # or its finalizer would use the stream after that is closed


def _declare_white_zero(data: bytes) -> bytes:
    """Asked for this, Pillow inverts the page pixel by pixel in Python, so the tag is set here."""
    order: Any = "little" if data[:2] == b"II" else "big"
    fields = ((Tag.PhotometricInterpretation, 2), (_SHORT, 2), (1, 4))  # tag, type and count
    entry = b"".join(value.to_bytes(size, order) for value, size in fields)
    at = data.index(entry, int.from_bytes(data[4:8], order)) + len(entry)
    return data[:at] + bytes(2) + data[at + 2 :]


def _encode_samples(picture: Picture, layout: Layout) -> bytes:
    import tifffile

    metadata, stream = picture.metadata, io.BytesIO()
    tags = tags_to_write(metadata)
    extra: list[Any] = [(t, "s", 0, tags[t].encode(), True) for t in DESCRIPTIVE_TAGS if t in tags]
    extra.append((Tag.Orientation, "H", 1, metadata.orientation, True))
    if metadata.xmp:
        extra.append((Tag.XMLPacket, "B", len(metadata.xmp), metadata.xmp, True))
    samples = picture.pixels.copy()
    if layout.premultiplied and picture.has_alpha:
        samples[..., :-1] = (samples[..., :-1] * (samples[..., -1:] / picture.maximum)).round()
    photometric = RGB if picture.channels > 2 else BLACK_IS_ZERO
    alpha = "assocalpha" if layout.premultiplied else "unassalpha"
    tifffile.imwrite(
        stream,
        np.moveaxis(samples, 2, 0) if layout.planar else samples,
        photometric=SEPARATED if picture.cmyk else photometric,
        planarconfig="separate" if layout.planar else "contig",
        extrasamples=[alpha] if picture.has_alpha else None,
        compression=None if layout.compression == "raw" else "zlib",
        resolution=metadata.dpi,
        iccprofile=metadata.icc,
        software=False,
        metadata=None,
        extratags=extra,
    )
    return stream.getvalue()
