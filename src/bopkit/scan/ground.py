"""Find what the print of an evened page lies on: paper, tints and dark panels.

All of it is done on a small picture of the page, whose pixels are called cells.
"""

from typing import NamedTuple

import cv2
import numpy as np

from bopkit._runtime.threads import side_by_side
from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.rasters import (
    BLACK_LEVEL,
    Samples,
    as_luma,
    as_rgb,
    closed,
    in_pixels,
    largest_channel,
    local_maximum,
    local_minimum,
    opened,
    reduced,
    smallest_channel,
)

# These are empirical, from generated pages and from scans and photographs of print.
_LEAST_CELL, _CELLS_ACROSS = 4, 620  # a cell is 4 pixels of an A4 page at 300 dpi
_MEDIAN_CELLS, _WIDEST_STROKE_CELLS, _NARROWEST_TINT_CELLS = 11, 15, 5
_STEP = 0.12  # of the brightness, within three cells: the rim of a region
_DARK_PRINT, _LIGHT_PRINT, _NOISE_LEVELS = 0.12, 0.15, 8
_FEWEST_PRINTED_CELLS, _LEAST_PRINTED_SHARE = 12, 0.002
_LIGHT_OVER_DARK = 3  # sharpening leaves dark halos round light print
_SOLID_CONTRAST, _LEAST_LIGHTER_RIM = 0.3, 0.85
_RIM_CELLS = 7
_DIMMEST_WHITE = 215  # in its darkest channel, once the light is even
_DARKEST_PAPER, _LIGHT_PRINT_LEVELS, _SMALLEST_LIGHT_PRINT = 170, 60, 24  # the last in pixels


class Ground(NamedTuple):
    cell: int
    """Pixels along the side of a cell."""
    median: Samples
    """RGB without the print, whether that is darker or lighter than what it lies on."""
    lightest: Samples
    """RGB without dark print."""
    paper: Samples
    """`lightest` with its highlights, and without solid ink: what ink is darker than."""
    solid: Bits
    """It is ink: a panel with light print, or a shape that is wider than a stroke."""
    toned: Bits
    """The inside of a tint or a panel that bears print."""


