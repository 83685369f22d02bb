"""Clear the margins of what the sheet and the scanner put there: holes, edges and shadows.

Each side is turned to the left, so that `holes` and `border_residue` know only left margins.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from bopkit._runtime.threads import thread_map
from bopkit.core.bits import Bits
from bopkit.scan.margins.border_residue import find_border_residue
from bopkit.scan.margins.hole_shapes import Hole
from bopkit.scan.margins.holes import find_holes
from bopkit.scan.margins.scale import Scale, odd, stretched
from bopkit.scan.rasters import local_maximum

_MARGIN = 50  # mm that are looked at: the holes, and the print beside them
_ROUND_LIGHT_PRINT = 5  # mm of black that stay on every side of it
_LEAST_SIDE = 100  # pixels


def cleared_margins(
    ink: Bits, dpi: tuple[float, float] | None = None, light_print: Bits | None = None
) -> Bits:
    """`ink` without punch holes and the residue of borders. Black round `light_print` stays."""
    if min(ink.shape) < _LEAST_SIDE:
        return ink.copy()
    scale = Scale.of(ink.shape, dpi)
    page = scale.squared(ink)
    cleared = page.copy()

    def search(margin: Bits) -> tuple[list[Hole], Bits | None]:
        holes = find_holes(margin, scale.mm, to_scale=scale.known)
        return holes, find_border_residue(margin, scale.mm)

    found = thread_map(search, left_margins(page, scale.mm))
    for (holes, residue), side in zip(found, sides(cleared), strict=True):
        for hole in holes:
            hole.erase(side, scale.mm)
        if residue is not None:
            side[:, : residue.shape[1]] &= ~residue
    cleared = stretched(cleared, ink.shape)
    if light_print is not None and light_print.any() and not np.array_equal(cleared, ink):
        cleared |= ink & local_maximum(light_print, odd(2 * _ROUND_LIGHT_PRINT * scale.mm))
    return cleared


def sides(page: Bits) -> list[Bits]:
    """Four views of a page, each with another of its sides on the left."""
    return [page, page[:, ::-1], page.T, page[::-1].T]


def left_margins(page: Bits, mm: float) -> Iterator[Bits]:
    """The first columns of each of the `sides`, copied, which OpenCV does many times faster."""
    depth, samples = round(_MARGIN * mm), page.view(np.uint8)
    yield page[:, :depth].copy()
    yield cv2.flip(samples[:, -depth:], 1).view(np.bool_)
    yield cv2.transpose(samples[:depth]).view(np.bool_)
    yield cv2.rotate(samples[-depth:], cv2.ROTATE_90_CLOCKWISE).view(np.bool_)
