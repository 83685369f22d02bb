"""Show pictures in black and white, by error diffusion."""

import cv2
import numpy as np
from PIL import Image

from bopkit.core.bits import Bits
from bopkit.scan.colour.layers import PICTURE, Layers
from bopkit.scan.rasters import Samples, as_luma, largest_channel

_HUE_WEIGHT = 0.25  # of the darkest channel, so that yellow does not vanish
_SHARPENING, _SHARPENED_WITHIN = 1.0, 2.5  # which clears the dots round a map's names; in pixels
_DOT_GAIN = 0.8  # an exponent that lightens the middle tones, which dots make look darker


def with_dithered_pictures(ink: Bits, layers: Layers) -> Bits:
    result = ink.copy()
    if layers.tones is not None and layers.kinds is not None:
        for box in layers.boxes(PICTURE):
            result[box] |= _dithered(layers.tones[box]) & (layers.kinds[box] == PICTURE)
    return result


def _dithered(tones: Samples) -> Bits:
    """By Floyd and Steinberg's method."""
    grey = as_luma(tones)
    if tones.ndim == 3:
        darkest = ~largest_channel(~tones)
        grey = cv2.addWeighted(grey, 1 - _HUE_WEIGHT, darkest, _HUE_WEIGHT, 0)
    blurred = cv2.GaussianBlur(grey, (0, 0), _SHARPENED_WITHIN)
    grey = cv2.addWeighted(grey, 1 + _SHARPENING, blurred, -_SHARPENING, 0)
    lighter = np.rint(255 * np.linspace(0, 1, 256) ** _DOT_GAIN).astype(np.uint8)
    return np.asarray(Image.fromarray(lighter[grey]).convert("1").convert("L")) == 0
