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
    percentile,
    running_median,
    slant_reach,
    strongest_line,
    upright,
)
from bopkit.scan.margins.scale import odd, true_runs
from bopkit.scan.rasters import Samples, local_maximum

MOST_SLANT = 8  # degrees
OFF_CENTRE = 0.15  # of the width; the folds of a letter lie further from the middle
TALLEST_GLYPH = 0.03  # of the width
PRINT_CONTRAST = 0.14  # of the paper, in a picture so small that strokes are grey

# These are empirical, from generated spreads. Lengths are shares of the width.
_WIDEST_SHADOW, _WIDEST_FOLD = 0.16, 0.007
_WIDEST_SPACE = 0.014  # between the words of a heading
_BESIDE = 0.04
_FAINTEST = 0.03  # of the paper
_BACKDROP, _LIT_MARGIN = 0.55, 0.65  # of the paper
_PLAIN = 0.02  # of the paper: how much the brightness of a margin wavers
# These are shares of the height.
_ENDS = 0.04  # where the seam meets the edges of the pages
_MOST_CROSSED, _MOST_BLOTTED = 0.006, 0.06  # by dirt and stitches
_SHORTEST_SHADOW = 0.6  # a book may be smaller than the glass
_WHOLE = 0.94  # a printed rule keeps to the margins
_FEWEST_LINES = 6
_STRIPS = 8


class Seam(NamedTuple):
    """A valley near the middle. It may be no gutter, but a rule or a part of a picture."""

    line: Line
    left: int
    right: int
    """The columns within which it has half of its depth."""
    rows: Bits
    """Those in which it shows."""
    level: Samples
    """The whole picture, sheared so that the seam is upright."""
    unprinted: Samples
    """That picture without its print."""
    paper: float

    @classmethod
    def along(cls, line: Line, grey: Samples, widest: int) -> Self:
        level = upright(grey, line.drift)
        unprinted = closed_down(level, odd(TALLEST_GLYPH * grey.shape[1]))
        paper = paper_level(unprinted)
        depths = cv2.subtract(closed_across(unprinted, widest), unprinted)
        near = slice(line.x - 2, line.x + 3)
        depth = depths[:, near].max(axis=1) / paper
        rows = depth > max(_FAINTEST, percentile(depth, 75) / 4)
        profile = depths[rows].sum(axis=0, dtype=np.int32)
        x = near.start + int(profile[near].argmax())
        starts, stops = true_runs(profile >= profile[x] / 2)
        run = np.searchsorted(stops, x, side="right")
        left, right = int(starts[run]), int(stops[run])
        return cls(Line(x, line.drift), left, right, rows, level, unprinted, paper)

    @property
    def is_fold(self) -> bool:
        """Whether it is a thin line and no shadow."""
        return self.right - self.left < _WIDEST_FOLD * self.level.shape[1]

    def marks(self) -> Bits:
        """The print, in the sheared picture."""
        return darkening(self.level, self.unprinted) > PRINT_CONTRAST

    def cut(self) -> Line | None:
        """Where to cut, if it is long, has a margin beside it, and no print runs across it."""
        if self.rows.mean() < _SHORTEST_SHADOW or self.is_crossed():
            return None
        marks, x = self.marks(), self.line.x
        on_the_left, on_the_right = self.margins()
        if not self._runs_from_edge_to_edge():
            lines = max(count_lines(marks[:, :x]), count_lines(marks[:, x:]))
            if self.is_fold or lines < _FEWEST_LINES or not (on_the_left and on_the_right):
                return None
        if on_the_left == on_the_right:
            return self.line if on_the_left else None
        # Where a picture reaches the gutter, the valley lies partly in the picture.
        rim = self.left if on_the_left else self.right - 1
        printed = marks[self._between_the_ends()].mean(axis=0)
        return self.line._replace(x=rim) if printed[rim] < printed[x] else self.line

    def is_crossed(self) -> bool:
        """Whether some rows are darker than their neighbours on both sides, near and further off.

        Stitches lie only on the seam, and the print of a tight binding only further off.
        """
        rows, x, width = self._between_the_ends(), self.line.x, self.level.shape[1]
        reach = round(_WIDEST_SPACE * width)
        starts = x - 1 - reach, x + 2, max(self.left - 2 - reach, 0), min(self.right + 2, width - 1)
        dips = [self._dips(self.level[rows, start : start + reach]) for start in starts]
        crossed = np.min(dips, axis=0) > PRINT_CONTRAST / 3
        blotted = self._dips(self.level[rows, x : x + 1]) > PRINT_CONTRAST / 2
        return bool(crossed.mean() > _MOST_CROSSED or blotted.mean() > _MOST_BLOTTED)

    def _between_the_ends(self) -> slice:
        shown, end = np.flatnonzero(self.rows), round(_ENDS * len(self.rows))
        return slice(shown[0] + end, shown[-1] - end)

    def _runs_from_edge_to_edge(self) -> bool:
        """Of the image, or of a book that lies on something dark."""
        on_the_backdrop = np.median(self.unprinted[:, ::8], axis=1) < _BACKDROP * self.paper
        return bool(np.mean(self.rows | on_the_backdrop) >= _WHOLE)

    def margins(self) -> list[bool]:
        """For each side, whether it is bare paper. A tree in a photograph has that on neither."""
        rows, width = self._between_the_ends(), self.level.shape[1]
        reach = round(_BESIDE * width)
        if self.left < reach or self.right + reach > width:
            return [False, False]
        margins = []
        for start in self.left - reach, self.right:
            strip = self.unprinted[rows, start : start + reach]
            is_lit = percentile(strip.max(axis=1), 10) > _LIT_MARGIN * self.paper
            margins.append(bool(is_lit and np.abs(self._dips(strip)).mean() < _PLAIN))
        return margins

    def _dips(self, strip: Samples) -> np.ndarray:
        """How much darker each row is than those round it, as a share of the paper."""
        brightness = strip.mean(axis=1)
        usual = running_median(brightness, odd(3 * TALLEST_GLYPH * self.level.shape[1]))
        return (usual - brightness) / self.paper


