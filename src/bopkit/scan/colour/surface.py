"""Describe each cell of a scan: its colour without the print, and whether it holds print."""

from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.ground import shortfall
from bopkit.scan.marks import SHARP
from bopkit.scan.rasters import (
    Components,
    Samples,
    as_rgb,
    closed,
    in_cells,
    largest_channel,
    local_maximum,
    local_minimum,
    opened,
    reduced,
)
from bopkit.scan.survey import Survey

# These are empirical, from generated pages and from scans and photographs of print.
_LINE_CELLS, _STROKE_CELLS = 13, 7  # a window that spans a line of print, and one for a stroke
_SMOOTH_STEP, _RIM_STEP = 0.05, 0.09  # of the brightness, within three cells
_PRINT, _PRINT_OVER_GROUND = 0.15, 4  # how far print lies from the median, and a ground's extremes
_LEAST_CHROMA, _CHROMA_OVER_DARKNESS = 0.1, 0.6
_ROUGH, _NOISE_LEVELS = 0.03, 3


class Surface(NamedTuple):
    bare: Samples
    """RGB without the strokes of dark print."""
    step: np.ndarray
    """How steeply `bare` changes, as a share of its brightness."""
    smooth: Components
    """The areas of `bare` between its steps."""
    marked: Bits
    """The cell holds a sharp mark, or lies beside one."""
    rough: Bits
    """The cell differs from its neighbours with no sharp mark to explain it, as in a photograph."""
    lettered: Bits
    """It has dark print on an even ground."""
    reversed: Bits
    """It has light print on an even ground."""

    @classmethod
    def of(cls, survey: Survey) -> Self:
        median = survey.ground.median
        cells = as_rgb(reduced(survey.image, survey.ground.cell))
        bare = cv2.medianBlur(closed(cells, _STROKE_CELLS), 5)
        step = shortfall(local_minimum(bare, 3), local_maximum(bare, 3))
        smooth = Components.of(step < _SMOOTH_STEP, diagonal=False)

        lightest, darkest = closed(cells, _LINE_CELLS), opened(cells, _LINE_CELLS)
        # Round print the ground lies at one extreme. A texture spreads to both sides.
        ground_above, ground_below = shortfall(median, lightest), shortfall(darkest, median)
        # A median alone cuts off corners, which would then pass for print.
        dark_print = local_maximum(shortfall(cells, np.minimum(median, lightest)), _LINE_CELLS)
        light_print = local_maximum(shortfall(np.maximum(median, darkest), cells), _LINE_CELLS)
        lettered = dark_print > np.maximum(_PRINT, _PRINT_OVER_GROUND * ground_above)
        is_reversed = light_print > np.maximum(_PRINT, _PRINT_OVER_GROUND * ground_below)
        is_reversed &= light_print > 2 * dark_print
        lettered &= dark_print > 2 * light_print

        deviation = largest_channel(cv2.absdiff(cells, median))
        marked = local_maximum(in_cells(survey.marks >= SHARP, survey.ground.cell) > 0, 3)
        rough = (deviation > _ROUGH * largest_channel(median) + _NOISE_LEVELS) & ~marked
        return cls(bare, step, smooth, marked, rough, lettered, is_reversed)


def sharp_rims(surface: Surface, areas: Components) -> np.ndarray:
    """For each area, the share of its rim at which the colour steps. A shadow ends softly."""
    inside = areas.labels > 0
    rim = inside & ~local_minimum(inside, 3)
    return areas.mean(rim, local_maximum(surface.step, 7) > _RIM_STEP)


def is_colourful(colours: Samples, white: Samples) -> Bits:
    """A stain is brown, which is more dark than coloured."""
    least = np.maximum(_LEAST_CHROMA, _CHROMA_OVER_DARKNESS * shortfall(colours, white))
    return chroma(colours / white) > least


def chromaticity(colours: np.ndarray) -> np.ndarray:
    """Colours at one brightness, with their largest channel at 1."""
    shifted = colours + np.float32(1)
    return shifted / largest_channel(shifted)[..., None]


def chroma(colours: np.ndarray) -> np.ndarray:
    """The largest channel less the smallest, which is 0 for grey."""
    return largest_channel(colours) + largest_channel(-colours)
