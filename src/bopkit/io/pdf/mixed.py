"""A page with tones as one form: white paper, its blocks as JPEG, and its ink as a JBIG2 stencil.

Like an image, the form fills the unit square, so it can take an image's place in any page.
"""

import io
from functools import cache
from typing import NamedTuple

from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from bopkit._runtime.threads import thread_map
from bopkit.io.formats.jpeg import MAX_SIDE
from bopkit.io.formats.pillow import saved
from bopkit.io.patches import Patch
from bopkit.io.pdf.streams import Stream, as_deflated, as_jbig2, as_jpeg, number
from bopkit.io.picture import Picture

_SHARE_OF_SOURCE = 0.25
_FEW_BYTES = 40_000  # a page is not worth making smaller than this
_STRUCTURE_BYTES, _BYTES_A_LAYER = 900, 250  # what the PDF needs besides the streams
_PLACES = 7  # of a share of the page, which may be 100,000 pixels long


class _Coding(NamedTuple):
    reduces: bool
    quality: int
    chroma_quality: int
    subsampling: str = "4:4:4"


_TRIALS = (
    _Coding(False, 75, 75),
    _Coding(True, 75, 75),
    _Coding(True, 60, 60),
    # Halved and coarse too, chroma would dull thin coloured strokes.
    _Coding(True, 48, 65, "4:2:0"),
)
"""From the best to the smallest that keeps print legible."""
_GOOD_TRIALS = 2  # the tones of a lossless scan go no further


def mixed_page(picture: Picture) -> tuple[Stream, tuple[Stream, ...]]:
    """The form, and the images that it calls L0, L1 and so on. All in tone, it is one image."""
    ink, patches = picture.pixels, picture.patches
    stencils = [as_jbig2(ink).having(b"/ImageMask true")] if ink.any() else []
    images = _fitted_patches(picture, _size(stencils))
    if not stencils and [patch.samples.shape[:2] for patch in patches] == [ink.shape]:
        return images[0], ()
    height, width = ink.shape
    drawing = [b"1 g 0 0 1 1 re f"]
    for index, patch in enumerate(patches):
        rows, columns = patch.samples.shape[:2]
        place = (
            columns / width,
            0,
            0,
            rows / height,
            patch.left / width,
            1 - (patch.top + rows) / height,
        )
        drawing.append(b"q %b cm/L%d Do Q" % (b" ".join(number(v, _PLACES) for v in place), index))
    if stencils:
        drawing.append(b"0 g/L%d Do" % len(patches))
    form = Stream(b"/Type/XObject/Subtype/Form/BBox[0 0 1 1]", b"\n".join(drawing))
    return form, (*images, *stencils)


def _fitted_patches(picture: Picture, spent: int) -> list[Stream]:
    """At the best quality that keeps the page within its share of a JPEG that it was read from."""
    source_size = picture.metadata.lossy_size
    room = max(_SHARE_OF_SOURCE * (source_size or 0), _FEW_BYTES)

    @cache
    def images(reduces: bool) -> list[Image.Image | None]:
        return thread_map(lambda patch: _as_image(patch, reduces), picture.patches)

    for coding in _TRIALS if source_size else _TRIALS[:_GOOD_TRIALS]:
        pairs = zip(picture.patches, images(coding.reduces), strict=True)
        streams = [_as_jpeg(image, coding) if image else _as_it_is(patch) for patch, image in pairs]
        if _STRUCTURE_BYTES + spent + _size(streams) <= room:
            break
    return streams


def _as_image(patch: Patch, reduces: bool) -> Image.Image | None:
    """None if no JPEG could hold it."""
    image, times = Image.fromarray(patch.samples), patch.coarseness if reduces else 1
    size = (max(round(image.width / times), 1), max(round(image.height / times), 1))
    if max(size) > MAX_SIDE:
        return None
    return image if size == image.size else image.resize(size, Image.Resampling.LANCZOS)


def _as_it_is(patch: Patch) -> Stream:
    picture = Picture(patch.samples)
    return as_deflated(picture).in_device_space(picture.channels)


def _as_jpeg(image: Image.Image, coding: _Coding) -> Stream:
    tables = [_standard_tables(coding.quality)[0], _standard_tables(coding.chroma_quality)[1]]
    # A progressive JPEG codes a run of white blocks as one.
    jpeg = saved(image, "JPEG", qtables=tables, progressive=True, subsampling=coding.subsampling)
    return as_jpeg(image.size[::-1], jpeg).in_device_space(len(image.getbands()))


def _standard_tables(quality: int) -> dict[int, list[int]]:
    """Of quantization: 0 for luma, and 1 for chroma."""
    sample = saved(Image.new("RGB", (1, 1)), "JPEG", quality=quality)
    return JpegImageFile(io.BytesIO(sample)).quantization


def _size(streams: list[Stream]) -> int:
    return sum(len(stream.data) + _BYTES_A_LAYER for stream in streams)
