"""Find the pictures of a page, and show them in black and white."""

import cv2
import numpy as np
from PIL import Image

from bopkit.bilevel.codes import find_codes
from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.light.field import PAPER_LEVEL
from bopkit.scan.rasters import Samples, as_luma, in_pixels, local_maximum, opened, smallest_channel
from bopkit.scan.survey import Survey

_LIKELY, _SURE, _SURE_SHARE = 0.4, 0.8, 0.25  # a picture is a likely area of which much is sure
_THINNEST_CELLS, _MARGIN_CELLS = 9, 5
_PALE = 0.6  # of the paper's level
_HUE_WEIGHT = 0.25  # of the darkest channel, so that yellow does not vanish
_SHARPENING, _SHARPENED_WITHIN = 1.0, 2.5  # which clears the dots round a map's names; in pixels
_DOT_GAIN = 0.8  # an exponent that lightens the middle tones, which dots make look darker


def find_pictures(survey: Survey, ink: Bits) -> Bits | None:
    """Their pixels, if there are any."""
    chances = survey.light.chances.picture
    areas = Components.of(opened(chances > _LIKELY, _THINNEST_CELLS))
    cells = areas.mask(areas.total(chances > _SURE) > _SURE_SHARE * areas.areas)
    if not cells.any():
        return None
    cells = local_maximum(_without_holes(cells), _MARGIN_CELLS)
    pictures = in_pixels(cells, survey.light.cell, ink.shape)
    for box, area, _ in find_codes(ink):  # a fine one looks like a grey picture
        if as_luma(survey.image[box])[area & ~ink[box]].mean() > _PALE * PAPER_LEVEL:
            pictures[box] &= ~area
    return pictures if pictures.any() else None


def dithered(tones: Samples) -> Bits:
    """By Floyd and Steinberg's method."""
    grey = as_luma(tones)
    if tones.ndim == 3:
        darkest = smallest_channel(tones)
        grey = cv2.addWeighted(grey, 1 - _HUE_WEIGHT, darkest, _HUE_WEIGHT, 0)
    blurred = cv2.GaussianBlur(grey, (0, 0), _SHARPENED_WITHIN)
    grey = cv2.addWeighted(grey, 1 + _SHARPENING, blurred, -_SHARPENING, 0)
    lighter = np.rint(255 * np.linspace(0, 1, 256) ** _DOT_GAIN).astype(np.uint8)
    return np.asarray(Image.fromarray(lighter[grey]).convert("1").convert("L")) == 0


def _without_holes(cells: Bits) -> Bits:
    gaps = Components.of(~cells, diagonal=False)
    return cells | gaps.mask(~gaps.at_the_frame())
