"""What is still desk along the sides of a rectified sheet.

A real sheet has bowed sides and dog-ears, so a straight outline leaves slivers of desk in the
picture. A sliver is long and shallow, tapers away, and has a sharp border with plain paper. Print
at the edge is deep, or ends abruptly, or has letters in it, and so it is left alone.
"""

from itertools import pairwise

import cv2
import numpy as np

from bopkit.scan.analysis import Analysis
from bopkit.scan.geometry.mappings import Blanking
from bopkit.scan.rasters import (
    Samples,
    as_luma,
    as_rgb,
    closed,
    largest_channel,
    opened,
)

# Lengths are in pixels of a copy about 1,000 long. The values were chosen on generated photographs.
_WORKING_SIDE = 1000
_NARROWEST = 64
_DEEPEST = 0.06  # of the longer side: a large dog-ear
_PAPER_QUANTILE = 0.7  # of the pixels further in, among which is print
_LIGHT_SPAN = 61  # along a side, over which the paper's colour is a median
_UNLIKE_PAPER, _LEAST_DIFFERENCE = 0.13, 14  # a share of the paper's brightest channel; levels
_LETTER_GAP = 5  # paper so narrow may be a light letter in a dark band
_WIDEST_LETTER = 41
_HAIR = 2  # the depth of a line of shadow
_JUMP = 3  # in depth from one column to the next
_SLIVER_SLOPE, _DOG_EAR_SLOPE = 0.12, 2.5  # the most depth for a length
_SHORTEST_SLIVER = 60
_UNBROKEN = 0.8  # the least share of columns with no paper in them; a row of letters has less
_SOFT_BORDER = 2  # to each side of the sheet's edge
_SHARP = 0.6  # the share of the difference from paper that lies within that
_PLAIN = 0.7  # the least share of paper in the margin behind a sliver
_MARGIN = 8
_STROKE, _INK = 7, 40  # a detail so narrow, and of so many grey levels, is print


def desk_at_the_rim(sheet: Analysis) -> Blanking | None:
    """The desk and the shadow of the edge, if any shows. In doubt a pixel is not hidden."""
    factor = max(round(max(sheet.shape) / _WORKING_SIDE), 1)
    if min(sheet.shape) < _NARROWEST * factor:
        return None
    small = as_rgb(sheet.colours(factor))
    reach = min(round(_DEEPEST * max(small.shape)), min(small.shape[:2]) // 4)
    desk = np.zeros(small.shape[:2], bool)
    for turns in range(4):
        side = _Side(np.ascontiguousarray(np.rot90(small, turns)[: 2 * reach + _MARGIN]), reach)
        np.rot90(desk, turns)[:reach] |= np.arange(reach)[:, None] < side.desk_depths()
    return Blanking(desk, sheet.shape, factor) if desk.any() else None


class _Side:
    """The strip along one side, turned so that the side is its top."""

    def __init__(self, strip: Samples, reach: int) -> None:
        self.reach = reach
        further_in = np.sort(strip[reach // 2 :], axis=0)
        paper = further_in[None, int(_PAPER_QUANTILE * len(further_in))]
        paper = cv2.medianBlur(paper, _LIGHT_SPAN)
        self.difference = largest_channel(cv2.absdiff(strip, paper.repeat(len(strip), axis=0)))
        least = np.maximum(_UNLIKE_PAPER * largest_channel(paper), _LEAST_DIFFERENCE)
        self.unlike = self.difference > least
        grey = as_luma(strip)
        self.detail = np.maximum(closed(grey, _STROKE) - grey, grey - opened(grey, _STROKE)) > _INK
        solid = closed(self.unlike, _LETTER_GAP)[:reach]
        self.depths = np.logical_and.accumulate(solid).sum(axis=0)
        self.unbroken = np.logical_and.accumulate(self.unlike[:reach]).sum(axis=0) >= self.depths

    def desk_depths(self) -> np.ndarray:
        """For each column, how many pixels from the top are desk."""
        depths = self._without_letters()
        desk = np.zeros_like(depths)
        jumps = np.abs(np.diff(depths)) > _JUMP
        breaks = np.flatnonzero(jumps | np.diff(depths > 0)) + 1
        tests = (self._has_shape, self._is_bare, self._borders_paper)
        for start, stop in pairwise([0, *breaks.tolist(), len(depths)]):
            if all(test(depths, start, stop) for test in tests):
                desk[start:stop] = depths[start:stop]
        # The border's own blur goes too, except where something is printed up to it.
        is_clear = (desk > 0) & (self.depths <= desk + 1)
        return desk + is_clear

    def _without_letters(self) -> np.ndarray:
        """The depths, less what juts out narrowly. A corner's ramp is kept up to its end."""
        padded = np.pad(self.depths, _WIDEST_LETTER, constant_values=self.reach).astype(np.uint8)
        return opened(padded[None], _WIDEST_LETTER)[0, _WIDEST_LETTER:-_WIDEST_LETTER].astype(int)

    def _has_shape(self, depths: np.ndarray, start: int, stop: int) -> bool:
        """Whether a run of columns is a sliver or a dog-ear."""
        run = depths[start:stop]
        at_corner = start == 0 or stop == len(depths)
        beside = depths.take([start - 1, stop], mode="clip")
        ends_abruptly = (run[[0, -1]] - beside > _JUMP).any()
        tapers = run.min() <= max(_HAIR + 1, run.max() / 2)
        if ends_abruptly or not tapers or not 0 < run.max() < self.reach:
            return False
        if len(run) >= _SHORTEST_SLIVER and run.max() <= _SLIVER_SLOPE * len(run):
            return True
        is_straight = np.abs(run - np.linspace(run[0], run[-1], len(run))).max() <= _JUMP
        return at_corner and is_straight and _JUMP < run.max() <= _DOG_EAR_SLOPE * len(run)

    def _is_bare(self, depths: np.ndarray, start: int, stop: int) -> bool:
        """Whether the run is solid, and has nothing printed in it."""
        span = slice(start, stop)
        run, columns, rows = depths[span], np.arange(start, stop), np.arange(self.reach)[:, None]
        is_solid = self.unbroken[span] & (self.depths[span] <= run + _JUMP)
        islands = (rows > 0) & (rows < run - 1) & ~self.unlike[: self.reach, span]
        if is_solid.mean() < _UNBROKEN or islands.sum() >= _STROKE + _SLIVER_SLOPE * len(run):
            return False
        # The run's own border is a detail too, and so is the other side's near a corner.
        interior = (rows >= _HAIR) & (rows < run - _STROKE // 2) & (run > _STROKE)
        interior &= (columns >= _STROKE) & (columns < len(depths) - _STROKE)
        return bool(np.count_nonzero(self.detail[: self.reach, span] & interior) < _STROKE)

    def _borders_paper(self, depths: np.ndarray, start: int, stop: int) -> bool:
        """Whether the run ends sharply, at a plain margin."""
        run, columns = depths[start:stop], np.arange(start, stop)
        margin = self.unlike[run + 1 + np.arange(_MARGIN)[:, None], columns]
        outer = self.difference[np.maximum(run - 1 - _SOFT_BORDER, 0), columns].astype(int)
        inner = self.difference[run + _SOFT_BORDER, columns]
        is_sharp = np.median(outer - inner) >= _SHARP * np.median(outer)
        return is_sharp and np.mean(~margin) >= _PLAIN