def find_seams(grey: Samples) -> list[Seam]:
    """The likeliest shadow and the likeliest fold line, the longer first."""
    width, paper = grey.shape[1], paper_level(grey)
    seams = [
        Seam.along(_deepest_valley(grey, paper, widest), grey, widest)
        for widest in (odd(_WIDEST_SHADOW * width), odd(3 * _WIDEST_FOLD * width))
    ]
    # Where both are as long, the shadow tells better where its middle is.
    return sorted(seams, key=lambda seam: -round(seam.rows.mean(), 1))


def _deepest_valley(grey: Samples, paper: float, widest: int) -> Line:
    """Of those near the middle that are at most `widest` across."""
    height, width = grey.shape
    first, stop = int((0.5 - OFF_CENTRE) * width), int((0.5 + OFF_CENTRE) * width)
    blur = widest // 2 | 1
    # Only the columns that have a say in those lines are weighed.
    reach = slant_reach(height, MOST_SLANT) + blur // 2 + 1
    left = max(first - reach, 0)
    depths = cv2.subtract(closed_across(grey, widest), grey)[:, left : stop + reach]
    lasting = cv2.erode(local_maximum(depths, 3), np.ones((9, 1), np.uint8))
    valleys, unbroken = depths / np.float32(paper), lasting / np.float32(paper)
    # The root favours a faint line that is always there over dark print that often is.
    # The blurred copy finds the middle of a black bar.
    centred = cv2.GaussianBlur(unbroken, (blur, 1), 0)
    strength = np.sqrt(unbroken) + (valleys + centred) / 4
    line = strongest_line(strength, MOST_SLANT, slice(first - left, stop - left))
    return line._replace(x=left + line.x)


def paper_level(grey: Samples) -> float:
    return max(percentile(grey[::4, ::4], 90), 1)


def count_lines(marks: Bits) -> float:
    """Of text. They are counted in narrow strips, in which skew does not run them together."""
    size = _STRIPS, len(marks)
    strips = cv2.resize(marks.astype(np.float32), size, interpolation=cv2.INTER_AREA)
    inked = strips > strips.max(axis=0) / 4
    return float(np.median(np.count_nonzero(inked[1:] & ~inked[:-1], axis=0)))
