"""Pictures as files that a browser shows."""

import io
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PIL import Image

from bopkit.io import formats
from bopkit.io.picture import Metadata, Picture
from bopkit.io.profiles import in_srgb
from bopkit.views.drawings import TALLEST_PIXEL, sampled

# The longest sides, in pixels: in a list, in a window, and the most that browsers draw well.
THUMBNAIL, SCREEN, FULL = 256, 1600, 12_000
_QUALITY = 88


class ScreenImage(NamedTuple):
    content: bytes
    media_type: str = "image/jpeg"


def for_screen(picture: Picture, longest: int) -> ScreenImage:
    """In sRGB, with square pixels. Ink that need not be reduced stays exact."""
    across, down = picture.metadata.dpi or (1, 1)
    aspect = min(max(across / down, 1 / TALLEST_PIXEL), TALLEST_PIXEL)
    height, width = picture.pixels.shape[:2]
    size = _fitted(width, height * aspect, longest)
    if picture.is_bilevel and not picture.is_mixed and size == (width, height):
        return pixel_for_pixel(picture)
    small = np.asarray(_resized(Image.fromarray(picture.opaque()), size))
    return _as_jpeg(Image.fromarray(in_srgb(small, None if picture.cmyk else picture.metadata.icc)))


def pixel_for_pixel(picture: Picture) -> ScreenImage:
    """For planes and drawings, which an average would turn grey."""
    plain = replace(picture, pixels=sampled(picture.pixels, FULL), metadata=Metadata())
    return ScreenImage(formats.encode(plain, "png"), "image/png")


def changes_for_screen(changes: Picture, longest: int) -> ScreenImage:
    """What `draw_changes` drew. Its red is the highest index, so one changed pixel still shows."""
    step = -(-max(changes.pixels.shape) // longest)
    small = changes.pixels
    for axis in (0, 1):
        small = np.maximum.reduceat(small, np.arange(0, small.shape[axis], step), axis)
    return pixel_for_pixel(replace(changes, pixels=small))


def smaller(content: bytes, longest: int) -> ScreenImage:
    """Of a file that `for_screen` made."""
    with Image.open(io.BytesIO(content), formats=["JPEG", "PNG"]) as image:
        if max(image.size) <= longest:
            return ScreenImage(content, image.get_format_mimetype() or "")
        size = _fitted(*image.size, longest)
        image.draft(None, size)
        return _as_jpeg(_resized(image.convert("L") if image.mode == "1" else image, size))


def _fitted(width: float, height: float, longest: int) -> tuple[int, int]:
    scale = min(longest / max(width, height), 1)
    return max(round(width * scale), 1), max(round(height * scale), 1)


def _resized(image: Image.Image, size: tuple[int, int]) -> Image.Image:
    return image.resize(size, Image.Resampling.BICUBIC, reducing_gap=1)


def _as_jpeg(image: Image.Image) -> ScreenImage:
    image.save(file := io.BytesIO(), "JPEG", quality=_QUALITY, subsampling="4:4:4")
    return ScreenImage(file.getvalue())
