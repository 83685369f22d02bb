"""Find the gutter of a two-page spread.

A shadow or a fold line that no print crosses is a gutter (`seams`). Without one, the print has to
look like two pages (`facing`). Both are judged on a small grey picture.
"""

import math
from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.scan.analysis import Analysis
from bopkit.scan.geometry.mappings import Blanking, Homography, Shape
from bopkit.scan.margins.facing import gap_between_pages
from bopkit.scan.margins.lines import Line, closed_down, percentile
from bopkit.scan.margins.scale import odd
from bopkit.scan.margins.seams import PRINT_CONTRAST, TALLEST_GLYPH, find_seams, paper_level
from bopkit.scan.margins.shadows import evened_out, without_black_core
from bopkit.scan.rasters import Samples

_WIDTH = 640  # pixels of the small picture, in which lines of 7 point on A3 are still apart
_LEAST_WIDTH = 200  # pixels
_NARROWEST, _WIDEST = 1.05, 3.0  # width over height: from pocket guides to albums
_WIDEST_WITHOUT_SEAM = 1.72  # slides are 1.78
_SLICE = 0.42  # of the width; a side that is narrower, and whose print runs off, is no whole page
_RULE = 0.015  # of the width
_EVEN_PAPER = 0.6  # the ratio of its darker parts to its lighter ones
_OUTERMOST, _LEAST_CUT_OFF = 0.01, 0.12  # of the width; of the rows
_CUT_CELL = 2  # pixels; finer than any stroke


class Gutter(NamedTuple):
    """The straight cut between two pages, in pixels from the left side of the image."""

    top: float
    """In the first row."""
    bottom: float
    """In the last row."""

    @classmethod
    def through(cls, points: np.ndarray, height: int) -> Self:
        """The line through two points, as x and y, in an image of that height."""
        (x, y), (across, down) = points[0].tolist(), (points[1] - points[0]).tolist()
        slope = across / down if down else math.inf
        return cls(x - slope * y, x + slope * (height - y))

    def ends(self, height: int) -> np.ndarray:
        return np.array([[self.top, 0], [self.bottom, height]])

    def half(self, shape: Shape, *, is_left: bool) -> tuple[Blanking, Homography]:
        """The steps to a rectangle. Beyond a slanting gutter, its corner is filled with paper."""
        height, width = shape
        cut = np.linspace(self.top, self.bottom, -(-height // _CUT_CELL))
        on_the_left = (np.arange(-(-width // _CUT_CELL)) + 0.5) * _CUT_CELL < cut[:, None]
        columns = range(math.ceil(max(self))) if is_left else range(math.floor(min(self)), width)
        other_page = Blanking(on_the_left != is_left, shape, _CUT_CELL)
        return other_page, Homography.crop(range(height), columns)


def find_gutter(page: Analysis) -> Gutter | None:
    """The gutter of an upright spread, or None."""
    height, width = page.shape
    proportion = width / max(height * page.aspect, 1)
    if width < _LEAST_WIDTH or not _NARROWEST <= proportion <= _WIDEST:
        return None
    grey = _small_picture(page, proportion)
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


def _small_picture(page: Analysis, proportion: float) -> Samples:
    factor = max(page.shape[1] // _WIDTH, 1)
    # Whole factors are much the faster. The few rows and columns left over do not matter.
    height, width = (max(side // factor, 1) for side in page.shape)
    grey = page.grey(factor)[:height, :width]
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
        is_paper = percentile(unprinted, 10) > _EVEN_PAPER * percentile(unprinted, 90)
        is_paper &= percentile(edge, 50) > paper / 2
        sides.append(bool(is_paper and printed.any(axis=1).mean() > _LEAST_CUT_OFF))
    return sides
