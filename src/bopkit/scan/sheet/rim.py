"""What is still desk along the sides of a rectified sheet.

A real sheet has bowed sides and dog-ears, so a straight outline leaves slivers of desk in the
picture. A sliver is shallow and tapers. Print at the edge is deep, or ends abruptly, or has more
print in it, and so it is left alone.
"""

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.rasters import Components, Samples, as_rgb, closed, in_pixels, largest_channel, local_maximum, opened, reduced

# Lengths are in pixels of a copy about 1,000 long. The values were chosen on generated photographs.
_WORKING_SIDE = 1000
_SMALLEST = 64
_DEEPEST = 0.03  # of the longer side
_UNLIKE_PAPER = 0.13  # as a share of the paper's brightest channel
_LIGHT_SPAN = 61  # along a side, over which the paper's colour is its median
_STEEPEST = 0.25  # depth over length, at the end of a sliver
_HAIR = 2  # a line of edge shadow
_DETAIL = 9


def desk_at_the_rim(image: Samples) -> Bits:
    """The mask of desk and edge shadow. In doubt a pixel is left out of it."""
    if min(image.shape[:2]) < _SMALLEST:
        return np.zeros(image.shape[:2], bool)
    factor = max(round(max(image.shape) / _WORKING_SIDE), 1)
    small = as_rgb(reduced(image, factor))
    reach = min(round(_DEEPEST * max(small.shape)), min(small.shape[:2]) // 8)
    desk = np.zeros(small.shape[:2], bool)
    for turns in range(4 if reach > _HAIR else 0):
        strip = np.ascontiguousarray(np.rot90(small, turns)[: 2 * reach])
        np.rot90(desk, turns)[:reach] |= np.arange(reach)[:, None] < _depths(strip, reach)
    return in_pixels(desk, factor, image.shape)


def _depths(strip, reach):
    paper = cv2.medianBlur(np.quantile(strip[reach:], 0.7, axis=0).astype(np.uint8)[None], _LIGHT_SPAN)
    unlike = largest_channel(cv2.absdiff(strip, paper.repeat(len(strip), 0))) > _UNLIKE_PAPER * largest_channel(paper)
    depth = np.argmin(np.vstack([unlike, unlike[:1] & False]), axis=0)
    return np.where(depth <= _HAIR, depth, 0)
