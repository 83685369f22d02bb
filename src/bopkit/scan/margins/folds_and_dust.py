"""The marks that handling leaves on an empty sheet, and those of its paper: folds, dust, fibres."""

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.margins.lines import running_median, strongest_line, upright
from bopkit.scan.margins.scale import odd
from bopkit.scan.rasters import Samples, local_maximum

# Lengths are in millimetres.
_SMALLEST_GLYPH = 0.95  # the stem of an "i" of 7 point is 1.1 high
_STAPLE = 9, 14  # the crown of an office staple is 11 to 13 long
# The rest are empirical, from generated pages.
_GAP = 0.35  # between the pieces of a broken glyph
_GRAIN = 0.015  # square millimetres: one or two pixels at 300 dpi
_LEAST_INK = 0.1  # square millimetres, of a glyph
_LARGEST_DUST, _ROUND, _FULL = 1.5, 1.35, 0.6  # its size, its length over its width, its fill
_WIDEST_STAPLE, _CORNER = 1.2, 30
_MOST_FOLDS = 3  # in each direction; more are ruling
_FOLD_SLANT = 3  # degrees
_WIDEST_FOLD, _FOLD_WINDOW = 3, 25
_FOLD_COVER, _FOLD_ENDS = 0.5, 0.06  # of the side; a printed rule keeps to the margins
_FLECK_BLUR, _LONGEST_FLECK, _ALONE = 0.1, 5, 0.8
_FAINTEST_FLECK, _OVER_NOISE, _DARKEST_FLECK = 0.03, 4, 0.4  # of the paper's level; deviations
_LEAST_FLECK, _HEAVIER = 0.004, 2.5  # contrast times square millimetres; times a heavy fleck's
_PATCHES, _IN_A_PATCH, _ALL_OVER = 4, 3, 0.8  # along a side; flecks; of the patches


def without_folds(contrast: np.ndarray, least: float, mm: float) -> np.ndarray:
    """Less the lines, darker than `least`, that run from edge to edge. Marks on them stay."""
    for _ in ("down", "across"):
        for _ in range(_MOST_FOLDS):
            fold = _upright_fold(contrast, least, mm)
            if fold is None:
                break
            contrast = cv2.subtract(contrast, fold)
        contrast = cv2.transpose(contrast)
    return contrast


def _upright_fold(contrast: np.ndarray, least: float, mm: float) -> np.ndarray | None:
    shown = local_maximum(contrast > least, 3)
    line = strongest_line(shown, _FOLD_SLANT)
    reach = round(_WIDEST_FOLD * mm)
    columns = slice(max(line.x - reach, 0), line.x + reach + 1)
    rows = upright(shown, line.drift)[:, max(line.x - 2, 0) : line.x + 3].max(axis=1)
    end = max(round(_FOLD_ENDS * len(rows)), 1)
    if rows.mean() < _FOLD_COVER or not (rows[:end].any() and rows[-end:].any()):
        return None
    # What is usual along the line is the fold. A glyph on it is too short to count.
    level = upright(contrast, line.drift)
    band = cv2.dilate(level[:, columns], np.ones((odd(mm), 1), np.uint8))
    step = max(round(mm), 1)
    usual = [running_median(column[::step], _FOLD_WINDOW) for column in band.T]
    fold = np.zeros_like(contrast)
    fold[:, columns] = np.transpose(usual).repeat(step, axis=0)[: len(fold)]
    return local_maximum(upright(fold, -line.drift, smooth=False), 3)


def paper_flecks(grey: Samples, mm: float) -> Bits:
    """The fibres and specks of recycled paper: many, small and faint, each alone, and all over it.

    A mark that is much heavier than the others is none, nor is one that has company.
    """
    smooth = cv2.GaussianBlur(grey, (0, 0), max(_FLECK_BLUR * mm, 0.5))
    paper = cv2.medianBlur(grey, min(odd(_LONGEST_FLECK * mm), 255))
    contrast = (paper - smooth.astype(np.float32)) / np.maximum(paper, 1)
    noise = -np.quantile(contrast[::3, ::3], 0.16)  # a standard deviation, on the lighter side
    marked = contrast > max(_FAINTEST_FLECK, _OVER_NOISE * noise)
    gap = odd(_ALONE * mm)
    groups = Components.of(local_maximum(marked, gap))
    weights, sides = groups.total(marked, contrast), groups.boxes[:, 2:] - (gap - 1)
    is_fleck = (sides.max(axis=1) < _LONGEST_FLECK * mm) & (weights > _LEAST_FLECK * mm**2)
    is_fleck &= groups.total(contrast > _DARKEST_FLECK) == 0
    x, y = groups.boxes[is_fleck, :2].T
    in_patches, *_ = np.histogram2d(y, x, _PATCHES, [(0, side) for side in grey.shape])
    if np.mean(in_patches >= _IN_A_PATCH) < _ALL_OVER:
        return np.zeros_like(marked)
    return groups.mask(is_fleck & (weights < _HEAVIER * np.quantile(weights[is_fleck], 0.9)))


def may_be_writing(marks: Bits, mm: float) -> Bits:
    """The marks that are too large or too long for dust, and are no staple."""
    pieces = Components.of(marks)
    marks = pieces.mask(pieces.areas > _GRAIN * mm**2)
    gap = max(round(_GAP * mm), 1) + 1
    groups = Components.of(local_maximum(marks, gap))
    sides = (groups.boxes[:, 2:] - (gap - 1)) / mm
    longer, shorter = sides.max(axis=1), sides.min(axis=1)
    areas = groups.total(marks) / mm**2
    is_dust = (longer < _LARGEST_DUST) & (longer < _ROUND * shorter)
    is_dust &= areas > _FULL * longer * shorter
    chosen = (longer >= _SMALLEST_GLYPH) & (areas >= _LEAST_INK) & ~is_dust
    may_be_a_staple = chosen & (longer < _STAPLE[1]) & (longer > _STAPLE[0] / 2)
    for index in np.flatnonzero(may_be_a_staple).tolist():
        chosen[index] = not _is_staple(groups, index, marks, mm)
    return marks & groups.mask(chosen)


def _is_staple(groups: Components, index: int, marks: Bits, mm: float) -> bool:
    """Whether a mark is a straight bar of a staple's length in a corner."""
    area = groups.box(index)
    for side, end in zip(area, marks.shape, strict=True):
        if min(side.stop, end - side.start) > _CORNER * mm:
            return False
    mark = marks[area] & (groups.labels[area] == index)
    _, sides, _ = cv2.minAreaRect(cv2.findNonZero(mark.view(np.uint8)))
    width, length = sorted(sides)
    is_bar = width <= _WIDEST_STAPLE * mm and np.count_nonzero(mark) > _FULL * width * length
    return bool(is_bar and _STAPLE[0] * mm <= length <= _STAPLE[1] * mm)
