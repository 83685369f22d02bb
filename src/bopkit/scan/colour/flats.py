"""Find the areas of one flat colour: panels, boxes, solid black, and a chart's bars and key."""

from typing import NamedTuple

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.colour.surface import Surface, chroma
from bopkit.scan.ground import Ground, shortfall
from bopkit.scan.rasters import Components, Samples, as_luma, closed, local_maximum, local_minimum

# These are empirical, from generated pages and from scans and photographs of print.
OFF_WHITE, PALE, _BLACK = 0.08, 0.6, 0.25  # shares of the paper's brightness
THINNEST_CELLS, BAR_CELLS, THICK_CELLS = 5, 11, 19
BOX_FILL = 0.88  # of its smallest rectangle
SURE_RIM = 0.8  # the share of a rim that is sharp
MOST_ROUGH, _MOST_MARKED = 0.07, 0.1  # shares of a flat area's cells
_GLYPH_CELLS, _LINE_OF_PRINT = 25, 15  # the second is in glyphs
_TRUE_BOX, _MOST_ROUGH_BOX = 0.95, 0.03  # stricter, as the sea on a map is pale and even too
_STACK_LEVELS = 15  # the spread of shade in a stack of swatches
_FLAT = 0.035  # the spread of its shade
_FULL_OF_PRINT, _PANEL_PRINT, _BOX_PRINT = 0.7, 0.4, 0.02


class Flats(NamedTuple):
    """The areas of one colour, each with its rim."""

    panels: Bits
    """Full of print, and so no part of any picture."""
    plain: Bits
    """Black, or boxes with some print. They belong to a picture only if they lie in one."""


def find_flats(ground: Ground, surface: Surface, white: Samples) -> Flats:
    regions, inside = ground.regions, ground.regions.labels > 0
    shade = as_luma(ground.median) / as_luma(white).clip(1).astype(np.float32)
    usual = regions.mean(inside, shade)
    is_flat = regions.unevenness(shade) < _FLAT
    is_flat &= regions.mean(local_minimum(inside, 3), surface.rough) < MOST_ROUGH
    is_flat &= regions.mean(inside, shortfall(ground.median, white)) > OFF_WHITE
    is_flat &= regions.boxes[:, 2:].min(axis=1) >= THINNEST_CELLS
    is_box = regions.rectangles(is_flat, BOX_FILL)

    printed = regions.mean(local_minimum(inside, 5), surface.lettered | surface.reversed)
    has_print = (ground.printed | ground.reversed) & (printed > _BOX_PRINT)
    has_print &= regions.total(local_minimum(inside, 5) & surface.marked) >= _GLYPH_CELLS
    is_panel = is_flat & has_print & (printed > np.where(is_box, _PANEL_PRINT, _FULL_OF_PRINT))
    is_plain = (is_flat & (usual < _BLACK)) | (is_box & has_print)
    panels = closed(regions.mask(is_panel), THICK_CELLS)
    return Flats(local_maximum(panels, 5), local_maximum(regions.mask(is_plain), 5))


def find_text_boxes(surface: Surface, white: Samples) -> Bits:
    """Pale, even rectangles with lines of print. A picture that is set in one is no part of it."""
    areas, shade = surface.smooth, as_luma(surface.bare) / as_luma(white).clip(1).astype(np.float32)
    inside = areas.labels > 0
    printed = areas.total(surface.lettered & surface.marked)
    is_box = (printed >= _LINE_OF_PRINT * _GLYPH_CELLS) & (printed > _BOX_PRINT * areas.areas)
    is_box &= (areas.mean(inside, shade) > PALE) & (areas.unevenness(shade) < _FLAT)
    is_box &= areas.mean(inside, shortfall(surface.bare, white)) > OFF_WHITE
    is_box &= areas.mean(inside, surface.rough) < _MOST_ROUGH_BOX
    return closed(
        areas.mask(areas.rectangles(is_box & ~areas.at_the_frame(), _TRUE_BOX)), BAR_CELLS
    )


def find_bars(
    areas: Components, rims: np.ndarray, flats: Flats, surface: Surface, white: Samples
) -> Bits:
    """Rectangles with no print, such as a chart's bars. Thin dark ones may be letters."""
    inside = areas.labels > 0
    is_pale = areas.mean(inside, as_luma(surface.bare) > PALE * as_luma(white)) > 1 / 2
    is_bar = (is_pale | (areas.boxes[:, 2:].min(axis=1) >= BAR_CELLS)) & (rims > SURE_RIM)
    is_bar &= areas.mean(local_minimum(inside, 3), surface.marked | surface.rough) < _MOST_MARKED
    is_bar &= (areas.mean(inside, flats.plain) < 1 / 2) & ~areas.at_the_frame()
    is_bar &= areas.total(local_maximum(flats.panels, 3)) == 0
    return areas.mask(areas.rectangles(is_bar, BOX_FILL))


def find_key(areas: Components, surface: Surface, white: Samples) -> Bits:
    """The coloured swatches, single or stacked, that say what a figure's colours mean."""
    sides = np.sort(areas.boxes[:, 2:], axis=1)
    is_stack = areas.unevenness(as_luma(surface.bare).astype(np.float32)) > _STACK_LEVELS
    is_small = (sides[:, 1] <= 2 * THICK_CELLS) & (sides[:, 1] <= 3 * sides[:, 0])
    is_swatch = is_small | (is_stack & (sides[:, 0] <= 2 * THICK_CELLS))
    is_swatch &= areas.mean(areas.labels > 0, chroma(surface.bare / white)) > OFF_WHITE
    return areas.mask(areas.rectangles(is_swatch, BOX_FILL))
