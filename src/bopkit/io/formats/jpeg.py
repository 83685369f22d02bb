"""JPEG as pixels. It is written only for tones that were reworked anyway."""

import math
from dataclasses import replace

from bopkit.codecs.jpeg.appended.xmp import without_parts
from bopkit.errors import InputError, OutputError
from bopkit.io.formats.pillow import (
    EXIF_PREFIX,
    PillowReader,
    eight_bits,
    exif_tags,
    exif_to_write,
    saved,
    tagged_dpi,
    to_image,
)
from bopkit.io.picture import Picture

_PHYSICAL_UNITS = (1, 2)  # JFIF's dots an inch and dots a centimetre
_QUALITY = 90
_BLOCK_PIXELS = 64
_ARITHMETIC_FRAMES = (b"\xff\xc9", b"\xff\xca")  # SOF9 and SOF10
MAX_SIDE = 65500
_LONGEST_SEGMENT = 65000  # bytes of EXIF or XMP


class Reader(PillowReader):
    pillow_format = "JPEG"

    def count(self) -> int:
        return 1  # the further images that phones append are previews and depth maps

    def may_reduce_to(self, longest: int) -> None:
        scale = longest / max(self.image.size)
        width, height = (math.ceil(scale * side) for side in self.image.size)
        self.image.draft(None, (width, height))

    def read(self, index: int) -> Picture:
        self.stream.seek(0)
        data = self.stream.read()
        self._check_could_hold_its_size(data)
        self.image.decodermaxblock = len(data)  # libjpeg cannot pause within arithmetic codes
        picture = super().read(index)
        metadata = picture.metadata
        if self.image.info.get("jfif_unit") not in _PHYSICAL_UNITS:  # Pillow would make up 72 dpi
            metadata = replace(metadata, dpi=tagged_dpi(exif_tags(metadata.exif)))
        metadata = replace(metadata, lossy_size=len(data), native={"jpeg": data})
        return replace(picture, metadata=metadata)

    def _check_could_hold_its_size(self, data: bytes) -> None:
        """libjpeg would make up the rest. Huffman codes take at least a bit for each block."""
        width, height = self.image.size
        is_short = width * height // _BLOCK_PIXELS > 8 * len(data)
        if is_short and not any(marker in data for marker in _ARITHMETIC_FRAMES):
            raise InputError(
                f"the file is truncated: it is too short for {width} x {height} pixels"
            )


def encode_lossily(picture: Picture) -> bytes:
    """A picture that is still as it was read from a JPEG gets that JPEG's own bytes."""
    if original := picture.metadata.native.get("jpeg"):
        return original
    if max(picture.pixels.shape[:2]) > MAX_SIDE:
        raise OutputError(f"JPEG holds at most {MAX_SIDE:,} pixels a side; use PNG")
    plain = picture if picture.cmyk and picture.maximum == 255 else eight_bits(picture, "JPEG")
    if plain.has_alpha:
        raise OutputError("JPEG cannot hold transparency; use PNG or TIFF")
    metadata = plain.metadata
    exif, xmp = (
        block if block and len(block) < _LONGEST_SEGMENT else None
        for block in (exif_to_write(metadata), metadata.xmp and without_parts(metadata.xmp))
    )
    return saved(
        to_image(plain),
        "JPEG",
        quality=_QUALITY,
        optimize=True,
        dpi=metadata.dpi,
        icc_profile=metadata.icc,
        exif=exif and EXIF_PREFIX + exif,
        xmp=xmp,
    )
