"""Tell photographs, maps and figures from the other thick areas that are not paper.

A picture has a rim, or colours of its own. A stain, a shadow and the desk round a sheet are none.
"""

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.colour.flats import (
    BOX_FILL,
    MOST_ROUGH,
    PALE,
    SURE_RIM,
    THICK_CELLS,
    THINNEST_CELLS,
)
from bopkit.scan.colour.outlines import along_the_frame, convex_hull
from bopkit.scan.colour.surface import Surface, is_colourful
from bopkit.scan.ground import Ground
from bopkit.scan.rasters import Components, Samples, as_luma, closed, local_minimum, opened

# These are empirical, from generated pages and from scans and photographs of print.
_LEAST_RIM = 0.5  # the share of a rectangle's rim that is sharp
_ROUGH_AS_A_PHOTOGRAPH, _MOSTLY_PRINT = 0.4, 0.55  # shares of the cells
_RING_FILL = 0.4  # of its smallest rectangle
_ALONG_THE_FRAME, _WIDEST_STRIP = 0.3, 0.12  # of the frame, and of the page's shorter side
_EVEN_ALL_ROUND, _EVEN_BESIDE = 24.0, 9.0  # levels of spread
_PRINT_OF_A_PAGE, _DUSK = 0.025, 120  # a share of the cells, and a level
_BLEACHED, _PALE_SPREAD = 252, 4.0  # levels: paper that a copier made white, and a map's variety
_PALE_GROUND = 230  # a darker figure is found by its rim
_SMALLEST_PALE_FIGURE = 0.01  # of the page


def is_picture(
    area: Bits, surface: Surface, white: Samples, sharp_rim: float, rectangularity: float
) -> bool:
    """A stain or a shadow ends softly, or has the page's print running across it."""
    core, printed = local_minimum(area, THICK_CELLS // 2), surface.lettered | surface.reversed
    roughness = surface.rough[core].mean()
    is_framed = sharp_rim > _LEAST_RIM and rectangularity > BOX_FILL
    if printed[core].mean() > _MOSTLY_PRINT:
        holds_the_print = printed[area].sum() > printed[~area].sum()
        return bool(is_framed and roughness > MOST_ROUGH and not holds_the_print)
    if rectangularity < _RING_FILL and along_the_frame(area) > _ALONG_THE_FRAME / 2:
        return False  # the worn edge of a sheet
    if is_framed or sharp_rim > SURE_RIM or area.all():
        return True
    colourful = is_colourful(surface.bare, white)[core].mean() > 1 / 2
    return bool(roughness > _ROUGH_AS_A_PHOTOGRAPH or (colourful and not along_the_frame(area)))


def find_pale_figures(surface: Surface) -> Bits:
    """Uneven rectangles, such as maps, that show only because a copier has bleached the paper."""
    shade = as_luma(surface.bare)
    off_white = shade < _BLEACHED
    if off_white.mean() > 1 / 2:
        return np.zeros_like(off_white)
    areas = Components.of(opened(closed(off_white, THINNEST_CELLS), THICK_CELLS))
    is_figure = (areas.areas > _SMALLEST_PALE_FIGURE * shade.size) & ~areas.at_the_frame()
    is_figure &= areas.unevenness(shade.astype(np.float32)) > _PALE_SPREAD
    is_figure &= areas.mean(areas.labels > 0, shade) > _PALE_GROUND
    is_figure &= areas.total(surface.lettered) < surface.lettered.sum() / 2
    return areas.mask(areas.rectangles(is_figure, BOX_FILL))


def is_surround(area: Bits, ground: Ground, lettered_paper: Bits) -> bool:
    """It runs along the frame, as a narrow strip or in one colour, beside a printed sheet."""
    spans = (area[0].any() and area[-1].any()) or (area[:, 0].any() and area[:, -1].any())
    if not lettered_paper.any() or not (spans or along_the_frame(area) > _ALONG_THE_FRAME):
        return False
    if not local_minimum(area, round(_WIDEST_STRIP * min(area.shape)) | 1).any():
        return True  # a border, or a book's gutter
    colours = ground.median[area].astype(np.float32)
    unevenness = np.abs(colours - np.median(colours, axis=0)).mean()
    encloses_print = convex_hull(area)[lettered_paper].mean() > 1 / 2
    return bool(unevenness < (_EVEN_ALL_ROUND if encloses_print else _EVEN_BESIDE))


def is_no_page(surface: Surface, paper: Bits, pictures: Bits) -> bool:
    """Whether the whole image is a photograph, in which something only looked like paper."""
    if (paper & surface.lettered & surface.marked).mean() > _PRINT_OF_A_PAGE:
        return False
    if pictures.mean() > 1 / 2 and along_the_frame(pictures) > 1 / 2:
        return True
    if not paper.any():
        return False
    colour = surface.bare[paper].mean(axis=0)
    is_dusky = colour.max() < _DUSK and colour.min() < PALE * colour.max()
    return bool(is_dusky or surface.rough.mean() > _ROUGH_AS_A_PHOTOGRAPH)
