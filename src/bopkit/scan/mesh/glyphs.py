"""Find the marks that look like print, their size, and the direction of their lines."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.rasters import Samples, closed, local_maximum, local_minimum, reduced, strokes

# These are empirical, for a picture whose longer side has 1,000 to 2,000 pixels.
_WIDEST_STROKE = 13  # pixels
_LEAST_CONTRAST = 35  # of 255; show-through and the grain of wood are fainter
_SMALLEST, _TALLEST, _LONGEST = 4, 70, 200  # pixels; the last is a word whose letters touch
_LEAST_FILL = 0.15  # of a glyph's box
_SURROUNDINGS = 25  # pixels
_MOST_UNEVEN = 0.2  # of a glyph's contrast
_FEWEST = 40
_LETTERS_MERGE = 0.45  # glyph heights of blur, which leaves only the lines


class Glyphs(NamedTuple):
    contrast: Samples
    """How much darker than the paper round it each pixel is, as a share of 255."""
    mask: Samples
    """255 on the glyphs."""
    height: float
    """That of a typical glyph, in pixels. Most lengths in this package are multiples of it."""
    angle: float
    """Radians by which the lines fall to the right, on average."""


def find_glyphs(grey: Samples) -> Glyphs | None:
    """The page's print, or None if it has too little to go by."""
    paper = closed(grey, _WIDEST_STROKE)
    contrast = cv2.divide(paper - grey, paper, scale=255)
    marks = Components.of(strokes(contrast, _LEAST_CONTRAST))
    widths, heights = marks.boxes[:, 2:].T
    sized = (heights >= _SMALLEST) & (heights <= _TALLEST) & (widths <= _LONGEST)
    chosen = sized & (marks.areas >= _LEAST_FILL * widths * heights)
    chosen &= _on_plain_paper(marks, paper, grey)
    if chosen.sum() < _FEWEST:
        return None
    # Weighing by height keeps specks from outvoting the letters.
    height = float(np.median(np.repeat(heights[chosen], heights[chosen])))
    mask = (chosen * np.uint8(255)).take(marks.labels)
    return Glyphs(contrast, mask, height, _direction(mask, height))


def _on_plain_paper(marks: Components, paper: Samples, grey: Samples) -> Bits:
    """Print is much darker than its paper is uneven. The details of a picture or a desk are not."""
    columns, rows = (marks.boxes[:, :2] + marks.boxes[:, 2:] // 2).T
    lightest = local_maximum(paper, _SURROUNDINGS)[rows, columns]
    dimmest = local_minimum(paper, _SURROUNDINGS)[rows, columns]
    ink = local_minimum(grey, _WIDEST_STROKE)[rows, columns]
    return lightest - dimmest < _MOST_UNEVEN * (lightest - ink)


def _direction(mask: Samples, height: float) -> float:
    """The main direction of the blurred print, from its structure tensor."""
    factor = max(int(height / 3), 1)
    small = reduced(mask, factor).astype(np.float32)
    blurred = cv2.GaussianBlur(small, (0, 0), _LETTERS_MERGE * height / factor)
    across, down = cv2.Scharr(blurred, -1, 1, 0), cv2.Scharr(blurred, -1, 0, 1)
    return math.atan2(-2 * np.vdot(across, down), np.vdot(down, down) - np.vdot(across, across)) / 2
