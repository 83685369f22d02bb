"""PNG at every depth. Pillow alone would cut 16-bit colour and drop chunks it does not know."""

import logging
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from PIL.PngImagePlugin import iTXt

from bopkit.errors import InputError, OutputError
from bopkit.io.formats.blocks import png_chunks
from bopkit.io.formats.pillow import LARGEST_DESCRIPTION, PillowReader, exif_to_write, lenient
from bopkit.io.formats.png_rows import bytes_of_rows, check_has_all_rows
from bopkit.io.formats.tag_text import decode_text
from bopkit.io.picture import Metadata, Picture

Chunk = tuple[bytes, bytes]

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_GREY, _RGB, _INDEXED, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6
_COLOUR_TYPES = {1: _GREY, 2: _GREY_ALPHA, 3: _RGB, 4: _RGBA}  # by number of channels
_MAXIMA = (1, 3, 15, 255, 65535)  # of the depths that PNG has
_LONGEST_KEYWORD = 79
QUICKEST_LEVEL, _USUAL_LEVEL = 1, 6  # of Deflate
_LARGE = 1 << 28  # bytes of rows
_ANIMATION = (b"acTL", b"fcTL", b"fdAT")
_PIXELS_PER_METRE = 1 / 0.0254
_XMP_KEY = "XML:com.adobe.xmp"

logging.getLogger("imagecodecs").addHandler(logging.NullHandler())  # it remarks on interlacing


class _Layout(NamedTuple):
    chunks: list[Chunk]
    """All after the header, with each IDAT empty."""
    data_sizes: list[int]
    """Of the IDAT chunks. Each writer cuts them its own way, so another way would mark an edit."""


class Reader(PillowReader):
    pillow_format = "PNG"

    def read(self, index: int) -> Picture:
        self.seek(index)
        picture = super().read(index) if self.count() > 1 else self._still()
        with lenient():
            text = self.image.text  # type: ignore[attr-defined]
        text = {key: _as_meant(value) for key, value in text.items() if key != _XMP_KEY}
        return replace(picture, metadata=replace(picture.metadata, text=text))

    def _still(self) -> Picture:
        self.stream.seek(0)
        data = self.stream.read()
        chunks, pieces = [], []
        for kind, body in _chunks(data):
            chunks.append((kind, b"" if kind == b"IDAT" else body))
            if kind == b"IDAT":
                pieces.append(body)
        _, header = chunks[0]
        # Pillow would make room for all that is claimed, and leave black what the data lacks.
        is_interlaced = header[12] != 0
        is_counted_first = bytes_of_rows(header) > _LARGE or is_interlaced
        if is_counted_first:
            check_has_all_rows(header, pieces)
        picture = super().read(0)
        if not (is_counted_first or self._has_last_row()):
            check_has_all_rows(header, pieces)
        depth, colour_type = header[8:10]
        pixels, key = picture.pixels, dict(chunks).get(b"tRNS")
        if depth == 16 and colour_type != _GREY:
            import imagecodecs

            channels = next(n for n, kind in _COLOUR_TYPES.items() if kind == colour_type)
            pixels = np.ascontiguousarray(imagecodecs.png_decode(data)[..., :channels])
        elif depth < 8 and colour_type == _GREY and (depth > 1 or key):  # Pillow has rescaled these
            pixels = (~pixels).view(np.uint8) if depth == 1 else pixels >> (8 - depth)
        return replace(
            picture,
            pixels=pixels,
            depth_limit=(1 << depth) - 1 if depth < 8 else None,
            colour_key=_colour_key(key) if key and colour_type in (_GREY, _RGB) else None,
            metadata=replace(
                picture.metadata, native={"png": _Layout(chunks[1:], list(map(len, pieces)))}
            ),
        )

    def _has_last_row(self) -> bool:
        """It is known to have been read if any of its bits is set."""
        width, height = self.image.size
        return any(self.image.crop((0, height - 1, width, height)).tobytes())


def encode(picture: Picture, level: int = _USUAL_LEVEL) -> bytes:
    if picture.cmyk or picture.maximum not in _MAXIMA:
        picture = picture.expanded()
    if picture.channels > 1 and picture.maximum < 255:
        picture = picture.expanded()
    height, width = picture.pixels.shape[:2]
    kind = _INDEXED if picture.palette is not None else _COLOUR_TYPES[picture.channels]
    header = struct.pack(">IIBBxxx", width, height, picture.maximum.bit_length(), kind)
    layout = picture.metadata.native.get("png") or _plain_layout(picture)
    parts = [_SIGNATURE, _framed(b"IHDR", header)]
    pixels = [_framed(b"IDAT", piece) for piece in _cut(compressed_rows(picture, level), layout)]
    for name, body in layout.chunks:
        if name == b"IDAT":
            parts += pixels
            pixels = []
        elif name not in _ANIMATION:
            parts.append(_framed(name, body))
    return b"".join(parts)


