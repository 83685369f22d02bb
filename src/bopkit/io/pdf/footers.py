"""An app's logo or footer belongs to the page and not to the ink, so it keeps to its margin."""

import math

import numpy as np

from bopkit.io.affine import Affine, Box
from bopkit.io.pdf.frame import Sheet
from bopkit.io.picture import Picture

CLEARANCE = 0.005  # of the page's length: the paper that is kept round a footer or a logo
_PAPER = 192  # the least level of it
_POINTS_LOOKED_AT = 2000
_LEAST_SCALE = 0.65  # just under the 0.71 that takes a landscape page's width to a portrait's


def carried(
    points: np.ndarray, matrix: Affine, old: Sheet, page: Box, turn: int, *, scales: bool
) -> Affine | None:
    """What takes a footer to the same place on a new `page`, or None if it does not fit there.

    It shows at `points`, and is drawn by `matrix`. If it is level, it stays so when the page turns.
    With `scales` it changes its size as the page does.
    """
    a, b, *_ = matrix.then(old.to_shown)
    rotation = (old.rotation + turn) % 360 if a > abs(b) else old.rotation
    new = Sheet(page, rotation, old.unit)
    before, after = old.to_shown.bounds(old.box), new.to_shown.bounds(page)
    clearance = CLEARANCE * max(before.width, before.height)
    footer = Box.around(old.to_shown.points(points)).grown(clearance).within(before)

    wanted = math.sqrt(after.area / before.area) if scales else 1
    scale = min(wanted, after.width / footer.width, after.height / footer.height)
    if scale < _LEAST_SCALE * wanted:
        return None
    left = _share(footer.x0, before.width - footer.width) * (after.width - scale * footer.width)
    top = _share(footer.y0, before.height - footer.height) * (after.height - scale * footer.height)
    place = Box(left, top, left + scale * footer.width, top + scale * footer.height)
    return old.to_shown.then(Affine.between(footer, place)).then(new.to_shown.inverse())


def is_blank(picture: Picture, points: np.ndarray) -> bool:
    """Whether there is only paper round these pixels."""
    dark = picture.grey() < _PAPER
    reach = round(CLEARANCE * max(dark.shape)) + 1
    for x, y in points[:: len(points) // _POINTS_LOOKED_AT + 1].astype(int):
        rows = slice(max(y - reach, 0), max(y + reach, 0))
        columns = slice(max(x - reach, 0), max(x + reach, 0))
        if dark[rows, columns].any():
            return False
    return True


def _share(before: float, free: float) -> float:
    """Of the free room, so that what was centred, or kept to one side, still does."""
    return before / free if free > 0 else 0
