"""`.bop`: a lossless format for images of up to 256 colours. docs/formats.md specifies it."""

import struct
import zlib
from dataclasses import replace

import numpy as np

from bopkit._runtime.limits import check_size
from bopkit.codecs.palette.layers import decode_indices, encode_indices
from bopkit.errors import InputError, OutputError
from bopkit.io.colours import Colours
from bopkit.io.formats import PageReader
from bopkit.io.formats.pillow import plausible_dpi
from bopkit.io.picture import Metadata, Picture

MAGIC = b"\x89BOPIMG\n"
VERSION = 1
# Magic, version, mode, width, height, thousandths of a dpi across and down, last palette index,
# and the length of the deflated palette and profile.
_HEADER = struct.Struct("<8sBBIIIIBI")
_MODES = ("palette", "bi-level", "grey", "grey+alpha", "RGB", "RGBA")
_CHANNELS = {"grey": [0], "grey+alpha": [0, 3], "RGB": [0, 1, 2], "RGBA": [0, 1, 2, 3]}
_PAPER_AND_INK = np.array([[255, 255, 255, 255], [0, 0, 0, 255]], np.uint8)
_LARGEST_PROFILE = 1 << 24
_CRC_BYTES = 4
_RAW_DEFLATE = -15  # zlib's wbits for a stream with no header


class Reader(PageReader):
    def read(self, index: int) -> Picture:
        data = self.stream.read()
        if len(data) < _HEADER.size + _CRC_BYTES:
            raise InputError("the file is truncated")
        _, version, mode, width, height, *dpi, last, length = _HEADER.unpack_from(data)
        if version > VERSION:
            raise InputError(
                f".bop format {version} needs a newer bopkit; this one reads {VERSION}"
            )
        check_size(width, height)
        body, checksum = data[:-_CRC_BYTES], data[-_CRC_BYTES:]
        if _checksum(body) != checksum:
            raise InputError("the file is truncated or damaged: its checksum is wrong")
        colours, end = last + 1, _HEADER.size + length
        inflater = zlib.decompressobj(wbits=_RAW_DEFLATE)
        tables = inflater.decompress(data[_HEADER.size : end], 4 * colours + _LARGEST_PROFILE)
        if not inflater.eof or len(tables) < 4 * colours or mode >= len(_MODES):
            raise InputError("its header is damaged")
        palette = np.frombuffer(tables, np.uint8, 4 * colours).reshape(4, -1).T.copy()
        ranks = decode_indices(body[end:], (height, width), colours)
        indices = _by_brightness(palette)[ranks]
        metadata = Metadata(
            plausible_dpi([d / 1000 for d in dpi]), icc=tables[4 * colours :] or None
        )
        match _MODES[mode]:
            case "palette":
                return Picture(indices, metadata, palette)
            case "bi-level":
                return Picture(indices > 0, metadata)
            case plain:
                samples = palette[:, _CHANNELS[plain]][indices]
                return Picture(samples[..., 0] if plain == "grey" else samples, metadata)


def encode(picture: Picture) -> bytes:
    picture = picture.upright()
    if picture.is_bilevel:
        indexed: Picture | None = replace(
            picture, pixels=picture.pixels.view(np.uint8), palette=_PAPER_AND_INK
        )
    else:
        picture = picture if picture.palette is not None else picture.expanded()
        indexed = picture.indexed()
    if indexed is None or indexed.palette is None:
        raise OutputError(".bop holds at most 256 colours of 8 bits, and this image has more")
    palette, (height, width) = indexed.palette, indexed.pixels.shape
    profile = picture.metadata.icc or b""
    if len(profile) >= _LARGEST_PROFILE:
        raise OutputError(".bop holds a colour profile of at most 16 MiB")
    tables = zlib.compress(palette.T.tobytes() + profile, 9, wbits=_RAW_DEFLATE)
    dpi = (round(1000 * value) for value in picture.metadata.dpi or (0, 0))
    fields = (_MODES.index(picture.mode), width, height, *dpi, len(palette) - 1, len(tables))
    ranks = np.argsort(_by_brightness(palette)).astype(np.uint8)
    body = _HEADER.pack(MAGIC, VERSION, *fields) + tables
    body += encode_indices(ranks[indexed.pixels], len(palette))
    return body + _checksum(body)


def _checksum(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(_CRC_BYTES, "little")


def _by_brightness(palette: Colours) -> np.ndarray:
    """The palette's indices, darkest first."""
    red, green, blue, alpha = palette.T.astype(np.int64)
    brightness = (299 * red + 587 * green + 114 * blue) * alpha  # ITU-R BT.601, in thousandths
    return np.argsort(brightness, kind="stable").astype(np.uint8)
