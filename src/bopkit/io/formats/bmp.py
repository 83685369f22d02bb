"""BMP. Pillow refuses unusual channel masks, and writes neither alpha nor 4-bit palettes."""

import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from bopkit._runtime.limits import check_size
from bopkit.errors import InputError
from bopkit.io.colours import to_rgba
from bopkit.io.formats import PageReader
from bopkit.io.formats.pillow import PillowReader, eight_bits, plausible_dpi
from bopkit.io.formats.png import pack_rows
from bopkit.io.picture import Metadata, Picture

_FILE = struct.Struct("<2sI4xI")  # signature, file size, start of the pixels
# Its own size, width, height, planes, depth, compression, bytes, dots a metre, palette entries.
_INFO = struct.Struct("<IiiHHIIiiI4x")
_PLAIN, _MASKED = 0, 3  # kinds of compression
_MASKS_START = _FILE.size + _INFO.size
_SIZE_WITHOUT_ALPHA_MASK = 52
_BLACK_AND_WHITE = b"\0\0\0\0\xff\xff\xff\0"
_BGRA_MASKS = struct.pack("<4I4s48x", 0xFF0000, 0xFF00, 0xFF, 0xFF000000, b"BGRs")
_INCH = 0.0254  # metres


class _CommonReader(PillowReader):
    pillow_format = "BMP"


class Reader(PageReader):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._header = stream.read(_FILE.size + _INFO.size + 16).ljust(128, b"\0")

    def read(self, index: int) -> Picture:
        size, width, height, _, depth, compression, _, *resolution, _ = _INFO.unpack_from(
            self._header, _FILE.size
        )
        if size < _INFO.size or (depth, compression) not in (
            (24, _PLAIN),
            (16, _MASKED),
            (32, _MASKED),
        ):
            self.stream.seek(0)
            picture = _CommonReader(self.stream).read(0)
            small = picture.palette is not None and depth in (1, 4)
            return replace(picture, depth_limit=(1 << depth) - 1) if small else picture
        rows = self._rows(width, height, depth // 8)
        if compression == _MASKED:
            layout = "<4I" if size > _SIZE_WITHOUT_ALPHA_MASK else "<3I"
            masks = struct.unpack_from(layout, self._header, _MASKS_START)
            pixels = _apply_masks(np.ascontiguousarray(rows).view(f"<u{depth // 8}")[..., 0], masks)
        else:
            pixels = _reversed_channels(rows)
        return Picture(pixels, Metadata(plausible_dpi([value * _INCH for value in resolution])))

    def _rows(self, width: int, height: int, pixel_bytes: int) -> np.ndarray:
        check_size(width, abs(height))
        start, row_bytes = _FILE.unpack_from(self._header)[2], width * pixel_bytes
        pitch = row_bytes + -row_bytes % 4
        if start + pitch * abs(height) > self.stream.seek(0, 2):
            raise InputError("the file is truncated")
        self.stream.seek(start)
        rows = np.frombuffer(self.stream.read(pitch * abs(height)), np.uint8).reshape(-1, pitch)
        top_down = rows[::-1] if height > 0 else rows
        return top_down[:, :row_bytes].reshape(-1, width, pixel_bytes)


def encode(picture: Picture) -> bytes:
    picture = picture.upright()
    if picture.is_bilevel:
        rows, depth, extra = pack_rows(~picture.pixels, 1), 1, _BLACK_AND_WHITE
    elif picture.palette is not None and picture.palette[:, 3].min() == 255:
        depth = next(bits for bits in (1, 4, 8) if picture.maximum < 1 << bits)
        rows = pack_rows(picture.pixels, depth)
        extra = np.pad(picture.palette[:, 2::-1], ((0, 0), (0, 1))).tobytes()
    else:
        plain = eight_bits(picture, "BMP")
        if plain.channels == 1:
            rows, depth, extra = plain.pixels, 8, b"".join(bytes([v, v, v, 0]) for v in range(256))
        elif plain.has_alpha:
            rows, depth, extra = to_rgba(plain.pixels)[..., [2, 1, 0, 3]], 32, _BGRA_MASKS
        else:
            rows, depth, extra = _reversed_channels(plain.pixels), 24, b""
    height, width = picture.pixels.shape[:2]
    rows = rows.reshape(height, -1)[::-1]
    data = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 4))) if rows.shape[1] % 4 else rows
    dots = [round(value / _INCH) for value in picture.metadata.dpi or (0, 0)]
    start = _FILE.size + _INFO.size + len(extra)
    if depth == 32:  # `extra` is masks, which belong to the header
        size, compression, entries = _INFO.size + len(extra), _MASKED, 0
    else:
        size, compression, entries = _INFO.size, _PLAIN, len(extra) // 4
    info = _INFO.pack(size, width, height, 1, depth, compression, data.size, *dots, entries)
    return b"".join([_FILE.pack(b"BM", start + data.size, start), info, extra, data.tobytes()])


def _reversed_channels(pixels: np.ndarray) -> np.ndarray:
    """Three long copies are several times faster than one with a negative stride."""
    turned = pixels.copy()
    turned[..., 0], turned[..., 2] = pixels[..., 2], pixels[..., 0]
    return turned


def _apply_masks(words: np.ndarray, masks: tuple[int, ...]) -> np.ndarray:
    if not all(masks[:3]):
        raise InputError("a colour mask is empty")
    channels = []
    for mask in filter(None, masks):
        step = mask & -mask  # its lowest bit
        values = (words & np.uint32(mask)) // np.uint32(step)
        scaled = values if mask == 255 * step else np.round(values * (255 * step / mask))
        channels.append(scaled.astype(np.uint8))
    return np.dstack(channels)
