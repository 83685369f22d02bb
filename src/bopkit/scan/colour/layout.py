"""Divide a scan into paper, pictures and what surrounds the sheet. Nothing here is learned."""

from typing import NamedTuple

import numpy as np

from bopkit.bilevel.codes import find_codes
from bopkit.core.bits import Bits
from bopkit.scan.colour.flats import (
    BAR_CELLS,
    OFF_WHITE,
    PALE,
    THICK_CELLS,
    THINNEST_CELLS,
    find_bars,
    find_flats,
    find_key,
    find_text_boxes,
)
from bopkit.scan.colour.outlines import completed, joined
from bopkit.scan.colour.pictures import find_pale_figures, is_no_page, is_picture, is_surround
from bopkit.scan.colour.surface import Surface, sharp_rims
from bopkit.scan.colour.white import find_paper, paper_white
from bopkit.scan.ground import Ground, shortfall
from bopkit.scan.rasters import (
    Components,
    Samples,
    as_luma,
    in_cells,
    local_maximum,
    local_minimum,
    opened,
)
from bopkit.scan.survey import Survey

# These are empirical, from generated pages and from scans and photographs of print.
_OFF_WHITE_TEXTURE = 0.2  # of the paper's brightness
_SMALLEST = 0.002  # of the page
_LEAST_IN_TONE = 0.15  # of an area
_MARGIN_CELLS = 5
_LEAST_LETTERING = 0.015  # of the pictures


class Layout(NamedTuple):
    """All in cells."""

    surface: Surface
    white: Samples
    """The paper's colour, also where something covers it."""
    pictures: Bits
    surround: Bits
    """A desk or a scanner's lid, beyond the sheet."""


def find_layout(survey: Survey, ink: Bits) -> Layout:
    surface = Surface.of(survey)
    paper = find_paper(surface)
    white = paper_white(surface, paper)
    in_texture = ~surface.lettered & (shortfall(survey.ground.median, white) > _OFF_WHITE_TEXTURE)
    toned = opened(in_texture | (shortfall(surface.bare, white) > OFF_WHITE), THINNEST_CELLS)
    pictures, surround = np.zeros_like(toned), np.zeros_like(toned)
    if toned.any():
        toned &= ~_code_cells(survey, ink, white)
        lettered_paper = paper & surface.lettered & ~local_maximum(toned, BAR_CELLS)
        pictures, surround = _sort_areas(toned, survey.ground, surface, white, lettered_paper)
        if pictures.any():
            pictures = local_maximum(joined(pictures, lettered_paper), _MARGIN_CELLS)
    if (pale := find_pale_figures(surface)).any():
        pictures |= local_maximum(pale, _MARGIN_CELLS)
    if is_no_page(surface, paper, pictures):
        pictures[:] = True
    if pictures.any():
        white = paper_white(surface, paper & ~pictures)  # a pale sky passes for paper at first
    return Layout(surface, white, pictures, surround & ~pictures)


def has_lettering(layout: Layout) -> bool:
    """Whether there is print in the pictures, such as a map's names."""
    surface, inside = layout.surface, local_minimum(layout.pictures, 2 * _MARGIN_CELLS + 1)
    printed = inside & surface.marked & (surface.lettered | surface.reversed)
    return bool(printed.sum() > _LEAST_LETTERING * inside.sum())


def without_text_boxes(layout: Layout) -> Layout:
    """For black and white, where the dots of a dithered tint would drown the print on it."""
    boxes = find_text_boxes(layout.surface, layout.white) & layout.pictures
    if not boxes.any():
        return layout
    whole = Components.of(layout.pictures)
    holds_a_box = whole.mask(whole.total(boxes) > 0)
    pictures = layout.pictures & ~holds_a_box
    rest = Components.of(opened(holds_a_box & ~boxes, THICK_CELLS))
    toned = shortfall(layout.surface.bare, layout.white) > OFF_WHITE
    for index in np.flatnonzero(rest.mean(rest.labels > 0, toned) > 1 / 2):  # the others are paper
        pictures |= local_maximum(completed(rest.labels == index, boxes), _MARGIN_CELLS)
    return layout._replace(pictures=pictures)


def _code_cells(survey: Survey, ink: Bits, white: Samples) -> Bits:
    """A fine bar code looks like a grey picture, and dithering or JPEG would spoil it."""
    cell, in_code = survey.ground.cell, np.zeros_like(ink)
    for box, area, _ in find_codes(ink):
        between_modules = as_luma(survey.image[box])[area & ~ink[box]]
        paper = as_luma(white)[box[0].start // cell, box[1].start // cell]
        if between_modules.mean() > PALE * paper:  # or it is a photograph of a texture
            in_code[box] |= area
    return local_maximum(in_cells(in_code, cell) > 0, 3)


def _sort_areas(
    toned: Bits, ground: Ground, surface: Surface, white: Samples, lettered_paper: Bits
) -> tuple[Bits, Bits]:
    """The pictures and the surround."""
    flats = find_flats(ground, surface, white)
    areas = Components.of(opened(toned & ~flats.panels, THINNEST_CELLS))
    in_tone = areas.total(opened(toned & ~flats.panels & ~flats.plain, THICK_CELLS))
    large = (in_tone > _LEAST_IN_TONE * areas.areas) & (areas.areas > _SMALLEST * toned.size)
    rims = sharp_rims(surface, areas)
    pictures, surround = find_bars(areas, rims, flats, surface, white), np.zeros_like(toned)
    for index in np.flatnonzero(large).tolist():
        area = areas.labels == index
        if is_surround(area, ground, lettered_paper):
            surround |= area
        elif is_picture(area, surface, white, rims[index], areas.rectangularity(index)):
            pictures |= completed(area, lettered_paper)
    if pictures.any():
        pictures |= find_key(areas, surface, white)
    return pictures, surround
