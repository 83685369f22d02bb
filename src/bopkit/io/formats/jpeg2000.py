"""JPEG 2000, as a JP2 file or a bare codestream. Pillow alone would cut colour to 8 bits."""

import struct
from dataclasses import replace

import imagecodecs
import numpy as np

from bopkit._runtime.limits import check_size
from bopkit.errors import InputError
from bopkit.io.formats import DAMAGED, PageReader, pillow
from bopkit.io.formats.alpha import straightened
from bopkit.io.formats.boxes import boxes, find_box
from bopkit.io.picture import Metadata, Picture

_CODESTREAM = b"\xff\x4f\xff\x51"  # the start, and the marker of the image's size
_COMPONENTS_AT = 40  # in a codestream: their count, then three bytes for each
_CHROMA_SUBSAMPLINGS = ([(1, 1), (2, 1), (2, 1)], [(1, 1), (2, 2), (2, 2)])  # across and down
_SIGNED = 0x80  # in a byte that gives a depth, less one
_BY_NUMBER, _BY_PROFILE = b"\1", (b"\2", b"\3")  # how a colour box names its space
_CMYK, _SRGB, _GREY, _SYCC = 12, 16, 17, 18
_OPACITY, _PREMULTIPLIED = 1, 2  # types of channel
_ICC_SPACE_FIELD = slice(16, 20)
_METRES_IN_AN_INCH = 0.0254
_XMP_ID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_EXIF_ID = b"JpgTiffExif->JP2"


class Reader(PageReader):
    def read(self, index: int) -> Picture:
        self.stream.seek(0)
        data = self.stream.read()
        file = memoryview(b"" if data.startswith(_CODESTREAM) else data)
        header, codestream = find_box(file, b"jp2h"), find_box(file, b"jp2c") or memoryview(data)
        depth = _depth(codestream, header)
        space, icc = _colour_space(header)
        picture = _to_picture(_decode(data), depth, space, header)
        return replace(picture, metadata=_metadata(file, header, icc))


def _depth(codestream: memoryview, header: memoryview) -> int:
    """The bits of a sample, once the size and layout are found to be fit to decode."""
    if codestream[:4] != _CODESTREAM or len(codestream) < _COMPONENTS_AT + 5:
        raise InputError(DAMAGED)
    right, bottom, left, top = struct.unpack_from(">4I", codestream, 8)
    check_size(right - left, bottom - top)
    (count,) = struct.unpack_from(">H", codestream, _COMPONENTS_AT)
    fields = codestream[_COMPONENTS_AT + 2 :][: 3 * count]
    if len(fields) < 3 * count:
        raise InputError(DAMAGED)
    coded = fields[::3]
    if palette := find_box(header, b"pclr"):
        coded = palette[3 : 3 + palette[2]]
    if not 1 <= len(coded) <= 4 or count > 4:
        raise InputError(f"an image of {max(count, len(coded))} channels is not supported")
    if any(depth & _SIGNED or depth >= 16 for depth in coded):
        raise InputError(pillow.TOO_DEEP)
    if len(set(coded)) > 1:
        raise InputError("channels of different depths are not supported")
    steps = list(zip(fields[1::3], fields[2::3], strict=True))
    if set(steps) != {(1, 1)} and steps not in _CHROMA_SUBSAMPLINGS:
        raise InputError("subsampling other than 4:2:2 and 4:2:0 is not supported")
    return coded[0] + 1


def _colour_space(header: memoryview) -> tuple[int | None, bytes | None]:
    """The number of a standard space, and an ICC profile."""
    box = bytes(find_box(header, b"colr"))
    if box.startswith(_BY_PROFILE):
        return _CMYK if box[3:][_ICC_SPACE_FIELD] == b"CMYK" else None, box[3:]
    space = int.from_bytes(box[3:7]) if box.startswith(_BY_NUMBER) else None
    if space not in (None, _CMYK, _SRGB, _GREY, _SYCC):
        raise InputError(f"its colour space, number {space}, is not supported")
    return space, None


def _decode(data: bytes) -> np.ndarray:
    try:
        return imagecodecs.jpeg2k_decode(data, planar=False)
    except imagecodecs.Jpeg2kError as error:
        raise InputError(DAMAGED) from error


def _to_picture(samples: np.ndarray, depth: int, space: int | None, header: memoryview) -> Picture:
    maximum = (1 << depth) - 1
    if samples.ndim == 2:
        return Picture(samples == 0) if maximum == 1 else Picture(samples, depth_limit=maximum)
    picture = Picture(samples, depth_limit=maximum, cmyk=space == _CMYK)
    definitions = find_box(header, b"cdef")[2:]
    kinds = {kind for _, kind, _ in struct.iter_unpack(">3H", definitions)}
    if not picture.has_alpha or not kinds or _OPACITY in kinds:
        return picture
    if _PREMULTIPLIED in kinds:
        return replace(picture, pixels=straightened(samples, maximum))
    colours = samples[..., :-1] if picture.channels > 2 else samples[..., 0]
    return replace(picture, pixels=np.ascontiguousarray(colours))


def _metadata(file: memoryview, header: memoryview, icc: bytes | None) -> Metadata:
    extras = {bytes(body[:16]): bytes(body[16:]) for kind, body in boxes(file) if kind == b"uuid"}
    exif = extras.get(_EXIF_ID, b"").removeprefix(pillow.EXIF_PREFIX)
    tags = pillow.exif_tags(exif)
    return Metadata(
        dpi=_dpi(header) or pillow.tagged_dpi(tags),
        orientation=pillow.tagged_orientation(tags),
        icc=icc,
        exif=exif or None,
        xmp=extras.get(_XMP_ID),
    )


def _dpi(header: memoryview) -> tuple[float, float] | None:
    """The resolution of the capture, or else the one for display."""
    for kind in (b"resc", b"resd"):
        if len(box := find_box(header, b"res ", kind)) == 10:
            y, y_divisor, x, x_divisor, y_power, x_power = struct.unpack(">4H2b", box)
            if x_divisor and y_divisor:
                a_metre = x / x_divisor * 10**x_power, y / y_divisor * 10**y_power
                return pillow.plausible_dpi([dots * _METRES_IN_AN_INCH for dots in a_metre])
    return None
