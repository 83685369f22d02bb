"""Correct what the network left ragged, as it sees too little of a large shape at once."""

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.marks import light_print
from bopkit.scan.rasters import (
    Components,
    as_luma,
    in_pixels,
    local_maximum,
    local_minimum,
    spread,
    strokes,
    whole,
)
from bopkit.scan.survey import Survey

# These are empirical, from generated pages and from scans and photographs of print.
_PANEL_NOISE, _PANEL_PRINT = 10, 22  # levels
_FAINT_FROM, _FAINT_BELOW = 0.06, 0.25  # of the paper's brightness
_BLUR = 1.0  # pixels, against noise
_LEAST_AREA, _THICK = 200, 5  # pixels
_LEAST_CORE = 0.15  # the share of a letter that is thick; a crease in the paper has less
_BEGUN, _FINISHED = 0.1, 0.98  # shares of a letter that are ink
_BOX_FILL = 0.8  # of its rectangle, as an empty field of a form does
_SHARP_STEP = 0.48  # of its depth within three pixels, on average along its outline
_EVEN = 0.07  # of its depth


def with_solid_panels(survey: Survey, ink: Bits) -> Bits:
    """In a panel with light print, the holes are that print, and any darker print."""
    ground = survey.ground
    if not ground.reversed.any():
        return ink
    panels = in_pixels(
        local_minimum(ground.regions.mask(ground.reversed), 3), ground.cell, ink.shape
    )
    shade, seen = spread(as_luma(ground.median), ground.cell, whole(ink)), as_luma(survey.image)
    contrast = cv2.absdiff(cv2.GaussianBlur(seen, (3, 3), 0), shade)
    is_hole = strokes(contrast, _PANEL_PRINT) | (~ink & (cv2.subtract(seen, shade) > _PANEL_NOISE))
    return np.where(panels, ~is_hole, ink)


def with_whole_light_print(survey: Survey, ink: Bits) -> Bits:
    """On a ground that is no panel, such as brown paper, the network closes over light strokes."""
    return ink & ~light_print(survey.marks)


def with_whole_faint_letters(survey: Survey, ink: Bits) -> Bits:
    """Large letters that are pale, but even and sharp, become ink from end to end."""
    paper = spread(as_luma(survey.ground.lightest), survey.ground.cell, whole(ink))
    seen = cv2.GaussianBlur(as_luma(survey.image), (0, 0), _BLUR)
    darkness = cv2.divide(cv2.subtract(paper, seen), paper, scale=255)
    toned = darkness > round(255 * _FAINT_FROM)
    letters = Components.of(toned)
    is_ragged = letters.areas >= _LEAST_AREA
    is_ragged &= letters.total(darkness > round(255 * _FAINT_BELOW)) == 0
    if not is_ragged.any():
        return ink
    core = local_minimum(toned, _THICK)
    inked, depth = letters.mean(core, ink), letters.mean(core, darkness)
    is_ragged &= (inked < _FINISHED) & (letters.total(core) > _LEAST_CORE * letters.areas)
    is_ragged &= ~letters.rectangles(is_ragged & (inked < _BEGUN), _BOX_FILL)
    result = ink.copy()
    for index in np.flatnonzero(is_ragged).tolist():
        box = letters.box(index)
        own, shades = letters.labels[box] == index, darkness[box]
        body = own & (shades > depth[index] / 2)
        outline = body & ~local_minimum(body, 3)
        steps = (local_maximum(shades, 3) - local_minimum(shades, 3))[outline]
        is_sharp = len(steps) > 0 and steps.mean() > _SHARP_STEP * depth[index]
        if is_sharp and shades[own & core[box]].std() < _EVEN * depth[index]:
            result[box] |= body
    return result
