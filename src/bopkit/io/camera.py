"""What a picture's EXIF says of the camera that took it."""

import math
from contextlib import suppress

from PIL import ExifTags

from bopkit.io.formats.pillow import exif_tags, lenient
from bopkit.io.picture import Picture

_FILM_DIAGONAL = math.hypot(36, 24)  # millimetres
_WIDEST_LENS, _LONGEST_LENS = 10, 300  # millimetres, as on that film
_SENSOR_ASPECTS = 4 / 3, 3 / 2, 16 / 9
_PHONE_DIAGONAL = math.hypot(4032, 3024)  # pixels: most phones save 12 megapixels
_TIGHTEST_CROP = 1.8  # a smaller picture has been reduced as well


def is_from_a_camera(picture: Picture) -> bool:
    """A scanner names its maker too, but no lens or exposure."""
    tags = ExifTags.Base.FocalLength, ExifTags.Base.ExposureTime, ExifTags.Base.FNumber
    return any(_number(picture, tag) > 0 for tag in tags)


def focal_length(picture: Picture) -> float | None:
    """In pixels."""
    on_film = _number(picture, ExifTags.Base.FocalLengthIn35mmFilm)
    if not _WIDEST_LENS <= on_film <= _LONGEST_LENS:
        return None
    return on_film * _uncropped_diagonal(picture.pixels.shape) / _FILM_DIAGONAL


def _uncropped_diagonal(shape: tuple[int, ...]) -> float:
    """The tag stays as it is when a picture is cropped, and that shows only in its proportions."""
    diagonal, aspect = math.hypot(*shape[:2]), max(shape[:2]) / min(shape[:2])
    if any(math.isclose(aspect, each, rel_tol=0.003) for each in _SENSOR_ASPECTS):
        return diagonal
    return max(diagonal, min(_PHONE_DIAGONAL, _TIGHTEST_CROP * diagonal))


def _number(picture: Picture, tag: int) -> float:
    with suppress(Exception), lenient():  # damaged EXIF is no reason to refuse the pixels
        return float(exif_tags(picture.metadata.exif).get_ifd(ExifTags.IFD.Exif)[tag])
    return 0
