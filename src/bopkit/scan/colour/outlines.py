"""Complete the outlines of pictures, whose white parts cannot be told from paper."""

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.rasters import Components, closed

# These are empirical, from generated pages and from scans and photographs of print.
_RECTANGLE_FROM = 0.8  # of its rectangle; an ellipse fills 0.785
_MOST_PRINT_ENCLOSED, _WIDEST_GAP = 0.03, 0.1  # of the page, and of its shorter side
_MOST_PRINT_IN_GAP = 0.3


def completed(area: Bits, lettered_paper: Bits) -> Bits:
    """With its white parts: those inside its convex hull, and in its corners if it is a rectangle.

    A block of print that the picture only wraps round is left out.
    """
    hull, rectangle = convex_hull(area), np.zeros(area.shape, np.uint8)
    corners = cv2.boxPoints(cv2.minAreaRect(cv2.findNonZero(area.view(np.uint8))))
    cv2.fillConvexPoly(rectangle, np.rint(corners).astype(np.int32), 1)
    is_rectangle = np.count_nonzero(hull) > _RECTANGLE_FROM * np.count_nonzero(rectangle)
    if is_rectangle and not along_the_frame(area):
        hull |= rectangle.view(np.bool_)
    gaps = Components.of(hull & ~area, diagonal=False)
    return area | gaps.mask(gaps.total(lettered_paper) < _MOST_PRINT_ENCLOSED * area.size)


def joined(pictures: Bits, lettered_paper: Bits) -> Bits:
    """With the white between them, which may be a part of one picture, unless it has print."""
    side = round(_WIDEST_GAP * min(pictures.shape)) | 1  # odd
    bridged = closed(np.pad(pictures, side), side)[side:-side, side:-side]
    gaps = Components.of(bridged & ~pictures, diagonal=False)
    return pictures | gaps.mask(gaps.total(lettered_paper) < _MOST_PRINT_IN_GAP * gaps.areas)


def convex_hull(area: Bits) -> Bits:
    hull = np.zeros(area.shape, np.uint8)
    cv2.fillConvexPoly(hull, cv2.convexHull(cv2.findNonZero(area.view(np.uint8))), 1)
    return hull.view(np.bool_)


def along_the_frame(area: Bits) -> float:
    return float(np.concatenate([area[0], area[-1], area[:, 0], area[:, -1]]).mean())
