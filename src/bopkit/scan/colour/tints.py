"""Find the colour behind print: a highlighter's strokes and tinted or shaded boxes."""

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.colour.flats import BOX_FILL, OFF_WHITE
from bopkit.scan.colour.layout import Layout
from bopkit.scan.colour.surface import is_colourful, sharp_rims
from bopkit.scan.ground import shortfall
from bopkit.scan.rasters import Components, local_maximum, opened

# These are empirical, from generated pages and from scans and photographs of print.
_MOSTLY_INK = 0.7
_LEAST_RIM = 0.6
_FEWEST_CELLS = 150


def find_tints(layout: Layout, inked: np.ndarray) -> Bits:
    """The tinted cells. `inked` is the share of each cell that is ink."""
    surface = layout.surface
    coloured = is_colourful(surface.bare, layout.white)
    shaded = shortfall(surface.bare, layout.white) > OFF_WHITE
    solid_ink = local_maximum(opened(inked > _MOSTLY_INK, 7), 3)
    free = ~solid_ink & ~layout.pictures & ~layout.surround
    tints = np.zeros_like(free)
    # A grey area might be a stain or a shadow, unless it is a rectangle.
    for tinted, least_fill in ((coloured, 0), (shaded, BOX_FILL)):
        areas = Components.of(opened(tinted & free, 3))
        inside = areas.labels > 0
        is_tint = (areas.areas >= _FEWEST_CELLS) & (sharp_rims(surface, areas) > _LEAST_RIM)
        is_tint &= areas.mean(inside, inked) < _MOSTLY_INK
        is_tint &= ~areas.at_the_frame() | (areas.mean(inside, coloured & surface.lettered) > 1 / 2)
        tints |= areas.mask(areas.rectangles(is_tint, least_fill))
    return tints
