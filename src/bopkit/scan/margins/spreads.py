"""Find the gutter of a two-page spread.

A shadow or a fold line that no print crosses is a gutter (`seams`). Without one, the print has to
look like two pages (`facing`). Both are judged on a small grey picture.
"""

from typing import NamedTuple

import cv2
import numpy as np

from bopkit.scan.margins.facing import gap_between_pages
from bopkit.scan.margins.lines import Line
from bopkit.scan.margins.seams import Seam
from bopkit.scan.margins.shadows import evened_out, without_black_core
from bopkit.scan.rasters import Samples, as_luma, reduced

_WIDTH = 640  # pixels of the small picture, in which lines of 7 point on A3 are still apart
_LEAST_WIDTH = 200  # pixels
_NARROWEST, _WIDEST = 1.05, 3.0  # width over height: from pocket guides to albums
_WIDEST_WITHOUT_SEAM = 1.72  # slides are 1.78
_SLICE = 0.42  # of the width; a side that is narrower, and whose print runs off, is no whole page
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
    seam = Seam.of(grey)
    line: Line | None = None
    if seam.is_gutter():
        line = seam.line
    elif proportion <= _WIDEST_WITHOUT_SEAM:
        line = gap_between_pages(grey, seam)
    if line is None or _cuts_off_a_slice(line, seam):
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


def _cuts_off_a_slice(line: Line, seam: Seam) -> bool:
    if min(line.x, _WIDTH - line.x) >= _SLICE * _WIDTH:
        return False
    reach = round(_OUTERMOST * _WIDTH)
    edge = seam.marks[:, :reach] if line.x < _WIDTH / 2 else seam.marks[:, -reach:]
    return bool(edge.any(axis=1).mean() > _LEAST_CUT_OFF)