def compressed_rows(picture: Picture, level: int = _USUAL_LEVEL) -> bytes:
    """Filtered and deflated rows: PNG's image data, which PDF takes as well."""
    depth = picture.maximum.bit_length()
    if depth >= 8 and picture.palette is None:
        import imagecodecs

        # numpy calls an array contiguous whatever the stride of a side of 1; imagecodecs does not.
        samples = picture.pixels.ravel().reshape(picture.pixels.shape)
        # Its own guess at the room forgets the byte that starts each row.
        room = (samples.nbytes + len(samples)) * 9 // 8 + 1024
        whole = bytes(imagecodecs.png_encode(samples, level=level, out=room))
        return b"".join(body for kind, body in _chunks(whole) if kind == b"IDAT")
    rows = pack_rows(~picture.pixels if picture.is_bilevel else picture.pixels, depth)
    unfiltered = np.pad(rows, ((0, 0), (1, 0)))  # each row starts with its filter's number, 0
    return zlib.compress(unfiltered.tobytes(), level)


def pack_rows(values: np.ndarray, depth: int) -> np.ndarray:
    """Values of up to 8 bits, packed from the high end, each row in whole bytes."""
    if depth == 1:
        return np.packbits(values, axis=1)
    per_byte = 8 // depth
    padded = np.pad(values, ((0, 0), (0, -values.shape[1] % per_byte)))
    return np.bitwise_or.reduce(
        [padded[:, i::per_byte] << (8 - depth * (i + 1)) for i in range(per_byte)]
    )


def _plain_layout(picture: Picture) -> _Layout:
    before_data = [*_describe(picture.metadata), *_colour_chunks(picture)]
    return _Layout([*before_data, (b"IDAT", b""), (b"IEND", b"")], [])


def _cut(data: bytes, layout: _Layout) -> Iterator[bytes]:
    """In pieces of the layout's sizes, the last of which was only what was left over."""
    sizes, start = layout.data_sizes, 0
    usual = max(sizes) if len(sizes) > 1 else len(data)
    for size in chain(sizes[:-1], repeat(usual)):
        if start >= len(data):
            return
        yield data[start : start + size]
        start += size


def _chunks(data: bytes) -> Iterator[Chunk]:
    kind = b""
    for kind, start, end in png_chunks(data):
        body, is_critical = data[start:end], kind[:1].isupper()
        if is_critical and _checksum(kind, body) != data[end : end + 4]:
            raise InputError(f"the file is damaged: its {kind.decode('latin-1')} checksum is wrong")
        yield kind, body
    if kind != b"IEND":
        raise InputError("the file is truncated")


def _checksum(kind: bytes, body: bytes) -> bytes:
    return zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)


def _framed(kind: bytes, body: bytes) -> bytes:
    return b"".join([len(body).to_bytes(4), kind, body, _checksum(kind, body)])


def _as_meant(value: str) -> str:
    """Chunks other than iTXt should hold Latin-1, but many programs put UTF-8 in them."""
    return str(value) if isinstance(value, iTXt) else decode_text(value.encode("latin-1"))


def _colour_key(body: bytes) -> tuple[int, ...]:
    return tuple(np.frombuffer(body, ">u2").tolist())


def _colour_chunks(picture: Picture) -> Iterator[Chunk]:
    if picture.palette is not None:
        entries = picture.palette[: picture.maximum + 1]
        yield b"PLTE", entries[:, :3].tobytes()
        if alphas := entries[:, 3].tobytes().rstrip(b"\xff"):
            yield b"tRNS", alphas
    elif picture.colour_key is not None:
        yield b"tRNS", np.array(picture.colour_key, ">u2").tobytes()


def _describe(metadata: Metadata) -> Iterator[Chunk]:
    text_size = len(metadata.xmp or b"") + sum(map(len, metadata.text.values()))
    if max(len(metadata.icc or b""), text_size) >= LARGEST_DESCRIPTION:
        raise OutputError("its profile or text is too large for a PNG to be read back; use TIFF")
    if metadata.icc:
        yield b"iCCP", b"ICC Profile\0\0" + zlib.compress(metadata.icc)
    if metadata.dpi:
        yield b"pHYs", struct.pack(">IIB", *(round(v * _PIXELS_PER_METRE) for v in metadata.dpi), 1)
    if exif := exif_to_write(metadata):
        yield b"eXIf", exif
    if metadata.xmp:
        yield b"iTXt", _XMP_KEY.encode() + bytes(5) + metadata.xmp
    for key, value in metadata.text.items():
        keyword = key.encode("latin-1", "replace")[:_LONGEST_KEYWORD]
        if value.isascii():
            yield b"tEXt", keyword + bytes(1) + value.encode()
        else:
            yield b"iTXt", keyword + bytes(5) + value.encode(errors="replace")
