"""Highlights and shaded boxes: the tint is no ink, and the print on it is."""

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.ground import Ground, shortfall
from bopkit.scan.marks import dark_print, light_print
from bopkit.scan.rasters import (
    LUMA,
    Samples,
    as_luma,
    as_rgb,
    closed,
    in_cells,
    in_pixels,
    largest_channel,
    local_maximum,
    local_minimum,
    opened,
)
from bopkit.scan.survey import Survey

# These are empirical, from generated pages and from scans and photographs of print.
_TINT_FROM, _TINT_FILL = 0.15, 0.7  # shares of the paper's brightness, and of a rectangle
_TINT_NOISE = 24  # levels
_BLOT, _NEAR_LIGHT_PRINT = 7, 51  # pixels
_LEAST_THICKNESS, _BLURRED_RIM = 12, 5  # pixels
_WIDEST_POINT, _BESIDE = 7, 31  # pixels
_MARGIN_CELLS, _RIM_CELLS = 7, 5


def with_clear_tints(survey: Survey, ink: Bits) -> Bits:
    """A tint becomes paper round its print, and at an empty end that looks like a solid bar."""
    ground, regions = survey.ground, survey.ground.regions
    colours = regions.mean(regions.labels > 0, ground.median).astype(np.uint8)
    paper = np.broadcast_to(np.median(ground.lightest, axis=(0, 1)).astype(np.uint8), colours.shape)
    is_tint = ground.printed & (shortfall(colours[None], paper[None].copy())[0] > _TINT_FROM)
    # What is mostly ink may be a chart's bar with a label on it, so its empty end stays.
    may_be_bar = regions.mean(regions.labels > 0, in_cells(ink, ground.cell)) >= 1 / 2
    result = ink.copy()
    for index in np.flatnonzero(regions.rectangles(is_tint, _TINT_FILL)).tolist():
        box = tuple(
            slice(
                max(side.start - _MARGIN_CELLS, 0) * ground.cell,
                (side.stop + _MARGIN_CELLS) * ground.cell,
            )
            for side in regions.box(index)
        )
        tint, blank = _find_tint(survey.image[box], colours[index], _half_thickness(ground, index))
        marks = survey.marks[box]
        no_light_print = ~local_maximum(light_print(marks), _NEAR_LIGHT_PRINT)
        cleared = local_maximum(dark_print(marks) & tint, _BESIDE) & no_light_print
        if not may_be_bar[index]:
            blots = opened(ink[box] & blank, _BLOT) & no_light_print
            cleared |= local_maximum(blots, 2 * _BLOT + 1)
        is_print = as_luma(survey.image[box]) < colours[index] @ LUMA - _TINT_NOISE
        result[box] &= is_print | ~(tint & cleared)
    return result


def with_whole_print_on_tints(survey: Survey, ink: Bits) -> Bits:
    """The network clears a narrow highlight, and may take parts of its letters along."""
    ground = survey.ground
    tinted = local_maximum(shortfall(ground.median, ground.paper) > _TINT_FROM, _RIM_CELLS)
    panels = local_maximum(ground.regions.mask(ground.reversed), _RIM_CELLS)
    on_tint = in_pixels(tinted & ~panels, ground.cell, ink.shape)
    letters = dark_print(survey.marks) & on_tint
    if not letters.any():
        return ink
    return ink | letters | (_points_beside(letters, as_luma(survey.image)) & on_tint)


def _points_beside(letters: Bits, seen: Samples) -> Bits:
    """A decimal point or a minus is too small to be a mark, but about as dark as its letters."""
    without_points = closed(seen, _WIDEST_POINT)
    depth = cv2.subtract(without_points, seen)
    depth_of_letters = cv2.subtract(without_points, local_minimum(seen, _BESIDE))
    is_deep = depth > np.maximum(depth_of_letters // 2, _TINT_NOISE)
    return is_deep & local_maximum(letters, _BESIDE)


def _find_tint(image: Samples, colour: Samples, thickness: int) -> tuple[Bits, Bits]:
    """The tint with its print, and its blank part.

    What is thinner than `thickness` is left out, as it may be a heading in the same colour.
    """
    in_colour = largest_channel(np.abs(as_rgb(image) - colour.astype(np.int16))) < _TINT_NOISE
    covered = closed(in_colour | (as_luma(image) < colour @ LUMA), 3)
    side = max(thickness, _LEAST_THICKNESS) | 1  # odd
    tint = local_maximum(opened(covered, side), _BLURRED_RIM)
    return tint, tint & in_colour


def _half_thickness(ground: Ground, index: int) -> int:
    """Of a region at its thickest, in pixels."""
    region = closed(ground.regions.labels[ground.regions.box(index)] == index, 3)
    depths = cv2.distanceTransform(np.pad(region, 1).view(np.uint8), cv2.DIST_C, 3)
    return ground.cell * int(depths.max())
