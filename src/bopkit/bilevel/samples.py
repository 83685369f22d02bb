"""What a caller's array means: ink, or brightness. docs/python.md has the table."""

import logging

import numpy as np

from bopkit._runtime.pillow_images import ImageLike, as_array, is_pillow_image
from bopkit.core.bits import Bits
from bopkit.errors import UsageError

_WHITE_IN_8_BITS, _WHITE_IN_16_BITS = 255, 65535


def as_ink(given: ImageLike, name: str) -> Bits:
    """A 2-D array of nothing but 0 and 1, or an image of nothing but black and white."""
    array = _as_numbers(given, name)
    if array.dtype == np.bool_ and array.ndim == 2:
        # numpy takes a Pillow image's 255 for True as it is, and compiled code counts on a 1.
        octets = array.view(np.uint8)
        return np.ascontiguousarray(octets > 0 if octets.max() > 1 else array)
    if array.ndim == 2 and _has_only_0_and_1(array):
        return np.ascontiguousarray(array == 1)
    if is_pillow_image(given):
        if given.mode == "P" and (ink := _darker_of_two(array)) is not None:
            return ink
        raise UsageError(f"{name} must be black and white; `binarize` the image first")
    if array.ndim != 2:
        raise UsageError(f"{name} must be a 2-D array, not of shape {array.shape}")
    raise UsageError(
        f"{name} must hold only 0 and 1, with 1 for ink; "
        "`binarize` grey samples first, and give a mask of 0 and 255 as `mask > 0`"
    )


def as_ink_or_samples(given: ImageLike, *, zeros_are_paper: bool) -> np.ndarray:
    """A bool page, or grey or RGB samples that run from 0 to their `white_of`."""
    array = _as_numbers(given, "an image")
    if array.ndim < 2 or array.shape[2:] not in ((), (3,)):
        hint = "; for alpha or CMYK, give a Pillow image" if array.shape[2:] in ((2,), (4,)) else ""
        raise UsageError(
            f"an image must be [y, x] or [y, x, RGB], not of shape {array.shape}{hint}"
        )
    if array.dtype == np.bool_:
        return as_ink(array, "a bool image")
    white, lightest = white_of(array), array.max()
    if not (array.min() >= 0 and lightest <= white):
        raise UsageError(f"{array.dtype} samples must be from 0 to {white}")
    if array.dtype.kind == "f":
        if _has_only_0_and_1(array):
            warn_if_mostly_ink(array == 0, "0.0")
    elif array.ndim == 2 and (lightest == 1 or (lightest == 0 and zeros_are_paper)):
        return as_ink(array, "a page")
    elif 0 < lightest <= white // _WHITE_IN_8_BITS:
        raise UsageError(
            f"{array.dtype} samples of at most {lightest} are all black, as white is {white}; "
            "give 8-bit samples as uint8, and a page as a 2-D bool array"
        )
    return array


def white_of(samples: np.ndarray) -> int:
    if samples.dtype.kind == "f":
        return 1
    is_deep = samples.dtype.kind == "u" and samples.dtype.itemsize == 2  # in either byte order
    return _WHITE_IN_16_BITS if is_deep else _WHITE_IN_8_BITS


def warn_if_mostly_ink(ink: Bits, value: str) -> None:
    """Floats of only 0 and 1 are ink to some callers and brightness to others."""
    if ink.size / 2 < np.count_nonzero(ink) < ink.size:
        logging.getLogger("bopkit").warning(
            "%s was taken for ink, which makes a negative of these floats; "
            "a bool array with True for ink leaves no doubt",
            value,
        )


def _as_numbers(given: ImageLike, name: str) -> np.ndarray:
    array = as_array(given, name)
    if array.dtype.kind not in "biuf" or not array.ndim:
        found = f"an array of {array.dtype}" if array.ndim else type(given).__name__
        raise UsageError(f"{name} must be an array of numbers or a Pillow image, not {found}")
    if not array.size:
        raise UsageError(f"{name} must have pixels in it, and its shape is {array.shape}")
    return array


def _darker_of_two(colours: np.ndarray) -> Bits | None:
    """A palette of two colours is a page in any ink on any paper."""
    light = colours.sum(axis=2, dtype=np.uint16)
    darkest, lightest = light.min(), light.max()
    if darkest == lightest:
        return colours.mean(axis=2) < _WHITE_IN_8_BITS / 2
    return light == darkest if ((light == darkest) | (light == lightest)).all() else None


def _has_only_0_and_1(array: np.ndarray) -> bool:
    return bool(((array == 0) | (array == 1)).all())
