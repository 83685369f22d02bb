"""JPEG as pixels. Nothing writes it that way; `codecs.jpeg` edits it without loss."""

from dataclasses import replace

from bopkit.io.formats.pillow import PillowReader, exif_tags, tagged_dpi
from bopkit.io.picture import Picture

_PHYSICAL_UNITS = (1, 2)  # JFIF's dots an inch and dots a centimetre


class Reader(PillowReader):
    pillow_format = "JPEG"

    def count(self) -> int:
        return 1  # the further images that phones append are previews and depth maps

    def read(self, index: int) -> Picture:
        picture = super().read(index)
        metadata = picture.metadata
        if self.image.info.get("jfif_unit") not in _PHYSICAL_UNITS:  # Pillow would make up 72 dpi
            metadata = replace(metadata, dpi=tagged_dpi(exif_tags(metadata.exif)))
        self.stream.seek(0)
        return replace(picture, metadata=replace(metadata, native={"jpeg": self.stream.read()}))
