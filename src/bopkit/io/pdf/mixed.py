"""A page with tones as one form: white paper, its blocks as JPEG, and its ink as a JBIG2 stencil.

Like an image, the form fills the unit square, so it can take an image's place in any page.
"""

import io
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from PIL import Image
from PIL.Image import Resampling
from PIL.JpegImagePlugin import JpegImageFile

from bopkit._runtime.threads import spans, thread_map
from bopkit.io.formats.jpeg import MAX_SIDE
from bopkit.io.formats.pillow import saved
from bopkit.io.patches import Patch
from bopkit.io.pdf.streams import Stream, as_deflated, as_jbig2, as_jpeg, number
from bopkit.io.picture import Picture

_SHARE_OF_SOURCE = 0.25
_FEW_BYTES = 40_000  # a page is not worth making smaller than this
_STRUCTURE_BYTES, _BYTES_A_LAYER = 900, 250  # what the PDF needs besides the streams
_PLACES = 7  # of a share of the page, which may be 100,000 pixels long
_LANCZOS_REACH, _ROWS_AT_ONCE = 3, 256  # rows of the result
_STRIP, _STRIPS_TO_ONE, _FEWEST_STRIPS = 8, 9, 16  # a strip is a row of JPEG's blocks
_LEAST_OF_ESTIMATE = 0.75  # on real pages it was up to 1.27 times the size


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
    room = max(_SHARE_OF_SOURCE * (source_size or 0), _FEW_BYTES) - _STRUCTURE_BYTES - spent

    @cache
    def images(reduces: bool) -> list[Image.Image | None]:
        return thread_map(
            lambda patch: _as_image(patch.samples, patch.coarseness if reduces else 1),
            picture.patches,
        )

    def coded(coding: _Coding) -> list[Stream]:
        pairs = zip(picture.patches, images(coding.reduces), strict=True)
        return [_as_jpeg(image, coding) if image else _as_it_is(patch) for patch, image in pairs]

    *better, least = _TRIALS if source_size else _TRIALS[:_GOOD_TRIALS]
    for coding in better:
        estimate = sum(_least_size(image, coding) for image in images(coding.reduces) if image)
        if estimate <= room and _size(streams := coded(coding)) <= room:
            return streams
    return coded(least)


def _least_size(image: Image.Image, coding: _Coding) -> float:
    """Estimated from strips all down it, which spares coding a large page that cannot fit."""
    tops = range(0, image.height - _STRIP, _STRIP * _STRIPS_TO_ONE)
    if len(tops) < _FEWEST_STRIPS:
        return 0
    sample = Image.new(image.mode, (image.width, _STRIP * len(tops)))
    for index, top in enumerate(tops):
        sample.paste(image.crop((0, top, image.width, top + _STRIP)), (0, _STRIP * index))
    return _LEAST_OF_ESTIMATE * len(_as_jpeg(sample, coding).data) * image.height / sample.height


def _as_image(samples: np.ndarray, times: float) -> Image.Image | None:
    """Reduced so many `times`. None if no JPEG could hold it."""
    height, width = (max(round(side / times), 1) for side in samples.shape[:2])
    if max(height, width) > MAX_SIDE:
        return None
    if (height, width) == samples.shape[:2]:
        return Image.fromarray(samples)
    step = len(samples) / height

    def reduce(rows: slice) -> np.ndarray:
        top = max(int((rows.start - _LANCZOS_REACH) * step), 0)
        band = Image.fromarray(samples[top : math.ceil((rows.stop + _LANCZOS_REACH) * step)])
        box = 0, rows.start * step - top, band.width, min(rows.stop * step - top, band.height)
        return np.asarray(band.resize((width, rows.stop - rows.start), Resampling.LANCZOS, box))

    return Image.fromarray(np.concatenate(thread_map(reduce, spans(height, _ROWS_AT_ONCE))))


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
