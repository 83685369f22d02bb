"""Remove the folds of a sheet, which up close look just like faint rules."""

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.ground import shortfall
from bopkit.scan.rasters import Components, as_rgb, in_cells, in_pixels, local_maximum, reduced
from bopkit.scan.survey import Survey

# These are empirical, from generated pages and from scans of folded letters.
_GAP_CELLS = 7
_EDGE_TO_EDGE = 0.97  # of the page; a printed rule keeps to the margins
_THICKEST_CELLS, _DARKEST = 3, 0.18


def without_folds(survey: Survey, ink: Bits) -> Bits:
    """A fold is faint, thin all along, and runs from edge to edge. One that meets print stays."""
    cell = survey.ground.cell
    inked = in_cells(ink, cell)
    lines = Components.of(local_maximum(inked > 0, _GAP_CELLS))
    spans = lines.boxes[:, 2:] >= _EDGE_TO_EDGE * np.array(inked.shape[::-1])
    if not spans.any():
        return ink
    darkness = shortfall(as_rgb(reduced(survey.image, cell)), survey.ground.lightest)
    folds = np.zeros(inked.shape, np.bool_)
    for index, runs_down in np.argwhere(spans).tolist():
        line = (lines.labels == index) & (inked > 0)
        thickest = line.sum(axis=runs_down).max()
        if thickest <= _THICKEST_CELLS and darkness[line].max() < _DARKEST:
            folds |= line
    return ink & ~in_pixels(folds, cell, ink.shape)
