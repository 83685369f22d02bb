"""GIF, with its palette kept as it is."""

from dataclasses import replace

import numpy as np

from bopkit.errors import OutputError
from bopkit.io.formats.pillow import PillowReader, saved, to_image
from bopkit.io.picture import Picture

_MAX_SIDE = 65535


class Reader(PillowReader):
    pillow_format = "GIF"

    def read(self, index: int) -> Picture:
        picture = super().read(index)
        if picture.mode == "grey":  # Pillow drops a palette that is a plain ramp
            ramp = np.arange(256, dtype=np.uint8)
            alpha = np.where(ramp == self.image.info.get("transparency"), 0, 255).astype(np.uint8)
            picture = replace(picture, palette=np.stack([ramp, ramp, ramp, alpha], axis=1))
        native = {"gif": {"background": self.image.info.get("background")}}
        return replace(picture, metadata=replace(picture.metadata, native=native))


def encode(picture: Picture) -> bytes:
    indexed = picture.upright().indexed()
    if indexed is None or indexed.palette is None:
        raise OutputError("GIF holds at most 256 colours of 8 bits; use PNG")
    if max(indexed.pixels.shape) > _MAX_SIDE:
        raise OutputError(f"GIF holds at most {_MAX_SIDE:,} pixels a side; use PNG")
    alphas = indexed.palette[:, 3]
    if not np.isin(alphas[np.unique(indexed.pixels)], (0, 255)).all():
        raise OutputError("GIF cannot hold partial transparency; use PNG")
    clear = np.flatnonzero(alphas == 0)
    if len(clear) > 1:
        pixels = np.where(indexed.visible(), indexed.pixels, clear[0]).astype(np.uint8)
        indexed = replace(indexed, pixels=pixels)
    return saved(
        to_image(indexed),
        "GIF",
        optimize=False,
        interlace=False,
        transparency=int(clear[0]) if len(clear) else None,
        comment=picture.metadata.text.get("Comment", "").encode(errors="replace") or None,
        **picture.metadata.native.get("gif", {}),
    )
