"""A white field of a tinted form is no light print. A tick box, once filled, would be ticked."""

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.marks import Surroundings, light_print
from bopkit.scan.rasters import Components, Samples, closed, local_minimum
from bopkit.scan.survey import Survey

# These are empirical, from generated forms.
_LEAST_SIDE, _OUTLINE = 9, 2  # pixels
_LEAST_HEIGHT, _WIDEST_STROKE, _LONGEST_WORD = 18, 21, 320  # pixels
_LEAST_LIGHTER = 12  # levels
_RECTANGLE = 0.9  # the share of it that a field fills
_WIDER_THAN_LETTER = 0.95  # of its height; a bold B or D is narrower


def with_empty_fields(survey: Survey, ink: Bits) -> Bits:
    """A white box that was put back as a mark keeps only its outline."""
    filled = light_print(survey.marks) & ink
    if not filled.any():
        return ink
    parts = Components.of(filled)
    fields = parts.mask(_are_blobs(parts, parts.areas > 0))
    return ink & ~local_minimum(fields, 2 * _OUTLINE + 1)


def writing_fields(light: Bits) -> Bits:
    """Of the `light` pixels, rectangles and long strips of paper, with what is written in them."""
    parts = Components.of(light)
    widths, heights = parts.boxes[:, 2], parts.boxes[:, 3]
    is_wide = (widths >= _WIDER_THAN_LETTER * heights) & (heights >= _LEAST_HEIGHT)
    is_field = parts.rectangles(is_wide, _RECTANGLE) | (np.maximum(widths, heights) > _LONGEST_WORD)
    return closed(parts.mask(is_field), _WIDEST_STROKE)


def are_tick_boxes(parts: Components, lighter: Samples, is_letter: Bits) -> Bits:
    """For each part, whether it is the inside of an empty box or radio button."""
    lightness = parts.mean(parts.labels > 0, lighter)
    # Beside a dark outline, only the middle of the inside is taken for a part.
    is_middle = Surroundings.of(parts).mean(lighter) > lightness / 2
    return (lightness > _LEAST_LIGHTER) & (is_middle | _are_blobs(parts, is_letter))


def _are_blobs(parts: Components, is_letter: Bits) -> Bits:
    """Far thicker for their height than any stroke, and too large for a full stop or a minus."""
    inside, heights = parts.labels > 0, parts.boxes[:, 3]
    depths = cv2.distanceTransform(inside.view(np.uint8), cv2.DIST_L2, 3)
    thickness = np.zeros(len(heights), np.float32)
    np.maximum.at(thickness, parts.labels[inside], 2 * depths[inside])
    least = max(_LEAST_SIDE, float(np.median(heights[is_letter])) / 2)
    return thickness >= np.maximum(heights / 2, least)
