"""Colour profiles: make one for a file that only names its colours, and convert to sRGB."""

import io
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from PIL import Image, ImageCms

from bopkit._runtime.threads import spans, thread_map

_DATE = slice(24, 36)  # in a profile's header
_FIXED_DATE = bytes([7, 208, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0])  # so that outputs repeat themselves
_CURVE_POINTS = 1024
_ROWS_AT_ONCE = 128
# Code points of ITU-T H.273.
_AS_SRGB_PRIMARIES = (0, 1, 2)  # reserved, BT.709 and unspecified
_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0}
_HDR_TRANSFERS = (16, 18)  # PQ and HLG, which no curve of a profile describes
_PROBE = np.array(list(product(range(0, 256, 51), repeat=3)), np.uint8)  # colours of all kinds
_WHITE = np.full((1, 3), 255, np.uint8)
_PIXEL = np.dtype("V3")  # numpy moves these much faster than rows of three numbers


def profile_of_nclx(nclx: Mapping[str, Any]) -> bytes | None:
    """From the `nclx` box of a HEIC file, as pillow-heif gives it. sRGB needs no profile."""
    import imagecodecs

    transfer = nclx["transfer_characteristics"]
    is_srgb = nclx["color_primaries"] in _AS_SRGB_PRIMARIES and transfer not in _GAMMAS
    if is_srgb or transfer in _HDR_TRANSFERS or not nclx.get("color_primary_white_y"):
        return None
    white, red, green, blue = (
        [nclx[f"color_primary_{name}_{axis}"] for axis in "xy"]
        for name in ("white", "red", "green", "blue")
    )
    coded = np.linspace(0, 1, _CURVE_POINTS)
    # Viewers show the curves of video as they do that of sRGB (IEC 61966-2-1).
    linear = np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)
    if transfer in _GAMMAS:
        linear = coded ** _GAMMAS[transfer]
    profile = bytearray(
        imagecodecs.cms_profile(
            "rgb",
            whitepoint=[*white, 1.0],
            primaries=[*red, 1.0, *green, 1.0, *blue, 1.0],
            transferfunction=np.rint(65535 * linear).astype(np.uint16),
        )
    )
    profile[_DATE] = _FIXED_DATE
    return bytes(profile)


def in_srgb(samples: np.ndarray, profile: bytes | None) -> np.ndarray:
    """8-bit RGB samples as `profile` shows them. Grey ones come back as they are."""
    transform = _to_srgb(profile) if profile and samples.ndim == 3 else None
    if transform is None:
        return samples
    shown, keeps_white = samples.copy(), np.array_equal(_applied(transform, _WHITE), _WHITE)

    def fill(rows: slice) -> None:
        pixels = shown[rows].reshape(-1, 3)
        red, green, blue = pixels.T
        # Most of a cleaned page is white.
        places = np.flatnonzero((red & green & blue != _WHITE[0, 0]) | (not keeps_white))
        if len(places):
            converted = _applied(transform, pixels.take(places, axis=0))
            pixels.view(_PIXEL).put(places, converted.view(_PIXEL))

    thread_map(fill, spans(len(samples), _ROWS_AT_ONCE))
    return shown


def is_srgb(profile: bytes | None) -> bool:
    """Or at least no profile of RGB that a viewer would use."""
    return not profile or _to_srgb(profile) is None


@lru_cache(maxsize=4)
def _to_srgb(profile: bytes) -> ImageCms.ImageCmsTransform | None:
    """None if it would change nothing. Viewers ignore a profile that is damaged, too."""
    try:
        own, srgb = ImageCms.ImageCmsProfile(io.BytesIO(profile)), ImageCms.createProfile("sRGB")
        intent, flags = ImageCms.Intent.RELATIVE_COLORIMETRIC, ImageCms.Flags.NOCACHE  # for threads
        transform = ImageCms.buildTransform(own, srgb, "RGB", "RGB", intent, flags)
    except (OSError, ImageCms.PyCMSError):
        return None
    shown = _applied(transform, _PROBE).astype(np.int16)
    return transform if np.abs(shown - _PROBE).max() > 1 else None


def _applied(transform: ImageCms.ImageCmsTransform, colours: np.ndarray) -> np.ndarray:
    """`colours` has one in each row."""
    return np.asarray(transform.apply(Image.fromarray(colours[None])))[0]
