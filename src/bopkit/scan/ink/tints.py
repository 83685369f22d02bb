"""Highlights and shaded boxes: the tint is no ink, and the print on it is."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.ground import Ground, shortfall
from bopkit.scan.ink.fields import are_tick_boxes
from bopkit.scan.ink.points import BESIDE, letters_and_points
from bopkit.scan.marks import dark_print, light_print
from bopkit.scan.rasters import (
    LUMA,
    Area,
    Components,
    Samples,
    as_luma,
    as_rgb,
    closed,
    distance,
    in_cells,
    in_pixels,
    largest_channel,
    local_maximum,
    local_minimum,
    opened,
    spread,
    strokes,
    with_margin,
)
from bopkit.scan.survey import Survey

# These are empirical, from generated pages and from scans and photographs of print.
_TINT_FROM, _TINT_FILL = 0.15, 0.7  # shares of the paper's brightness, and of a rectangle
_TINT_NOISE, _PALE_EDGE, _PALE_CORE = 24, 14, 20  # levels
_LEAST_LETTER, _LEAST_POINT = 40, 6  # pixels of area
_BLOT, _NEAR_LIGHT_PRINT = 7, 51  # pixels
_LEAST_THICKNESS, _BLURRED_RIM = 12, 5  # pixels
_WIDEST_POINT = 7  # pixels
_MARGIN_CELLS, _RIM_CELLS = 7, 5


class _Tint(NamedTuple):
    region: int
    colour: Samples
    box: Area
    """In pixels, with a margin."""


def with_clear_tints(survey: Survey, ink: Bits) -> Bits:
    """A tint becomes paper round its print, and at an empty end that looks like a solid bar."""
    ground, regions = survey.ground, survey.ground.regions
    # What is mostly ink may be a chart's bar with a label on it, so its empty end stays.
    may_be_bar = regions.mean(regions.labels > 0, in_cells(ink, ground.cell)) >= 1 / 2
    result = ink.copy()
    for region, colour, box in _printed_tints(ground, ink.shape):
        image, marks = survey.image[box], survey.marks[box]
        tint, blank = _extent(image, colour, _half_thickness(ground, region))
        no_light_print = ~local_maximum(light_print(marks), _NEAR_LIGHT_PRINT)
        cleared = local_maximum(dark_print(marks) & tint, BESIDE) & no_light_print
        if not may_be_bar[region]:
            blots = opened(ink[box] & blank, _BLOT) & no_light_print
            cleared |= local_maximum(blots, 2 * _BLOT + 1)
        is_print = as_luma(image) < colour @ LUMA - _TINT_NOISE
        result[box] &= is_print | ~(tint & cleared)
    return result


def with_whole_print_on_tints(survey: Survey, ink: Bits) -> Bits:
    """The network clears a narrow highlight, and may take parts of its letters along."""
    ground = survey.ground
    tinted = local_maximum(shortfall(ground.median, ground.paper) > _TINT_FROM, _RIM_CELLS)
    panels = local_maximum(ground.regions.mask(ground.reversed), _RIM_CELLS)
    if not (tinted & ~panels).any():
        return ink
    on_tint = in_pixels(tinted & ~panels, ground.cell, ink.shape)
    letters = dark_print(survey.marks) & on_tint
    if not letters.any():
        return ink
    return ink | letters | (_points_beside(letters, as_luma(survey.image)) & on_tint)


def with_pale_print_on_tints(survey: Survey, ink: Bits) -> Bits:
    """Letters of any hue, lighter or darker, that differ too little from their tint to be marks."""
    is_desk = survey.ground.regions.at_the_frame()  # its grain would pass for such letters
    result = ink.copy()
    for tint in _printed_tints(survey.ground, ink.shape):
        if not is_desk[tint.region]:
            result[tint.box] |= _pale_print(survey, tint, ink[tint.box])
    return result


def _printed_tints(ground: Ground, shape: tuple[int, ...]) -> Iterator[_Tint]:
    """The rectangles that are darker than the paper and bear dark print."""
    regions = ground.regions
    colours = regions.mean(regions.labels > 0, ground.median).astype(np.uint8)
    paper = np.broadcast_to(np.median(ground.lightest, axis=(0, 1)).astype(np.uint8), colours.shape)
    is_tint = ground.printed & (shortfall(colours[None], paper[None].copy())[0] > _TINT_FROM)
    for region in np.flatnonzero(regions.rectangles(is_tint, _TINT_FILL)).tolist():
        box = with_margin(regions.box(region), _MARGIN_CELLS, ground.cell, shape)
        yield _Tint(region, colours[region], box)


def _pale_print(survey: Survey, tint: _Tint, ink: Bits) -> Bits:
    """For the tint's box, of which `ink` is the ink so far."""
    ground, (region, colour, box) = survey.ground, tint
    seen = cv2.GaussianBlur(as_rgb(survey.image[box]), (3, 3), 0)
    # Bold print sways the median, and uneven light the tint's one colour, so both must differ.
    shade = spread(ground.median, ground.cell, box)
    from_median = largest_channel(cv2.absdiff(seen, shade))
    contrast = np.minimum(from_median, distance(seen, colour)).astype(np.uint8)
    parts = Components.of(strokes(contrast, _PALE_EDGE))

    cells = tuple(slice(side.start // ground.cell, side.stop // ground.cell + 1) for side in box)
    outside = in_pixels(ground.regions.labels[cells] != region, ground.cell, ink.shape)
    # Beside solid ink, light letters are holes, which must not be filled.
    beside_solid_ink = local_maximum(opened(ink, _BLOT), 2 * _BLOT + 1)
    is_pale = parts.total(outside | beside_solid_ink | dark_print(survey.marks[box])) == 0
    is_pale &= parts.total(contrast > _PALE_CORE) > 0
    if is_pale.any():
        is_pale &= ~are_tick_boxes(parts, cv2.subtract(as_luma(seen), as_luma(shade)), is_pale)
    return letters_and_points(parts, is_pale, least_letter=_LEAST_LETTER, least_point=_LEAST_POINT)


def _points_beside(letters: Bits, seen: Samples) -> Bits:
    """A decimal point or a minus is too small to be a mark, but about as dark as its letters."""
    without_points = closed(seen, _WIDEST_POINT)
    depth = cv2.subtract(without_points, seen)
    depth_of_letters = cv2.subtract(without_points, local_minimum(seen, BESIDE))
    is_deep = depth > np.maximum(depth_of_letters // 2, _TINT_NOISE)
    return is_deep & local_maximum(letters, BESIDE)


def _extent(image: Samples, colour: Samples, thickness: int) -> tuple[Bits, Bits]:
    """The tint with its print, and its blank part.

    What is thinner than `thickness` is left out, as it may be a heading in the same colour.
    """
    in_colour = distance(image, colour) < _TINT_NOISE
    covered = closed(in_colour | (as_luma(image) < colour @ LUMA), 3)
    side = max(thickness, _LEAST_THICKNESS) | 1  # odd
    tint = local_maximum(opened(covered, side), _BLURRED_RIM)
    return tint, tint & in_colour


def _half_thickness(ground: Ground, index: int) -> int:
    """Of a region at its thickest, in pixels."""
    region = closed(ground.regions.labels[ground.regions.box(index)] == index, 3)
    depths = cv2.distanceTransform(np.pad(region, 1).view(np.uint8), cv2.DIST_C, 3)
    return ground.cell * int(depths.max())
