"""Read the one layout that the user names."""

import numpy as np

from bopkit.analysis.content import text
from bopkit.analysis.content.signatures import signature_of
from bopkit.analysis.findings import LARGEST_FINDING, Lead
from bopkit.analysis.low_bits.layouts import Layout, Raster, rasters_of
from bopkit.analysis.low_bits.spelling import BYTES
from bopkit.analysis.structure import bmp
from bopkit.errors import UsageError
from bopkit.io.picture import Picture

_SHORTEST_TEXT = 4  # bytes


def read_layout(
    picture: Picture, bmp_file: bytes | None, spelling: str, layout: Layout, name: str
) -> Lead:
    """All that it holds, to the image's end. `name` is the image's, for a refusal."""
    stored = bmp.stored_rows(bmp_file) if bmp_file else None
    if picture.is_bilevel:
        picture = picture.expanded()
    rasters = rasters_of(picture)
    if layout.channels == BYTES:
        rows = picture.pixels.reshape(len(picture.pixels), -1) if stored is None else stored
        rasters = [Raster(rows[..., None], BYTES)]
    elif bmp_file:
        rasters += [each for each in bmp.other_rasters(bmp_file) if each.letters == "rgba"]
    if rasters[0].colours == "l":  # zsteg takes grey for three equal colours
        channels = [0, 0, 0, 1][: len(rasters[0].letters) + 2]
        rasters.append(Raster(np.take(rasters[0].samples, channels, 2), "rgba"[: len(channels)]))
    raster = next((each for each in rasters if set(layout.channels) <= set(each.letters)), None)
    if raster is None:
        letters = dict.fromkeys("".join(each.letters for each in rasters))
        raise UsageError(f"{name}: its channels are {', '.join(letters)}")

    content = layout.read(raster, LARGEST_FINDING + 1)
    description, suffix = "data of no known kind", "bin"
    if signature := signature_of(content):
        description, suffix = f"it starts with {signature.description}", signature.suffix
    elif text.run_end(content) >= _SHORTEST_TEXT:
        description, suffix = "it starts with text", "txt"
    return Lead("layout", spelling, description, content, suffix, layout=spelling)
