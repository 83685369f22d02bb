"""A grid of pixels over a part of a PDF's page."""

import math
from typing import NamedTuple, TypeVar

from bopkit.io.affine import UNIT_SQUARE, Affine, Box

Length = TypeVar("Length", int, float)

POINTS_IN_AN_INCH = 72
_LONGEST_SIDE = 14400  # units; many viewers refuse more
# From a page's unit square, in which y rises, to a picture's, in which it falls. By /Rotate.
_SHOWING = {
    0: Affine(1, 0, 0, -1, 0, 1),
    90: Affine(0, 1, 1, 0, 0, 0),
    180: Affine(-1, 0, 0, 1, 1, 0),
    270: Affine(0, -1, -1, 0, 1, 1),
}
ROTATIONS = tuple(_SHOWING)
UPRIGHT_IMAGE = _SHOWING[0]
"""From the unit square that an image fills to that of its own pixels."""


def unit_for(points: float) -> int:
    """The least UserUnit with which a page can be so long."""
    return math.ceil(points / _LONGEST_SIDE)


class Sheet(NamedTuple):
    """What a viewer shows of a page."""

    box: Box
    rotation: int
    """Clockwise, in degrees."""
    unit: float
    """The points in a unit of `box`."""

    def frame(self, across: float, down: float) -> "Frame":
        """With so many pixels to a unit of the page's own x and y."""
        size = (max(round(self.box.width * across), 1), max(round(self.box.height * down), 1))
        return Frame(self, *self.as_shown(*size))

    def as_shown(self, x: Length, y: Length) -> tuple[Length, Length]:
        return (y, x) if self.rotation % 180 else (x, y)

    def shown_in(self, width: float, height: float) -> Affine:
        """From the page's coordinates to those of a picture of it, in which y falls."""
        shown = Affine.between(self.box, UNIT_SQUARE).then(_SHOWING[self.rotation])
        return shown.then(Affine.scale(width, height))

    @property
    def to_shown(self) -> Affine:
        """The same, at the page's own scale."""
        return self.shown_in(*self.as_shown(self.box.width, self.box.height))


class Frame(NamedTuple):
    sheet: Sheet
    width: int
    height: int

    @property
    def to_pixels(self) -> Affine:
        """From the page's coordinates."""
        return self.sheet.shown_in(self.width, self.height)

    @property
    def pixels(self) -> Box:
        return Box(0, 0, self.width, self.height)

    @property
    def dpi(self) -> tuple[float, float]:
        a, b, c, d, *_ = self.to_pixels
        inch = POINTS_IN_AN_INCH / self.sheet.unit
        return inch * math.hypot(a, c), inch * math.hypot(b, d)

    def enlarged(self, times: int) -> "Frame":
        return Frame(self.sheet, times * self.width, times * self.height)

    def on_whole_pixels(self, image: Affine) -> Affine | None:
        """Where an image that is drawn by this matrix falls, to the nearest pixels.

        None if it is tilted by half a pixel or more.
        """
        a, b, c, d, e, f = image.then(self.to_pixels)
        if max(abs(b), abs(c)) < 0.5 and a * d:
            level = Affine(a, 0, 0, d, e, f)
        elif max(abs(a), abs(d)) < 0.5 and b * c:
            level = Affine(0, b, c, 0, e, f)
        else:
            return None
        exact = level.bounds(UNIT_SQUARE)
        left, top, right, bottom = map(round, exact)
        whole = Box(left, top, max(right, left + 1), max(bottom, top + 1))
        return level.then(Affine.between(exact, whole))
