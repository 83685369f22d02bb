"""Look in a scan for what binarizing may have missed: pencil, pale stamps and pale pictures.

Show-through is as faint as they are. But the paper has blurred it, it is grey, and it is mirrored.
"""

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.margins.folds_and_dust import may_be_writing, without_folds
from bopkit.scan.margins.lines import darkening
from bopkit.scan.margins.scale import odd, rim, true_runs
from bopkit.scan.rasters import (
    Samples,
    as_luma,
    closed,
    largest_channel,
    local_maximum,
    reduced,
    smallest_channel,
)

# These are empirical, from generated pages. Lengths are in millimetres, and contrasts are shares
# of the paper's brightness.
_NOISE_BLUR = 0.07
_WIDEST_STROKE = 5
_FAINTEST, _OVER_NOISE = 0.035, 5  # the second in standard deviations
_DARKEST_SHOW_THROUGH, _OVER_SHOW_THROUGH = 0.25, 1.5
_LEAST_SHOW_THROUGH = 300  # square millimetres of strokes, about two lines; less may be a note
_TRACE = 0.6  # of the faintest mark
_COARSEST = 5.5  # pixels in a millimetre; in a coarser scan pencil is as soft as show-through
_SOFT_BLUR = 0.17
_SHARP = 0.29  # of a mark's contrast, which that blur takes from a stroke on this side of the sheet
_FAINTEST_COLOUR, _FAINTEST_TONE = 0.045, 0.035
_SMALLEST_PICTURE, _LARGEST_PICTURE = 6, 150
_PICTURE_MARGIN = 12  # where edges cast their shadows
_COLOUR_BLEED = 3  # how far JPEG's coarse chroma carries the desk's colour onto the sheet
_LIGHT_BLUR, _FAINTEST_OUTLINE = 4, 0.008  # what that blur takes from a tone's edge, and not light
_FLUSH, _FEWEST_LINES = 1.5, 4


def has_faint_marks(image: Samples, ignored: Bits, mm: float, *, cropped: bool) -> bool:
    """Whether anything outside `ignored` may have been written or printed on this side."""
    smooth = cv2.GaussianBlur(image, (0, 0), max(_NOISE_BLUR * mm, 0.5))
    grey = as_luma(smooth).astype(np.float32)
    paper = closed(cv2.blur(grey, (odd(mm / 2),) * 2), odd(_WIDEST_STROKE * mm))
    contrast = darkening(grey, paper)
    usual, noise = _level_and_noise(contrast)
    least = max(_FAINTEST, _OVER_NOISE * noise)
    folded = contrast - usual
    contrast = without_folds(folded, least / 2, mm) * ~ignored
    # At half of its own contrast, a speck is no larger than it was before the blur.
    marks = may_be_writing(contrast > np.maximum(local_maximum(contrast, odd(mm)) / 2, least), mm)
    if marks.any():
        plain = folded - contrast < least / 2  # what was taken away leaves sharp steps
        if not _is_show_through(contrast, least, noise, mm) or _is_flush_left(marks, mm):
            return True
        if _has_sharp_strokes(folded, marks & plain, noise, mm):
            return True
    tinted = ignored | rim(grey.shape, _COLOUR_BLEED * mm) if cropped else ignored
    if image.ndim == 3 and _has_colour(smooth, tinted, mm):
        return True
    return _has_tones(paper, ignored, mm, needs_outline=cropped)


def _level_and_noise(contrast: np.ndarray) -> tuple[float, float]:
    """Of bare paper, judged by its lighter half, which no mark reaches."""
    low, middle = np.percentile(contrast[::3, ::3], [16, 50])  # one standard deviation apart
    return float(middle), float(middle - low)


def _is_show_through(contrast: np.ndarray, least: float, noise: float, mm: float) -> bool:
    """Whether the marks are many, and all alike in their faintness."""
    traces = contrast[contrast > _TRACE * least]
    if mm < _COARSEST or len(traces) < _LEAST_SHOW_THROUGH * mm**2:
        return False
    level = float(np.percentile(traces, 95))
    darker = contrast > _OVER_SHOW_THROUGH * level + 2 * noise
    return level <= _DARKEST_SHOW_THROUGH and not may_be_writing(darker, mm).any()


def _has_sharp_strokes(contrast: np.ndarray, marks: Bits, noise: float, mm: float) -> bool:
    detail = contrast - cv2.GaussianBlur(contrast, (0, 0), _SOFT_BLUR * mm)
    sharp = detail > _SHARP * local_maximum(contrast, odd(mm / 2)) + 2 * noise
    return bool(may_be_writing(marks & sharp, mm).any())


def _is_flush_left(marks: Bits, mm: float) -> bool:
    """Whether lines start together and end raggedly. Seen from the back they do the opposite."""
    inked = marks.sum(axis=1)
    tops, bottoms = true_runs(inked > inked.mean())
    lines = [marks[top:bottom].max(axis=0) for top, bottom in zip(tops, bottoms, strict=True)]
    if len(lines) < _FEWEST_LINES:
        return False
    gaps = np.array([(line.argmax(), line[::-1].argmax()) for line in lines]) / mm
    left, right = np.abs(np.diff(gaps, axis=0)).mean(axis=0)
    return bool(right > 2 * left + _FLUSH)


def _has_colour(image: Samples, ignored: Bits, mm: float) -> bool:
    """Whether a mark has a hue that the paper has not. Yellow is hardly darker than white."""
    factor = max(round(mm / 4), 1)
    small = reduced(image, factor).astype(np.float32)
    relative = small / (np.median(small[::4, ::4], axis=(0, 1)) + 1).astype(np.float32)
    hue = largest_channel(relative) - smallest_channel(relative)
    window = odd(_LARGEST_PICTURE / 4 * mm / factor)
    hue = cv2.morphologyEx(hue, cv2.MORPH_TOPHAT, np.ones((window, window), np.uint8))
    usual, noise = _level_and_noise(hue)
    coloured = hue - usual > max(_FAINTEST_COLOUR, _OVER_NOISE * noise)
    coloured &= reduced(ignored.view(np.uint8), factor) == 0
    return bool(may_be_writing(coloured, mm / factor).any())


def _has_tones(paper: np.ndarray, ignored: Bits, mm: float, *, needs_outline: bool) -> bool:
    """Whether a broad patch is darker than the paper both beside it and above or below it.

    The shading of a fold or of an edge runs right across the sheet, so it is not.
    """
    cell = max(round(mm), 1)
    margin = round(_PICTURE_MARGIN * mm / cell)
    inside = np.s_[margin:-margin, margin:-margin]
    cells = reduced(paper, cell)
    small = np.ascontiguousarray(cells[inside])
    if not small.size:
        return False
    if needs_outline and not _outlines(cells, mm / cell)[inside].any():
        return False
    window = odd(_LARGEST_PICTURE * mm / cell)
    lines = np.ones((window, 1), np.uint8), np.ones((1, window), np.uint8)
    around = np.minimum(*(cv2.morphologyEx(small, cv2.MORPH_CLOSE, line) for line in lines))
    toned = darkening(small, around) > _FAINTEST_TONE
    toned &= reduced(ignored.view(np.uint8), cell)[inside] == 0
    return bool(np.count_nonzero(toned) * (cell / mm) ** 2 > _SMALLEST_PICTURE**2)


def _outlines(paper: np.ndarray, mm: float) -> Bits:
    """Where the tone changes abruptly. A picture's does, and uneven light's does not."""
    blurred = cv2.GaussianBlur(paper, (0, 0), _LIGHT_BLUR * mm)
    return np.abs(paper - blurred) > _FAINTEST_OUTLINE * blurred
