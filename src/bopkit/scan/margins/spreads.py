"""Find the gutter of a two-page spread.

A shadow or a fold line that no print crosses is a gutter (`seams`). Without one, the print has to
look like two pages (`facing`). Both are judged on a small grey picture.
"""

from typing import NamedTuple

import cv2
import numpy as np

from bopkit.scan.margins.facing import gap_between_pages
from bopkit.scan.margins.lines import Line, closed_down
from bopkit.scan.margins.scale import odd
from bopkit.scan.margins.seams import PRINT_CONTRAST, TALLEST_GLYPH, find_seams, paper_level
from bopkit.scan.margins.shadows import evened_out, without_black_core
from bopkit.scan.rasters import Samples, as_luma, reduced

_WIDTH = 640  # pixels of the small picture, in which lines of 7 point on A3 are still apart
_LEAST_WIDTH = 200  # pixels
_NARROWEST, _WIDEST = 1.05, 3.0  # width over height: from pocket guides to albums
_WIDEST_WITHOUT_SEAM = 1.72  # slides are 1.78
_SLICE = 0.42  # of the width; a side that is narrower, and whose print runs off, is no whole page
_RULE = 0.015  # of the width
_EVEN_PAPER = 0.6  # the ratio of its darker parts to its lighter ones
_OUTERMOST, _LEAST_CUT_OFF = 0.01, 0.12  # of the width; of the rows


class Gutter(NamedTuple):
    """The straight cut between two pages, in pixels from the left side of the image."""

    top: float
    """In the first row."""
    bottom: float
    """In the last row."""


def find_gutter(image: Samples, aspect: float = 1.0) -> Gutter | None:
    """The gutter of an upright spread, or None. `aspect` is a pixel's height over its width."""
    height, width = image.shape[:2]
    proportion = width / max(height * aspect, 1)
    if width < _LEAST_WIDTH or not _NARROWEST <= proportion <= _WIDEST:
        return None
    grey = _small_picture(image, proportion)
    line = _cut_between_pages(grey)
    if line is None:
        return None
    middle, scale = line.x + 0.5, width / _WIDTH
    return Gutter(scale * (middle - line.drift / 2), scale * (middle + line.drift / 2))


def without_gutter_shadow(image: np.ndarray, gutter: Gutter) -> np.ndarray:
    """A spread, as samples or as ink, with plain paper at its gutter. Print in the shadow stays."""
    if image.dtype == np.bool_:
        return without_black_core(image, *gutter)
    return evened_out(image, *gutter)


def _small_picture(image: Samples, proportion: float) -> Samples:
    grey = as_luma(image)
    factor = max(grey.shape[1] // _WIDTH, 1)
    # Whole factors are much the faster. The few rows and columns left over do not matter.
    height, width = (max(side // factor * factor, 1) for side in grey.shape)
    grey = reduced(grey[:height, :width], factor)
    return cv2.resize(grey, (_WIDTH, round(_WIDTH / proportion)), interpolation=cv2.INTER_AREA)


def _cut_between_pages(grey: Samples) -> Line | None:
    seams = find_seams(grey)
    on_the_left, on_the_right = _where_print_runs_off(grey)
    for seam in seams:
        if line := seam.cut():
            is_slice = on_the_left if line.x < _WIDTH / 2 else on_the_right
            is_slice &= min(line.x, _WIDTH - line.x) < _SLICE * _WIDTH
            # In a piece that is cut from a page, a rule too runs from edge to edge.
            is_rule = (on_the_left or on_the_right) and seam.right - seam.left < _RULE * _WIDTH
            return None if is_slice or is_rule else line
    if _WIDTH / len(grey) > _WIDEST_WITHOUT_SEAM or on_the_left or on_the_right:
        return None
    return gap_between_pages(grey, seams)


def _where_print_runs_off(grey: Samples) -> list[bool]:
    """For the left and the right side, whether it cuts through dark print on light paper."""
    reach, paper = round(_OUTERMOST * _WIDTH), paper_level(grey)
    sides = []
    for edge in grey[:, :reach].copy(), grey[:, -reach:].copy():
        unprinted = closed_down(edge, odd(TALLEST_GLYPH * _WIDTH))
        printed = cv2.subtract(unprinted, edge) > 2 * PRINT_CONTRAST * paper
        is_paper = np.percentile(unprinted, 10) > _EVEN_PAPER * np.percentile(unprinted, 90)
        is_paper &= np.median(edge) > paper / 2
        sides.append(bool(is_paper and printed.any(axis=1).mean() > _LEAST_CUT_OFF))
    return sides
