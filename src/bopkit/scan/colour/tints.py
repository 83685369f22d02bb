"""Find the colour behind print: a highlighter's strokes, tinted or shaded boxes, watermarks."""

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.colour.flats import BOX_FILL, OFF_WHITE, SURE_RIM, THICK_CELLS
from bopkit.scan.colour.layout import Layout
from bopkit.scan.colour.surface import is_colourful, sharp_rims
from bopkit.scan.ground import Ground, shortfall
from bopkit.scan.rasters import Components, closed, local_maximum, opened

# These are empirical, from generated pages and from scans and photographs of print.
_MOSTLY_INK = 0.7
_LEAST_RIM, _EVEN_SHADE = 0.6, 0.02
_FEWEST_CELLS = 150


def find_tints(ground: Ground, layout: Layout, inked: np.ndarray) -> Bits:
    """The tinted cells. `inked` is the share of each cell that is ink."""
    surface = layout.surface
    coloured = is_colourful(surface.bare, layout.white)
    darkness = shortfall(surface.bare, layout.white)
    shaded = darkness > OFF_WHITE
    panels = closed(ground.regions.mask(ground.reversed), THICK_CELLS)
    solid_ink = local_maximum(opened((inked > _MOSTLY_INK) | panels, 7), 3)
    free = ~solid_ink & ~layout.pictures & ~layout.surround
    tints = np.zeros_like(free)
    for tinted in (coloured, shaded):
        areas = Components.of(opened(tinted & free, 3))
        inside, rims = areas.labels > 0, sharp_rims(surface, areas)
        is_tint = (areas.areas >= _FEWEST_CELLS) & (rims > _LEAST_RIM)
        is_tint &= areas.mean(inside, inked) < _MOSTLY_INK
        is_tint &= ~areas.at_the_frame() | (areas.mean(inside, coloured & surface.lettered) > 1 / 2)
        if tinted is shaded:  # which might be a stain, unless it is a box or a crisp watermark
            is_crisp = (rims > SURE_RIM) & (areas.unevenness(darkness) < _EVEN_SHADE)
            is_tint &= is_crisp | areas.rectangles(is_tint, BOX_FILL)
        tints |= areas.mask(is_tint)
    return tints
