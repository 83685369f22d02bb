"""Find the mesh that lays a curled, folded or creased page flat."""

import math
from typing import NamedTuple

import numpy as np

from bopkit.scan.analysis import Analysis
from bopkit.scan.geometry.mappings import Mesh
from bopkit.scan.mesh.glyphs import find_glyphs
from bopkit.scan.mesh.lines import find_lines
from bopkit.scan.mesh.verdict import may_be_curled

_WORKING_SIDE = 2000  # pixels, at most; the letters of a book's page then have 8 or more
_SMALLEST_SIDE = 100  # working pixels; less holds too few lines


class Setting(NamedTuple):
    """What is known of a page's picture before its print is looked at, in its own pixels."""

    to_rays: np.ndarray
    """3 x 3: from (x, y, 1) to the direction in which the camera saw it."""
    outline: np.ndarray
    """Points all round what must be kept."""
    edge: np.ndarray
    """Clockwise points along as much of a photographed sheet's edge as shows. A scan has none."""
    is_photograph: bool


def find_mesh(page: Analysis, setting: Setting) -> Mesh | None:
    """For an upright picture. None if the page is flat, or if nothing shows how it is bent."""
    factor = math.ceil(max(page.shape) / _WORKING_SIDE)
    if min(page.shape) < _SMALLEST_SIDE * factor:
        return None
    grey = page.grey(factor)
    glyphs = find_glyphs(grey)
    lines = glyphs and find_lines(glyphs)
    is_crooked = glyphs and lines and may_be_curled(lines, glyphs.height, setting.is_photograph)
    if not (is_crooked or len(setting.edge)):
        return None
    from bopkit.scan.mesh.evidence import Evidence  # most scans are spared the loading of scipy
    from bopkit.scan.mesh.unbending import unbending

    return unbending(Evidence.of(grey, factor, glyphs, lines, setting.edge, page.shape), setting)
