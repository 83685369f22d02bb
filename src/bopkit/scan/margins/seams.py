"""The shadow or fold line that a binding leaves down the middle of a spread."""

from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.margins.lines import (
    Line,
    closed_across,
    closed_down,
    darkening,
    strongest_line,
    upright,
)
from bopkit.scan.margins.scale import odd, true_runs
from bopkit.scan.rasters import Samples, local_maximum

MOST_SLANT = 8  # degrees
OFF_CENTRE = 0.17  # of the width: how far from the middle a gutter may lie
PRINT_CONTRAST = 0.14  # of the paper, in a picture so small that strokes are grey

# These are empirical, from generated spreads. Lengths are shares of the width.
_WIDEST_SHADOW, _NARROWEST_SHADOW = 0.16, 0.012
_TALLEST_GLYPH = 0.03
_FAINTEST = 0.035  # of the paper
_SHADOW_LENGTH, _FOLD_LENGTH = 0.6, 0.94  # of the height; a printed rule keeps to the margins
_CLEAR_OF_A_FOLD = 0.012  # on either side, which is more than a space in a heading
_BESIDE = 0.04
_ENDS = 0.04  # of the height: where the seam meets the edges of the pages
_MOST_CROSSED = 0.01  # of the rows: dirt, stitches and staples
_MOST_PRINT_BESIDE = 0.2


class Seam(NamedTuple):
    """The darkest valley near the middle. It may be no gutter, but a rule or a part of a picture."""

    line: Line
    rows: Bits
    """Those in which it shows."""
    left: int
    right: int
    """The columns within which it has half of its depth, once it is upright."""
    marks: Bits
    """The print of the whole picture, sheared so that the seam is upright."""

    @classmethod
    def of(cls, grey: Samples) -> Self:
        width = grey.shape[1]
        widest = odd(_WIDEST_SHADOW * width)
        middle = slice(int((0.5 - OFF_CENTRE) * width), int((0.5 + OFF_CENTRE) * width))
        valleys = darkening(grey, closed_across(grey, widest))
        # The root favours a faint line that is always there over dark print that often is.
        unbroken = cv2.erode(local_maximum(valleys, 3), np.ones((5, 1), np.uint8))
        line = strongest_line(np.sqrt(unbroken) + valleys / 4, MOST_SLANT, middle)

        level = upright(grey, line.drift)
        unprinted = closed_down(level, odd(_TALLEST_GLYPH * width))
        depths = darkening(unprinted, closed_across(unprinted, widest))
        rows = depths[:, line.x - 2 : line.x + 3].max(axis=1) > _FAINTEST
        profile = depths[rows].mean(axis=0) if rows.any() else np.zeros(width)
        x = line.x - 2 + int(profile[line.x - 2 : line.x + 3].argmax())
        starts, stops = true_runs(profile >= profile[x] / 2)
        run = np.searchsorted(stops, x, side="right")
        marks = darkening(level, unprinted) > PRINT_CONTRAST
        return cls(Line(x, line.drift), rows, int(starts[run]), int(stops[run]), marks)

    def is_gutter(self) -> bool:
        """Whether it is long, has a margin beside it, and no print runs across it."""
        width = self.marks.shape[1]
        is_shadow = self.right - self.left >= _NARROWEST_SHADOW * width
        if self.rows.mean() < (_SHADOW_LENGTH if is_shadow else _FOLD_LENGTH):
            return False
        clearance = 1 if is_shadow else round(_CLEAR_OF_A_FOLD * width)
        return self._has_a_margin() and not self._is_crossed(clearance)

    def _between_the_ends(self) -> Bits:
        shown, end = np.flatnonzero(self.rows), round(_ENDS * len(self.rows))
        return self.marks[shown[0] + end : shown[-1] - end]

    def _has_a_margin(self) -> bool:
        """One page may be all picture. A tree in a photograph has no paper on either side."""
        marks = self._between_the_ends()
        reach = round(_BESIDE * marks.shape[1])
        sides = marks[:, self.left - reach : self.left], marks[:, self.right : self.right + reach]
        return bool(min(side.mean() for side in sides) < _MOST_PRINT_BESIDE)

    def _is_crossed(self, clearance: int) -> bool:
        marks, x = self._between_the_ends(), self.line.x
        left = marks[:, x - 2 - clearance : x - 1].any(axis=1)
        right = marks[:, x + 2 : x + 3 + clearance].any(axis=1)
        return bool(np.mean(left & right) > _MOST_CROSSED / 2)
