"""Find where the ink of a grey scan has damage to mend. Elsewhere restoring could only harm it."""

from typing import NamedTuple

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.components import Components, boxes_of_cells
from bopkit.scan.rasters import Area, in_cells, in_pixels, local_maximum

LARGEST_SPECK = 8  # pixels. The point of print with an x-height of 18 has about 12.
_SQUARE, _MANY_SPECKS = 128, 5  # pixels along its side, and specks and pinholes in it
_SQUARES_ROUND = 4  # about ten lines of print on each side


class Damage(NamedTuple):
    places: Bits
    specks: Bits
    surroundings: list[Area]
    """A box round each group of places, with enough whole glyphs to mend from."""


def find_damage(ink: Bits, enlargement: int = 1, beyond: Bits | None = None) -> Damage | None:
    """The squares that have many specks or pinholes, with their neighbours.

    Those beside what lies `beyond` the sheet do not count: they are its frayed edge, and no print.
    """
    square = _SQUARE * enlargement
    counts = np.zeros([-(-side // square) for side in ink.shape], np.intp)
    marks, holes = Components.of(ink), Components.of(~ink, diagonal=False)
    for parts in (marks, holes):
        left, top = parts.boxes[1:][parts.areas[1:] <= LARGEST_SPECK, :2].T
        np.add.at(counts, (top // square, left // square), 1)
    if beyond is not None:
        counts[local_maximum(in_cells(beyond, square) > 0, 3)] = 0
    if counts.max() < _MANY_SPECKS:
        return None
    squares = local_maximum(counts >= _MANY_SPECKS, 3)
    places = in_pixels(squares, square, ink.shape)
    specks = marks.mask(marks.areas <= LARGEST_SPECK) & places
    around = local_maximum(squares, 2 * _SQUARES_ROUND + 1)
    return Damage(places, specks, boxes_of_cells(around, square, ink.shape))
