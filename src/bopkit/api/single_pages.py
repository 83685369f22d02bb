"""Make a `Page` of a caller's array or image, so that a function runs the command's own stages."""

import numpy as np

from bopkit._runtime.pillow_images import ImageLike, is_pillow_image
from bopkit.bilevel.samples import as_ink_or_samples
from bopkit.io.formats.pillow import EXIF_PREFIX
from bopkit.io.picture import Metadata, Picture, as_dpi
from bopkit.pipeline.page import Page
from bopkit.scan.binarization import as_samples


def as_one_page(image: ImageLike, dpi: float | tuple[float, float] | None = None) -> Page:
    """It shares no memory with `image`."""
    array = as_ink_or_samples(image, zeros_are_paper=True)
    exif = image.info.get("exif", b"") if is_pillow_image(image) else b""
    metadata = Metadata(as_dpi(dpi, image), exif=exif.removeprefix(EXIF_PREFIX) or None)
    if array.dtype == np.bool_:
        ink = array.copy()
        return Page(Picture(ink, metadata)).with_ink(ink)
    return Page(Picture(np.array(as_samples(array), order="C"), metadata))