def find_ground(image: Samples) -> Ground:
    half_cell = max(_LEAST_CELL // 2, round(min(image.shape[:2]) / _CELLS_ACROSS / 2))
    halves = as_rgb(reduced(image, half_cell))
    # Averaging whole cells would turn small print into a grey ground.
    sampled = np.ascontiguousarray(halves[::2, ::2])
    median, unprinted = side_by_side(
        lambda: cv2.medianBlur(sampled, _MEDIAN_CELLS), lambda: _without_dark_print(halves, sampled)
    )
    lightest, with_tints = unprinted

    step = _step(median)
    regions = Components.of(step < _STEP, diagonal=False)
    of_print, of_rims = side_by_side(
        lambda: _find_print(sampled, median, regions),
        lambda: _compare_with_neighbours(median, step, regions),
    )
    (printed, is_reversed, print_colour), (stands_out, surrounding_colour) = of_print, of_rims
    solid = is_reversed | (stands_out & ~printed)
    solid[0] = False

    colours = np.where(is_reversed[:, None], print_colour, surrounding_colour) * solid[:, None]
    under_solids = local_maximum(colours.astype(np.uint8).take(regions.labels, 0), _RIM_CELLS)
    paper = np.maximum(with_tints, under_solids)
    is_dim = regions.total(smallest_channel(median) < _DIMMEST_WHITE) > regions.areas / 2
    toned = regions.mask((printed | is_reversed) & is_dim)
    return Ground(2 * half_cell, median, lightest, paper, regions.mask(solid), toned)


def lighter_than_ground(image: Samples, ground: Ground) -> Bits | None:
    """The pixels that are much lighter than a dark ground on all sides of them, if there is one."""
    shade = as_luma(local_maximum(opened(ground.median, 5), 5))
    is_dark = shade < _DARKEST_PAPER
    if not is_dark.any():
        return None
    least = np.where(is_dark, cv2.add(shade, _LIGHT_PRINT_LEVELS), 255)
    return as_luma(image) > in_pixels(least, ground.cell, image.shape)


def light_print(lighter: Bits, ink: Bits) -> Bits:
    """The holes in the ink that are `lighter_than_ground`."""
    holes = Components.of(lighter & ~ink)
    return holes.mask(holes.areas >= _SMALLEST_LIGHT_PRINT)


def shortfall(colour: np.ndarray, light: np.ndarray) -> np.ndarray:
    """How much darker `colour` is in its worst channel, as a share of `light`'s brightness."""
    missing = largest_channel(cv2.subtract(light, colour)).astype(np.float32)
    return missing / (largest_channel(light) + np.float32(2 * BLACK_LEVEL))


def _step(colours: Samples) -> np.ndarray:
    return shortfall(local_minimum(colours, 3), local_maximum(colours, 3))


def _without_dark_print(halves: Samples, sampled: Samples) -> tuple[Samples, Samples]:
    """The cells without their narrow tints too, and with them."""
    smooth = cv2.GaussianBlur(reduced(halves, 2), (3, 3), 0)
    # At a step the darker side wins, or interpolating would draw a line along it.
    lightest = local_minimum(closed(smooth, _WIDEST_STROKE_CELLS), 3)
    return lightest, _with_narrow_tints(lightest, sampled)


def _with_narrow_tints(lightest: Samples, sampled: Samples) -> Samples:
    """What bears print is a ground, though it be as narrow as a stroke, as a highlight is."""
    bare = closed(sampled, _NARROWEST_TINT_CELLS)
    areas = Components.of(_step(bare) < _STEP, diagonal=False)
    is_printed = areas.total(shortfall(sampled, bare) > _SOLID_CONTRAST) > _FEWEST_PRINTED_CELLS
    insides = np.where(areas.mask(is_printed)[..., None], bare, np.uint8(255))
    tint = np.maximum(local_minimum(insides, _RIM_CELLS), local_minimum(bare, 3))
    return np.where(shortfall(tint, lightest)[..., None] > _STEP, tint, lightest)


def _find_print(
    sampled: Samples, median: Samples, regions: Components
) -> tuple[Bits, Bits, np.ndarray]:
    """For each region: if it bears dark print, if it bears light print, and that print's colour."""
    seen, usual = (as_luma(each).astype(np.float32) for each in (sampled, median))
    darker = usual - seen - _DARK_PRINT * usual - _NOISE_LEVELS
    lighter = seen - usual - _LIGHT_PRINT * seen - _NOISE_LEVELS
    is_dark, is_light = darker > 0, lighter > 0
    enough = _FEWEST_PRINTED_CELLS + _LEAST_PRINTED_SHARE * regions.areas
    is_reversed = regions.total(is_light) > enough
    is_reversed &= regions.total(is_light, lighter) > _LIGHT_OVER_DARK * regions.total(
        is_dark, darker
    )
    printed = (regions.total(is_dark) > enough / 2) & ~is_reversed
    return printed, is_reversed, regions.mean(is_light, local_maximum(sampled, 3))


def _compare_with_neighbours(
    median: Samples, step: np.ndarray, regions: Components
) -> tuple[Bits, np.ndarray]:
    """For each region: if it is much darker than nearly all that it borders, and that colour."""
    inside = regions.labels > 0
    rim = inside & local_maximum(~inside, 3)
    beside = local_maximum(median, _RIM_CELLS + 2)
    lighter_rim = rim & (shortfall(median, beside) > _SOLID_CONTRAST)
    # Beyond a shadow's rim the light goes on rising. So it does beyond a shape that lies near the
    # edge of a tint, but that has an abrupt rim.
    levels_off = shortfall(beside, local_maximum(beside, _RIM_CELLS)) < _STEP
    lighter_rim &= levels_off | (local_maximum(step, 5) > _SOLID_CONTRAST)
    stands_out = regions.total(lighter_rim) > _LEAST_LIGHTER_RIM * regions.total(rim)
    return stands_out, regions.mean(lighter_rim, beside)
