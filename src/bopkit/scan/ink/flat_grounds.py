"""What the network gets wrong on a flat tint or panel, where a plain comparison is right.

It misses print that differs from a tint in hue alone, and black print on a dark panel. And it
takes a small white tick box, or the corner of a field, for a white letter.
"""

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.rasters import (
    Area,
    Samples,
    as_luma,
    as_rgb,
    closed,
    in_pixels,
    largest_channel,
    local_maximum,
    local_minimum,
    upsample,
    with_margin,
)
from bopkit.scan.survey import Survey

# These are empirical, from generated forms.
_EDGE, _CORE, _LIGHTER, _DARK_PRINT = 12, 16, 12, 60  # levels of contrast with the ground
_USUAL_MOTTLE, _MOST_MOTTLE = 3, 6  # the median contrast of a ground that is flat
_LEAST_POINT, _LEAST_LETTER = 4, 40  # pixels of area
_THIN_STROKE, _BESIDE, _WITHIN_A_WORD = 5, 7, 31  # pixels across windows
_SMALLEST_BOX, _BOX_OUTLINE, _LOWEST_FIELD = 12, 1, 19  # pixels
_MOSTLY_FOUND, _FIELD_FILL = 0.8, 0.65  # shares of a mark, and of a box
_MARGIN_CELLS = 3


def with_print_on_flat_grounds(survey: Survey, ink: Bits) -> Bits:
    ground, result = survey.ground, ink.copy()
    flats = Components.of(ground.toned, diagonal=False)
    # The grain of a desk would pass for print.
    for index in (1 + np.flatnonzero(~flats.at_the_frame()[1:])).tolist():
        box = with_margin(flats.box(index), _MARGIN_CELLS, ground.cell, ink.shape)
        cells = _cells_of(box, ground.cell)
        inside = in_pixels(flats.labels[cells] == index, ground.cell, ink[box].shape)
        seen = cv2.GaussianBlur(as_rgb(survey.image[box]), (3, 3), 0)
        shade = upsample(ground.median, ground.cell, box)
        result[box] = _mended(result[box], seen, shade, inside)
    return result


def _cells_of(box: Area, cell: int) -> tuple[slice, ...]:
    return tuple(slice(side.start // cell, side.stop // cell + 1) for side in box)


def _mended(ink: Bits, seen: Samples, shade: Samples, inside: Bits) -> Bits:
    contrast = largest_channel(cv2.absdiff(seen, shade))
    mottle = float(np.median(contrast[inside]))
    if mottle > _MOST_MOTTLE:
        return ink
    edge, core = (max(mottle / _USUAL_MOTTLE, 1) * each for each in (_EDGE, _CORE))
    marked = contrast > np.maximum(local_maximum(contrast, _THIN_STROKE) // 2, int(edge))
    lighter = as_luma(seen).astype(np.int16) - as_luma(shade)
    light = Components.of(marked & (lighter > _LIGHTER))
    dark = Components.of(marked & (lighter <= _LIGHTER))
    beside_black = local_maximum(ink & (lighter < -_DARK_PRINT), _BESIDE)

    def is_print(marks: Components) -> Bits:
        has_core = marks.total(contrast > core) > 0
        return has_core & (marks.total(~inside) == 0) & (marks.areas >= _LEAST_POINT)

    def is_missed(marks: Components) -> Bits:
        """Beside black print, a mark is the inside of a box. A point alone is a JPEG's noise."""
        is_pale = is_print(marks) & (marks.total(beside_black) == 0)
        letters = marks.mask(is_pale & (marks.areas >= _LEAST_LETTER))
        is_pale &= marks.total(local_maximum(letters, _WITHIN_A_WORD)) > 0
        return is_pale & (marks.total(ink) < _MOSTLY_FOUND * marks.areas)

    if ink[inside].mean() > 1 / 2:  # a panel, whose print is holes
        return ink & ~dark.mask(is_print(dark))
    is_box = _are_blobs(light)
    missed = dark.mask(is_missed(dark)) | light.mask(is_missed(light) & ~is_box)
    empty = local_minimum(light.mask(is_box), 2 * _BOX_OUTLINE + 1)
    empty |= _writing_fields(as_luma(seen), float(np.median(as_luma(shade)[inside])))
    return (ink | missed) & ~empty


def _writing_fields(seen: Samples, tint: float) -> Bits:
    """The bare paper of white rectangles that have darker print in them."""
    light = seen > tint + _LIGHTER
    parts = Components.of(light)
    _, _, widths, heights = parts.boxes.T
    is_field = (widths > heights) & (heights >= _LOWEST_FIELD)
    is_field &= parts.areas > _FIELD_FILL * widths * heights
    written = local_minimum(closed(light, _LOWEST_FIELD), _BESIDE) & (seen < tint - _LIGHTER)
    is_field &= parts.total(local_maximum(written, _BESIDE)) > 0
    white = parts.mean(light, seen).take(parts.labels)
    return parts.mask(is_field) & (seen > white - _LIGHTER)


def _are_blobs(marks: Components) -> Bits:
    """Far thicker for their height than any stroke, and too large for a full stop."""
    marked, heights = marks.labels > 0, marks.boxes[:, 3]
    depths = cv2.distanceTransform(marked.view(np.uint8), cv2.DIST_L2, 3)
    thickness = np.zeros(len(heights), np.float32)
    np.maximum.at(thickness, marks.labels[marked], 2 * depths[marked])
    letter = float(np.median(heights[1:])) if len(heights) > 1 else 0
    return thickness >= np.maximum(heights / 2, max(_SMALLEST_BOX, letter / 2))
