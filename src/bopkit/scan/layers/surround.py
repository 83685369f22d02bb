"""Find what a scan shows that is no content of its page: a desk, a border, holes and specks."""

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.ink.damage import LARGEST_SPECK
from bopkit.scan.light.field import Light
from bopkit.scan.rasters import in_pixels, local_maximum

_POSSIBLE = 0.2  # the surround is an area with this chance, most of which is likely
_LEAST_SHEET = 0.1  # of the scan is bare paper, or there is no sheet to surround
_SMALLEST_SHEET = 0.03  # of the largest. An island with less paper is a part of the surround.
_EDGE_CELLS = 31  # a window that reaches 2% of a page
_RIM_CELLS = 4  # along the frame, where cropping leaves slivers of the desk
_FRINGE = 11  # pixels across the window round what was cleared
_LARGEST_LETTER, _LONGEST_LETTER = 50, 20  # in cells: its ink, and its length


def find_surround(light: Light, shape: tuple[int, ...], reach: int = 1) -> Bits:
    """The pixels of a desk or a scanner's lid, widened by a window of `reach` cells."""
    chances = light.chances
    areas = Components.of(chances.surround > np.maximum(chances.picture, _POSSIBLE))
    is_likely = areas.total(chances.surround > 1 / 2) > areas.areas / 2
    cells = areas.mask(areas.at_the_frame() & is_likely) & (chances.paper.mean() > _LEAST_SHEET)
    islands = Components.of(~cells)
    paper = islands.total(chances.paper > 1 / 2)
    cells |= islands.mask(paper < _SMALLEST_SHEET * paper[1:].max(initial=0))
    return in_pixels(local_maximum(cells, reach), light.cell, shape)


def no_content(light: Light, ink: Bits, cleared: Bits | None = None) -> Bits:
    """The surround, the sheet's edge, and all that was `cleared` and has not a letter's size."""
    surround = find_surround(light, ink.shape, _EDGE_CELLS)
    rim = _RIM_CELLS * light.cell
    surround[:rim] = surround[-rim:] = surround[:, :rim] = surround[:, -rim:] = True
    if cleared is None:
        return surround
    parts = Components.of(cleared)
    is_no_letter = (parts.areas <= LARGEST_SPECK) | (parts.areas > _LARGEST_LETTER * light.cell**2)
    is_no_letter |= parts.boxes[:, 2:].max(axis=1) > _LONGEST_LETTER * light.cell
    return surround | local_maximum(parts.mask(is_no_letter), _FRINGE)
