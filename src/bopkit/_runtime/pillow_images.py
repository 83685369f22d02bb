"""A caller's Pillow image as the array that it shows.

Only the image's own methods are called, so the engine takes one without needing Pillow.
"""

import math
from contextlib import suppress
from typing import Any, Protocol, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from bopkit.errors import InputError, UsageError

_STORED_WIDTH, _ORIENTATION, _X_RESOLUTION = 256, 274, 282  # tags of TIFF and EXIF
# For each of EXIF's orientations, the member of Pillow's `Transpose` that turns it upright.
_TRANSPOSES = {2: 0, 3: 3, 4: 1, 5: 5, 6: 4, 7: 6, 8: 2}
_FIRST_SIDEWAYS = 5  # from this orientation on, the axes swap
_PHYSICAL_UNITS = (1, 2)  # JFIF's dots an inch and dots a centimetre
_MADE_UP_DPI = (72, 72)  # what Pillow says of a JPEG whose EXIF names none
_DPI_DIGITS = 1  # whole dots a metre miss a whole dpi by up to 0.013
_GREY_MODES = ("1", "L", "LA", "La")


class PillowImage(Protocol):
    """What is used of a `PIL.Image.Image`."""

    @property
    def mode(self) -> str: ...
    @property
    def width(self) -> int: ...
    @property
    def info(self) -> dict[Any, Any]: ...
    @property
    def has_transparency_data(self) -> bool: ...
    def load(self) -> Any: ...
    def getexif(self) -> Any: ...
    def convert(self, mode: str) -> "PillowImage": ...
    def transpose(self, method: Any) -> "PillowImage": ...


ImageLike: TypeAlias = ArrayLike | PillowImage


def is_pillow_image(value: object) -> TypeGuard[PillowImage]:
    return hasattr(value, "getexif") and hasattr(value, "getbands")


def as_array(values: ImageLike, name: str) -> np.ndarray:
    """An image comes upright and over white: as ink if it is black and white, else as samples."""
    if is_pillow_image(values):
        return _shown(values)
    try:
        return np.asarray(values)
    except ValueError as error:
        raise UsageError(
            f"{name} must be an array, not a ragged {type(values).__name__}"
        ) from error


def stated_dpi(image: object) -> tuple[float, float] | None:
    """Dots an inch across and down the upright image, if it is Pillow's and says so."""
    if not is_pillow_image(image):
        return None
    try:
        across, down = (round(float(value), _DPI_DIGITS) for value in image.info["dpi"])
    except (KeyError, TypeError, ValueError):
        return None
    if not (1 < across < math.inf and 1 < down < math.inf):  # writers put 0 or 1 for "unknown"
        return None
    tags = _exif_tags(image)
    is_stated = image.info.get("jfif_unit") in _PHYSICAL_UNITS or _X_RESOLUTION in tags
    if (across, down) == _MADE_UP_DPI and "exif" in image.info and not is_stated:
        return None
    return (down, across) if _is_sideways(image, tags) else (across, down)


def load_pixels(image: PillowImage) -> None:
    """Pillow reads a file only when its pixels are first needed."""
    try:
        image.load()
    except Exception as error:  # each decoder has its own exceptions
        raise InputError(f"the image is damaged or closed ({error or 'no detail'})") from error


def _shown(image: PillowImage) -> np.ndarray:
    load_pixels(image)
    if (method := _TRANSPOSES.get(_exif_tags(image).get(_ORIENTATION, 1))) is not None:
        image = image.transpose(method)
    if image.mode in ("I", "F"):  # these have no white of their own, so they count as arrays
        return np.asarray(image)
    if image.mode == "1" and not image.has_transparency_data:
        return ~np.asarray(image)
    samples = _over_white(image)
    is_black, is_white = samples == 0, samples == np.iinfo(samples.dtype).max
    if samples.ndim == 3:
        is_black, is_white = is_black.all(axis=2), is_white.all(axis=2)
    return is_black if (is_black | is_white).all() else samples


def _over_white(image: PillowImage) -> np.ndarray:
    """Grey in 8 or 16 bits, or RGB."""
    if image.mode.startswith("I;16"):  # Pillow's conversions would clip these at 255
        deep = np.asarray(image).astype(np.uint16)
        deep[deep == image.info.get("transparency", -1)] = np.iinfo(np.uint16).max
        return deep
    is_grey = image.mode in _GREY_MODES
    if not image.has_transparency_data:
        return np.asarray(image.convert("L" if is_grey else "RGB"))
    samples = np.asarray(image.convert("LA" if is_grey else "RGBA"))
    darkness = (255 - samples[..., :-1]).astype(np.uint16) * samples[..., -1:]
    light = (255 - (darkness + 127) // 255).astype(np.uint8)
    return light[..., 0] if is_grey else light


def _exif_tags(image: PillowImage) -> dict[int, Any]:
    """A TIFF has no such block: Pillow turns that upright as it loads."""
    with suppress(Exception):  # damaged EXIF is no reason to refuse the pixels
        if "exif" in image.info:
            return dict(image.getexif())
    return {}


def _is_sideways(image: PillowImage, tags: dict[int, Any]) -> bool:
    if tiff_tags := getattr(image, "tag_v2", None):
        # Pillow turns a TIFF and drops its orientation, but leaves its resolution as it was.
        return tiff_tags.get(_STORED_WIDTH) != image.width
    orientation = tags.get(_ORIENTATION, 1)
    return orientation in _TRANSPOSES and orientation >= _FIRST_SIDEWAYS
