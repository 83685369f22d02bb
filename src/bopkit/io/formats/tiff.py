"""TIFF. Pillow does the fax codings, and tifffile the samples that Pillow would cut."""

import ctypes
import errno
import io
import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from PIL import ExifTags, Image, TiffImagePlugin, _imaging

from bopkit._runtime.limits import MAX_PAGES, check_size
from bopkit.errors import InputError
from bopkit.io.formats import PageReader, pillow
from bopkit.io.orientation import orient, undoing
from bopkit.io.picture import Metadata, Picture

_Tag = ExifTags.Base
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _SEPARATED = 0, 1, 2, 5
_PREMULTIPLIED, _PLANAR, _SHORT = 1, 2, 3  # values of ExtraSamples and PlanarConfiguration; a type
# The bytes of a directory's count, of an entry and of an offset.
_CLASSIC_SIZES, _BIGTIFF_SIZES = (2, 12, 4), (8, 20, 8)
_ONE_STRIP = 1 << 40  # a strip size that no page reaches
_LARGEST_FILE = (1 << 32) - 64
_TEXT_TAGS = {
    "Comment": _Tag.ImageDescription,
    "Title": _Tag.DocumentName,
    "Author": _Tag.Artist,
    "Copyright": _Tag.Copyright,
    "Software": _Tag.Software,
    "Creation Time": _Tag.DateTime,
}
_DESCRIPTIVE_TAGS = (*_TEXT_TAGS.values(), _Tag.Make, _Tag.Model, _Tag.PageName, _Tag.HostComputer)
_LOSSLESS = {1: "raw", 5: "tiff_lzw", 32773: "packbits"}

# Both libraries also report a fault as an exception, and that one names the file.
logging.getLogger("tifffile").addHandler(logging.NullHandler())
with suppress(OSError, AttributeError):
    ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler(None)


class Layout(NamedTuple):
    """How a TIFF stored its samples, which a copy keeps."""

    compression: str = "tiff_adobe_deflate"
    planar: bool = False
    premultiplied: bool = False


class _CommonReader(pillow.PillowReader):
    pillow_format = "TIFF"


class Reader(PageReader):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._directories = _directories(stream)
        self._common: _CommonReader | None = None

    def count(self) -> int:
        return len(self._directories)

    def read(self, index: int) -> Picture:
        with pillow.lenient():
            tags = self._tags(index)
            check_size(tags[_Tag.ImageWidth], tags[_Tag.ImageLength])
            metadata = _metadata(tags)
            if _is_beyond_pillow(tags):
                return self._read_samples(index, metadata)
            if self._common is None:
                self.stream.seek(0)
                self._common = _CommonReader(self.stream)
            try:
                picture = self._common.read(index)
            except OSError as error:
                raise InputError("its image data is truncated or damaged") from error
        stored = orient(picture.pixels, undoing(metadata.orientation))  # Pillow has turned it
        return replace(picture, pixels=np.ascontiguousarray(stored), metadata=metadata)

    def _tags(self, index: int) -> Image.Exif:
        self.stream.seek(0)
        header, tags = self.stream.read(4), Image.Exif()
        tags.bigtiff, tags.endian = b"+" in header, "<" if header[:2] == b"II" else ">"
        tags.load_from_fp(self.stream, self._directories[index])
        return tags

    def _read_samples(self, index: int, metadata: Metadata) -> Picture:
        import tifffile

        self.stream.seek(0)
        with tifffile.TiffFile(self.stream) as file:
            page = file.pages[index].aspage()
            if page.dtype not in (np.uint8, np.uint16):
                raise InputError("samples of more than 16 bits, or with a sign, are not supported")
            samples = page.asarray(squeeze=False)[:, 0].transpose(1, 2, 0, 3)
        maximum = (1 << page.bitspersample) - 1
        colours = {_RGB: 3, _SEPARATED: 4}.get(page.photometric, 1)
        samples = samples.reshape(*samples.shape[:2], -1)[..., : min(colours + 1, 4)].copy()
        if page.extrasamples[:1] == (_PREMULTIPLIED,) and colours < 4:
            straight = samples[..., :-1] * (maximum / np.maximum(samples[..., -1:], 1))
            samples[..., :-1] = np.minimum(straight.round(), maximum)
        if page.photometric == _WHITE_IS_ZERO:
            samples[..., 0] = maximum - samples[..., 0]
        pixels = samples[..., 0] if samples.shape[2] == 1 else samples
        return Picture(pixels, metadata, depth_limit=maximum, cmyk=colours == 4)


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
    tags, compression = _tags_to_write(metadata), layout.compression
    if picture.is_bilevel:
        compression, picture = "group4", replace(picture, pixels=~picture.pixels)
    elif _sub_directories(tags):
        compression = "raw"  # Pillow cannot write these through libtiff
    if compression != "raw":
        for pointer in _sub_directories(tags):
            del tags[pointer]
    data = pillow.saved(
        pillow.to_image(picture),
        "TIFF",
        compression=compression,
        strip_size=_ONE_STRIP if picture.is_bilevel else None,
        dpi=metadata.dpi,
        icc_profile=metadata.icc,
        tiffinfo=dict(tags),
    )
    return _declare_white_zero(data) if picture.is_bilevel else data


def join(pages: Iterable[bytes], stream: BinaryIO) -> None:
    """Write files of one page as one file."""
    with TiffImagePlugin.AppendingTiffWriter(stream) as writer:
        for page in pages:
            if stream.tell() + len(page) >= _LARGEST_FILE:
                raise OSError(errno.EFBIG, "a TIFF holds at most 4 GB; use a PDF or a folder")
            writer.write(page)
            writer.newFrame()


