"""What callers give in place of a path: a file object, or a Pillow image to read."""

import io
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np

from bopkit._runtime.file_objects import File, check_writable, file_name
from bopkit._runtime.pillow_images import PillowImage, is_pillow_image, load_pixels, stated_dpi
from bopkit.errors import UsageError
from bopkit.io import formats
from bopkit.io.picture import Picture
from bopkit.io.streams import is_standard

Source: TypeAlias = File | PillowImage

NAMELESS_IMAGE = "the image"
NO_COEFFICIENTS = "Pillow has only the pixels of a JPEG, not its coefficients; give its file"
_JPEG_KINDS = ("JPEG", "MPO")  # in Pillow's words; a phone's JPEG with a preview is the second


def as_file(source: Source) -> File:
    """A Pillow image becomes a lossless file of its current frame."""
    if not is_pillow_image(source):
        return cast(File, source)
    from bopkit.io.formats import png

    picture = _picture_of(source)
    # It is only read back, so its size does not matter.
    file = (
        formats.encode(picture, "tiff") if picture.cmyk else png.encode(picture, png.QUICKEST_LEVEL)
    )
    stream = io.BytesIO(file)
    stream.name = os.fsdecode(getattr(source, "filename", "")) or NAMELESS_IMAGE
    return stream


def as_document(source: Source) -> File:
    """For a function that reads every page, which must not take one frame for the whole."""
    if is_pillow_image(source) and not _is_jpeg(source) and getattr(source, "is_animated", False):
        raise UsageError("the image has several frames; give its file, or a copy of each frame")
    return as_file(source)


def as_cover(source: Source) -> File:
    """For a function that looks at a JPEG's coefficients, which Pillow does not keep."""
    if is_decoded_jpeg(source):
        raise UsageError(NO_COEFFICIENTS)
    return as_file(source)


def is_decoded_jpeg(source: Source) -> bool:
    return is_pillow_image(source) and _is_jpeg(source)


def as_list(sources: Source | Iterable[Source]) -> list[Source]:
    """A name and a file object can be iterated over too, but each is one source."""
    is_one = isinstance(sources, str | bytes) or hasattr(sources, "read")
    if is_one or not isinstance(sources, Iterable):
        return [cast(Source, sources)]
    return list(cast(Iterable[Source], sources))


def names_format(output: File, chosen: str | None) -> bool:
    """Standard output does not, nor does a file object whose name has no extension."""
    if isinstance(output, str | os.PathLike):
        return bool(chosen) or not is_standard(output)
    return bool(chosen or Path(file_name(output)).suffix)


def output_format(output: File, chosen: str | None = None, *, lossy: bool = False) -> str:
    """The format that `chosen` or the extension names. A stream with neither gets PNG."""
    if not isinstance(output, str | os.PathLike):
        check_writable(output)
    chosen = chosen if names_format(output, chosen) else "png"
    return formats.output_format(file_name(output), chosen, lossy=lossy)


def _is_jpeg(image: PillowImage) -> bool:
    return getattr(image, "format", None) in _JPEG_KINDS


def _picture_of(image: Any) -> Picture:
    from bopkit.io.formats import pillow

    load_pixels(image)
    if image.mode in ("I", "F"):
        raise UsageError(f"an image in mode {image.mode} has no set white; convert it to L or I;16")
    if not (image.width and image.height):
        raise UsageError("the image has no pixels")
    key = image.info.get("transparency")
    if image.mode == "1" and key is not None:
        image, key = image.convert("LA"), None
    picture = pillow.to_picture(image, pillow.metadata_of(image))
    if key is not None and picture.mode in ("grey", "RGB"):
        picture = replace(picture, colour_key=tuple(np.ravel(key).tolist()))
    upright = picture.upright()
    return replace(upright, metadata=replace(upright.metadata, dpi=stated_dpi(image)))
