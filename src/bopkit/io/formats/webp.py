"""WebP: any kind is read, and only the lossless kind is written."""

import os
from dataclasses import replace

from bopkit.errors import OutputError
from bopkit.io.formats.pillow import PillowReader, eight_bits, exif_to_write, saved, to_image
from bopkit.io.picture import Picture

_MAX_SIDE = 16383
_FIRST_CHUNK = 12


class Reader(PillowReader):
    pillow_format = "WEBP"

    def read(self, index: int) -> Picture:
        picture = super().read(index)
        native = {"webp": {"lossy": self._is_lossy()}}
        return replace(picture, metadata=replace(picture.metadata, native=native))

    def _is_lossy(self) -> bool:
        self.stream.seek(_FIRST_CHUNK)
        while (header := self.stream.read(8)) and not header.startswith((b"VP8 ", b"VP8L")):
            size = int.from_bytes(header[4:], "little")
            self.stream.seek(size + size % 2, os.SEEK_CUR)  # chunks are padded to an even size
        return header.startswith(b"VP8 ")


def encode(picture: Picture) -> bytes:
    if max(picture.pixels.shape[:2]) > _MAX_SIDE:
        raise OutputError(f"WebP holds at most {_MAX_SIDE:,} pixels a side; use PNG")
    plain = eight_bits(picture, "WebP")
    return saved(
        to_image(plain),
        "WEBP",
        lossless=True,
        exact=True,
        icc_profile=plain.metadata.icc,
        exif=exif_to_write(plain.metadata),
        xmp=plain.metadata.xmp,
    )