def _directories(stream: BinaryIO) -> list[int]:
    """Where each page's tags start. A chain that runs off the file is an error, not its end."""
    header = stream.read(16)
    order: Any = "little" if header[:2] == b"II" else "big"
    count_size, entry_size, offset_size = _BIGTIFF_SIZES if b"+" in header[:4] else _CLASSIC_SIZES
    offset = int.from_bytes(header[offset_size : 2 * offset_size], order)
    size, found = stream.seek(0, 2), dict[int, None]()
    while offset and offset not in found and len(found) <= MAX_PAGES:
        found[offset] = None
        stream.seek(min(offset, size))
        link = offset + count_size + entry_size * int.from_bytes(stream.read(count_size), order)
        if link > size:
            raise InputError(f"the file is truncated at page {len(found)}")
        stream.seek(link)
        offset = int.from_bytes(stream.read(offset_size), order)
    return list(found)


def _is_beyond_pillow(tags: Image.Exif) -> bool:
    depth = np.max(tags.get(_Tag.BitsPerSample, 1))
    plain = tags.get(_Tag.PhotometricInterpretation) in (
        _WHITE_IS_ZERO,
        _BLACK_IS_ZERO,
        _RGB,
        _SEPARATED,
    )
    awkward = _Tag.TileWidth in tags or _Tag.ExtraSamples in tags
    return bool(plain and (depth > 8 or (depth == 8 and awkward)))


def _sub_directories(tags: Image.Exif) -> list[int]:
    return [pointer for pointer in (ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo) if pointer in tags]


def _metadata(tags: Image.Exif) -> Metadata:
    exif = Image.Exif()
    exif.update({tag: tags[tag] for tag in _DESCRIPTIVE_TAGS if isinstance(tags.get(tag), str)})
    block = None
    with suppress(Exception):  # damaged EXIF is no reason to refuse the pixels
        exif.update({pointer: tags.get_ifd(pointer) for pointer in _sub_directories(tags)})
        block = exif.tobytes().removeprefix(pillow.EXIF_PREFIX) if exif else None
    icc, xmp = (tags.get(tag) for tag in (_Tag.InterColorProfile, _Tag.XMLPacket))
    layout = Layout(
        _LOSSLESS.get(tags.get(_Tag.Compression, 1), Layout().compression),
        tags.get(_Tag.PlanarConfiguration) == _PLANAR,
        _PREMULTIPLIED in np.ravel(tags.get(_Tag.ExtraSamples, ()))[:1],
    )
    return Metadata(
        dpi=pillow.tagged_dpi(tags),
        orientation=pillow.tagged_orientation(tags),
        icc=icc if isinstance(icc, bytes) else None,
        exif=block,
        xmp=xmp if isinstance(xmp, bytes) else None,
        text={key: exif[tag] for key, tag in _TEXT_TAGS.items() if tag in exif},
        native={"tiff": layout},
    )


def _tags_to_write(metadata: Metadata) -> Image.Exif:
    source, tags = pillow.exif_tags(metadata.exif), Image.Exif()
    tags.update(
        {tag: metadata.text[key] for key, tag in _TEXT_TAGS.items() if key in metadata.text}
    )
    tags.update({tag: source[tag] for tag in _DESCRIPTIVE_TAGS if isinstance(source.get(tag), str)})
    with suppress(Exception), pillow.lenient():
        tags.update({pointer: source.get_ifd(pointer) for pointer in _sub_directories(source)})
    if metadata.orientation != 1:
        tags[_Tag.Orientation] = metadata.orientation
    if metadata.xmp:
        tags[_Tag.XMLPacket] = metadata.xmp
    return tags


def _declare_white_zero(data: bytes) -> bytes:
    """Asked for this, Pillow inverts the page pixel by pixel in Python, so the tag is set here."""
    order: Any = "little" if data[:2] == b"II" else "big"
    fields = ((_Tag.PhotometricInterpretation, 2), (_SHORT, 2), (1, 4))  # tag, type and count
    entry = b"".join(value.to_bytes(size, order) for value, size in fields)
    at = data.index(entry, int.from_bytes(data[4:8], order)) + len(entry)
    return data[:at] + bytes(2) + data[at + 2 :]


def _encode_samples(picture: Picture, layout: Layout) -> bytes:
    import tifffile

    metadata, stream = picture.metadata, io.BytesIO()
    tags = _tags_to_write(metadata)
    extra: list[Any] = [(t, "s", 0, tags[t].encode(), True) for t in _DESCRIPTIVE_TAGS if t in tags]
    extra.append((_Tag.Orientation, "H", 1, metadata.orientation, True))
    if metadata.xmp:
        extra.append((_Tag.XMLPacket, "B", len(metadata.xmp), metadata.xmp, True))
    samples = picture.pixels.copy()
    if layout.premultiplied:
        samples[..., :-1] = (samples[..., :-1] * (samples[..., -1:] / picture.maximum)).round()
    photometric = _RGB if picture.channels > 2 else _BLACK_IS_ZERO
    alpha = "assocalpha" if layout.premultiplied else "unassalpha"
    tifffile.imwrite(
        stream,
        np.moveaxis(samples, 2, 0) if layout.planar else samples,
        photometric=_SEPARATED if picture.cmyk else photometric,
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
