"""Find the punch holes along one side of a page.

A black disc may be a bullet, a logo or a note head, so shape alone decides nothing. Holes are
alike, lie in a row beside the edge and outside the print, and are spaced as by a punch or a binder.
"""

from itertools import combinations, pairwise

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.margins.hole_shapes import Hole, hole_shapes

# Lengths are in millimetres.
_PUNCH_SPACINGS = (70, 80, 108)  # two holes in America and Sweden; ISO 838; three holes
_SPACING_ERROR = 2.5
_SMALLEST_PUNCH = 4.2  # punches make 5.5 to 8, and the page may have been reduced
_MOST_PUNCHED = 7  # as in a personal organiser
_DEEPEST_BINDING = 14
_FEWEST_IN_A_BINDING, _BINDING_LENGTH = 6, 0.75  # of the side
# The rest are empirical, from generated pages.
_ALIKE = 1.3  # the ratio of two sizes
_MOST_SLANT = 0.06  # of a row against the side: 3.5 degrees
_OFF_CENTRE = 0.05  # of the side
_CLOSEST_PAIR, _FURTHEST_PAIR = 0.2, 0.62  # of the side; marks in its corners are for registration
_MOST_INK_IN_THE_ROW = 0.015
_LABEL_REACH = 3  # diameters


def find_holes(margin: Bits, mm: float, *, to_scale: bool) -> list[Hole]:
    """The holes in a left margin. `mm` is in pixels, and is only a guess unless `to_scale`."""
    shapes = hole_shapes(margin, mm)
    holes: list[Hole] = []
    for row in _rows(shapes):
        length = len(margin)
        is_spaced = _is_punched(row, length, mm, to_scale) or _is_bound(row, length, mm)
        if is_spaced and _is_outside_the_print(row, margin) and not _are_bullets(row, margin):
            holes += row
    return holes


def _rows(shapes: list[Hole]) -> list[list[Hole]]:
    """Groups of like shapes that lie one below the other, each from the top down."""
    rows: list[list[Hole]] = []
    for shape in sorted(shapes, key=lambda each: each.y):
        row = next((row for row in rows if _continues(row[-1], shape)), None)
        if row is None:
            rows.append([shape])
        else:
            row.append(shape)
    return [row for row in rows if len(row) > 1]


def _continues(above: Hole, below: Hole) -> bool:
    smaller, larger = sorted((above.height, below.height))
    leeway = smaller / 4 + _MOST_SLANT * (below.y - above.y)
    is_alike = above.is_round == below.is_round and larger <= _ALIKE * smaller
    return is_alike and abs(above.x - below.x) <= leeway


def _is_punched(row: list[Hole], length: int, mm: float, to_scale: bool) -> bool:
    """Whether a few round holes are a standard distance apart, or mirror each other."""
    if not row[0].is_round or row[0].height < _SMALLEST_PUNCH * mm or len(row) > _MOST_PUNCHED:
        return False
    spacings = np.diff([hole.y for hole in row])
    errors = np.abs(spacings[:, None] / mm - _PUNCH_SPACINGS).min(axis=1)
    if to_scale and errors.max() <= _SPACING_ERROR:
        return True
    places = np.array([hole.y for hole in row]) / length
    is_mirrored = np.abs(places + places[::-1] - 1).max() <= 2 * _OFF_CENTRE
    is_mirrored &= np.abs(spacings - spacings[::-1]).max() <= _SPACING_ERROR * mm
    apart = (below - above for above, below in combinations(places, 2))
    return bool(is_mirrored) and any(_CLOSEST_PAIR <= each <= _FURTHEST_PAIR for each in apart)


def _is_bound(row: list[Hole], length: int, mm: float) -> bool:
    """Whether many holes run along the whole edge at one pitch. A few may be missing."""
    if len(row) < _FEWEST_IN_A_BINDING or row[-1].y - row[0].y < _BINDING_LENGTH * length:
        return False
    spacings = np.diff([hole.y for hole in row])
    pitches = spacings / np.median(spacings)
    is_even = np.mean(np.abs(pitches - np.rint(pitches)) < 0.1) >= 0.9
    return bool(is_even and min(hole.x for hole in row) <= _DEEPEST_BINDING * mm)


def _is_outside_the_print(row: list[Hole], margin: Bits) -> bool:
    """Whether the paper between the holes is bare, on the half that faces the edge."""
    inked = area = 0
    for above, below in pairwise(row):
        top, bottom = round(above.y + 0.6 * above.height), round(below.y - 0.6 * below.height)
        x = min(above.x, below.x)
        between = margin[top:bottom, max(round(x - above.width / 2), 0) : max(round(x), 0)]
        inked, area = inked + int(between.sum()), area + between.size
    return inked <= _MOST_INK_IN_THE_ROW * area


def _are_bullets(row: list[Hole], margin: Bits) -> bool:
    """Whether print starts beside every one: level with it, and with none just above."""
    for hole in row:
        columns = slice(round(hole.x + 0.7 * hole.width), round(hole.x + _LABEL_REACH * hole.width))
        marks = hole.y + hole.height * np.array([-1.2, -0.85, -0.3, 0.3])
        above, gap, top, bottom = np.maximum(marks, 0).astype(int)
        if margin[above:gap, columns].any() or not margin[top:bottom, columns].any():
            return False
    return True
