"""A mixed page as one form: white paper, pictures and tints as JPEG, and ink as JBIG2 stencils.

Like an image, the form fills the unit square, so it can take an image's place in any page.
"""

from PIL import Image

from bopkit.io.formats.pillow import saved
from bopkit.io.patches import Patch
from bopkit.io.pdf.streams import Stream, as_jbig2, as_jpeg, number
from bopkit.io.picture import DEFAULT_DPI, Picture

_SHARE_OF_SOURCE = 0.25
_STRUCTURE_BYTES, _BYTES_A_LAYER = 900, 250  # what the PDF needs besides the streams
_QUALITIES = (80, 65, 50, 35)  # below the last, lettering in a picture would suffer
_LETTERING_DPI, _PICTURE_DPIS = 200, (150, 100)  # for a picture with print, and for one without
_CAMERA_DPI, _PAGE_INCHES = 96, 8.5  # a camera's tag says nothing, so a page's width is assumed
_PLACES = 7  # of a share of the page, which may be 100,000 pixels long


def mixed_page(picture: Picture) -> tuple[Stream, tuple[Stream, ...]]:
    """The form, and the images that it calls L0, L1 and so on."""
    stencils = [as_jbig2(ink).having(b"/ImageMask true") for _, ink in picture.stencils]
    height, width = picture.pixels.shape
    drawing = [b"1 g 0 0 1 1 re f"]
    for index, patch in enumerate(picture.patches):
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
    for index, (colour, _) in enumerate(picture.stencils, len(picture.patches)):
        drawing.append(b"%b rg/L%d Do" % (b" ".join(number(v / 255) for v in colour), index))
    form = Stream(b"/Type/XObject/Subtype/Form/BBox[0 0 1 1]", b"\n".join(drawing))
    return form, (*_fitted_patches(picture, _size(stencils)), *stencils)


def _fitted_patches(picture: Picture, spent: int) -> list[Stream]:
    """At the best quality that keeps the page within its share of a JPEG that it was read from."""
    source_size = picture.metadata.lossy_size
    for reduction, quality in _trials(picture):
        streams = [_as_stream(patch, reduction, quality) for patch in picture.patches]
        size = _STRUCTURE_BYTES + spent + _size(streams)
        if source_size is None or size <= _SHARE_OF_SOURCE * source_size:
            break
    return streams


def _trials(picture: Picture) -> list[tuple[float, int]]:
    """How many times to reduce the pictures, and JPEG's quality, from the best to the smallest."""
    dpi = min(picture.metadata.dpi or (0, 0))
    if dpi <= _CAMERA_DPI:
        dpi = min(min(picture.pixels.shape) / _PAGE_INCHES, DEFAULT_DPI)
    if not any(patch.lettered for patch in picture.patches):
        reductions = [max(dpi / each, 1) for each in _PICTURE_DPIS]
    elif all(patch.coarseness > 1 for patch in picture.patches):
        reductions = [1.0]  # the scan was too coarse for its print already, whatever its tag says
    else:
        reductions = [max(dpi / _LETTERING_DPI, 1)]
    trials = [(1.0, quality) for quality in _QUALITIES[:2]]
    trials += [(reduction, quality) for reduction in reductions for quality in _QUALITIES]
    return list(dict.fromkeys(trials))


def _as_stream(patch: Patch, reduction: float, quality: int) -> Stream:
    image, times = Image.fromarray(patch.samples), max(patch.coarseness, reduction)
    size = (max(round(image.width / times), 1), max(round(image.height / times), 1))
    image = image.resize(size, Image.Resampling.LANCZOS)
    jpeg = saved(image, "JPEG", quality=quality, optimize=True)
    return as_jpeg(size[::-1], jpeg).in_device_space(len(image.getbands()))


def _size(streams: list[Stream]) -> int:
    return sum(len(stream.data) + _BYTES_A_LAYER for stream in streams)
