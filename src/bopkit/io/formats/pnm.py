"""PBM, PGM and PPM, with any maximum and any number of images. Pillow rescales and cuts these."""

import re
from functools import partial
from typing import BinaryIO, NamedTuple

import numpy as np

from bopkit._runtime.limits import MAX_PAGES, check_size
from bopkit.errors import InputError, OutputError
from bopkit.io.formats import PageReader
from bopkit.io.picture import Metadata, Picture

_FIELD = rb"(?:\s|#[^\r\n]*+)++(\d{1,12})"
_HEADER = re.compile(rb"\s*P(?:([14])%b%b|([2356])%b%b%b)(?:#[^\r\n]*+)?\s" % ((_FIELD,) * 5))
_COMMENT = re.compile(rb"# ?([^\r\n]*)")
_LONGEST_HEADER = 1 << 16
# The digit after the P.
_BILEVEL, _COLOUR, _RAW = (1, 4), (3, 6), (4, 5, 6)


class _Header(NamedTuple):
    kind: int
    width: int
    height: int
    maximum: int
    comment: str
    start: int

    @property
    def samples(self) -> int:
        return self.width * self.height * (3 if self.kind in _COLOUR else 1)

    @property
    def raw_bytes(self) -> int:
        if self.kind in _BILEVEL:
            return -(-self.width // 8) * self.height
        return self.samples * (2 if self.maximum > 255 else 1)


class Reader(PageReader):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._size = stream.seek(0, 2)
        self._headers: list[_Header] = []
        start = 0
        while len(self._headers) <= MAX_PAGES and (header := self._header_at(start)):
            self._headers.append(header)
            start = (
                min(header.start + header.raw_bytes, self._size)
                if header.kind in _RAW
                else self._size
            )
        if not self._headers:
            raise InputError("a damaged PNM header")

    def count(self) -> int:
        return len(self._headers)

    def read(self, index: int) -> Picture:
        header = self._headers[index]
        check_size(header.width, header.height)
        if not 0 < header.maximum <= 65535:
            raise InputError(f"its maximum sample, {header.maximum}, is not from 1 to 65535")
        self.stream.seek(header.start)
        samples = self._raw(header) if header.kind in _RAW else self._plain(header)
        if samples.max() > header.maximum or samples.min() < 0:
            raise InputError("a sample exceeds the declared maximum")
        metadata = Metadata(text={"Comment": header.comment} if header.comment else {})
        channels = (3,) if header.kind in _COLOUR else ()
        shape = (header.height, header.width, *channels)
        if header.kind in _BILEVEL:
            return Picture(samples.reshape(shape).view(np.bool_), metadata)
        pixels = samples.reshape(shape).astype(np.uint8 if header.maximum < 256 else np.uint16)
        return Picture(pixels, metadata, depth_limit=header.maximum)

    def _header_at(self, start: int) -> _Header | None:
        self.stream.seek(start)
        if not (match := _HEADER.match(self.stream.read(_LONGEST_HEADER))):
            return None
        kind, width, height, *rest = (int(field) for field in match.groups() if field)
        maximum = rest[0] if rest else 1  # a PBM states none
        comment = b"\n".join(_COMMENT.findall(match[0])).decode("latin-1")
        return _Header(kind, width, height, maximum, comment, start + match.end())

    def _raw(self, header: _Header) -> np.ndarray:
        if header.start + header.raw_bytes > self._size:
            raise InputError("the file is truncated")
        data = self.stream.read(header.raw_bytes)
        samples = np.frombuffer(data, np.uint8 if header.maximum < 256 else ">u2")
        if header.kind in _BILEVEL:
            return np.unpackbits(samples.reshape(header.height, -1), axis=1, count=header.width)
        return samples

    def _plain(self, header: _Header) -> np.ndarray:
        fields = _COMMENT.sub(b"", self.stream.read()).split()
        if header.kind in _BILEVEL:
            samples = np.frombuffer(b"".join(fields), np.uint8)[: header.samples] - ord("0")
        else:
            samples = np.array(fields[: header.samples], np.int64)
        if len(samples) < header.samples:
            raise InputError("the file is truncated")
        return samples


def _encode(picture: Picture, kind: str) -> bytes:
    lines = picture.metadata.text.get("Comment", "").encode("latin-1", "replace").splitlines()
    picture = picture.upright()
    size = b"".join(b"# %b\n" % line for line in lines) + b"%d %d\n" % picture.pixels.shape[1::-1]
    if kind == "pbm" or (kind == "pnm" and picture.is_bilevel):
        if (page := picture.exact_page()) is None:
            raise OutputError("PBM holds only black and white; binarize first, or use PNG")
        return b"P4\n" + size + np.packbits(page, axis=1).tobytes()
    if picture.mode not in ("grey", "RGB") or picture.colour_key:
        picture = picture.expanded()
    samples = np.atleast_3d(picture.pixels)
    if picture.has_alpha and (samples[..., -1] != picture.maximum).any():
        raise OutputError(f"{kind.upper()} cannot hold transparency; use PNG or TIFF")
    samples = samples[..., : picture.colour_channels]
    if kind == "pgm" and (samples != samples[..., :1]).any():
        raise OutputError("PGM cannot hold colour; use PPM or PNG")
    colour = kind == "ppm" or (kind == "pnm" and samples.shape[2] == 3)
    samples = np.broadcast_to(samples, (*samples.shape[:2], 3)) if colour else samples[..., 0]
    header = (b"P6\n" if colour else b"P5\n") + size + b"%d\n" % picture.maximum
    return header + samples.astype(np.uint8 if picture.maximum < 256 else ">u2").tobytes()


encode_pbm = partial(_encode, kind="pbm")
encode_pgm = partial(_encode, kind="pgm")
encode_ppm = partial(_encode, kind="ppm")
encode_pnm = partial(_encode, kind="pnm")  # whichever of the three suits the picture
