"""Does the ink say what the tones say? Nothing here is learned, and nothing here changes the ink.

Every sharp stroke of the tones must have an outline in the ink. The ink must not break where a
stroke goes on. And blurred as the scan is, it must account for the tones, cell by cell.
"""

import math
from functools import partial
from statistics import NormalDist
from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit._runtime.jit import kernel
from bopkit._runtime.remarks import Remark
from bopkit._runtime.threads import side_by_side, thread_map
from bopkit.core.bits import Bits
from bopkit.scan.binarization import KEEP_THEM
from bopkit.scan.components import Components
from bopkit.scan.enlarging import CLOGS_BELOW, glyph_height
from bopkit.scan.rasters import (
    Samples,
    Tile,
    blurred,
    closed,
    in_bands,
    in_cells,
    in_pixels,
    local_maximum,
    local_minimum,
    mostly_grey,
    opened,
    tiles,
)

# Pixels and levels of the evened page. They were set on scans and photographs of print.
_USUAL_HEIGHT, _CELLS = 22, (12, 32)  # an x-height of 11 points at 300 dpi; the sides of a cell
_CALMING = 0.8  # a blur against noise
_STROKE, _WIDEST_STROKE, _REACH = 9, 17, 5  # windows; the last finds the outline beside a stroke
# A contrast, and times the paper's mottle. A limb is a part of a letter.
_FAINTEST_MARK, _FAINTEST_LIMB, _FAINTEST_RULE = (22, 8), (16, 7), (10, 4.5)
_LEAST_AREA, _SHORTEST_RULE = 12, 3  # pixels, and cells
_CRISP_PRINT, _FEWEST_EDGES = (150, 0.55), 100  # a contrast and a sharpness, where ink is scant
_MOTTLE, _NOISE = 0.75, 16  # a quantile of the bare paper's contrast, and a level
_NO_SHOW_THROUGH, _AS_SHARP = 0.7, 0.75  # of the print's own contrast, and of its sharpness
_AS_DEEP, _AS_LONG = 0.55, 0.8  # of the print beside it, or of the x-height: or it is a speck
_GOOD_CONTRAST, _FEW_MARKS = 60, 5  # fainter marks get a remark only if there are more
_CREST, _CREST_WIDTH = 3, 5  # levels by which a stroke's middle stands out, within a window
_WEAKEST_LIMB, _SMALLEST_LIMB = 0.2, 0.2  # of its letter's contrast, and of a cell's side
MANY_BROKEN = 0.007  # of the printed cells. Thermal print has over 0.012, and old books 0.003.
_UNEXPLAINED, _LEAST_VARIANCE = 0.3, 60  # of a cell's variance, and the variance of bare paper
_BLUR_REACH = 2.5  # standard deviations
_MUCH_MISSHAPEN = 0.2  # of the printed cells
_SOFTEST = 0.11  # a blur's standard deviation, over the x-height
_GLANCE, _WHITE, _TILE = 3, 255, 1024
_USUAL_STEP, _USUAL_WINDOW = 4, 11  # pixels between the samples of a ground, and samples across


class Verdict(NamedTuple):
    dropped: Bits
    """The pixels of strokes that the ink lacks."""
    contrasts: np.ndarray
    """Of each such mark that is not very faint, in levels. A long line counts as several."""
    cell: int
    """Pixels along the side of a cell, which is about that of a letter."""
    printed: Bits
    """The cells that the outline of the ink passes through."""
    broken: Bits
    """The cells in which a faint part of a letter, such as the bar of an 8, has no ink."""
    misshapen: Bits
    """The printed cells in which the ink does not account for the tones, as where it clogs."""
    x_height: float | None
    blur: float
    """The standard deviation of the scan's, in pixels."""

    @property
    def dropped_marks(self) -> int:
        return len(self.contrasts)

    @property
    def is_small(self) -> bool:
        return self.x_height is not None and self.x_height < CLOGS_BELOW

    @property
    def is_soft(self) -> bool:
        return self.x_height is not None and self.blur > _SOFTEST * self.x_height

    @property
    def is_broken(self) -> bool:
        return bool(self.broken.sum() > max(MANY_BROKEN * self.printed.sum(), _FEW_MARKS))

    def remark(self) -> Remark | None:
        """For an output that has nothing but the ink."""
        if self.dropped_marks > _FEW_MARKS or (self.contrasts > _GOOD_CONTRAST).any():
            loss = f"black and white lacks {self.dropped_marks} of its marks"
            return Remark("marks-lost", f"{loss}; {KEEP_THEM}")
        if (
            self.is_broken
            or self.misshapen.sum() > _MUCH_MISSHAPEN * self.printed.sum() + _FEW_MARKS
        ):
            loss = "many of its letters are broken or clogged in black and white"
            return Remark("letters-broken", f"{loss}; {KEEP_THEM}")
        return None


class _Strokes(NamedTuple):
    """What the tones show, for each pixel."""

    calm: Samples
    """The page in grey, without its noise."""
    step: Samples
    """How much that changes within three pixels."""
    contrast: Samples
    """With its ground, which a tint or a panel is. So their rims are no strokes."""
    peak: Samples
    """The contrast of the middle of its stroke."""
    is_dark: Bits
    """Print here is darker than its ground."""

    @classmethod
    def of(cls, image: Samples) -> Self:
        def calmed(band: Samples) -> Samples:
            return blurred(mostly_grey(band), _CALMING, reach=2)

        calm = in_bands(calmed, image, reach=math.ceil(2 * _CALMING))
        usual = _usual(calm)
        step, contrast, peak = (np.empty_like(calm) for _ in range(3))
        is_dark = np.empty(calm.shape, np.bool_)

        def fill(tile: Tile) -> None:
            seen = calm[tile.rimmed]
            lightest, darkest = closed(seen, _WIDEST_STROKE), opened(seen, _WIDEST_STROKE)
            # The ground is the extreme that most of the place is like.
            dark = _is_nearer(usual[tile.rimmed], lightest, darkest)
            depth = cv2.copyTo(lightest - seen, dark.view(np.uint8), seen - darkest)
            step[tile.area], is_dark[tile.area] = _range(seen, 3)[tile.inner], dark[tile.inner]
            contrast[tile.area] = depth[tile.inner]
            peak[tile.area] = local_maximum(depth, _STROKE)[tile.inner]

        thread_map(fill, tiles(calm.shape, _TILE, _WIDEST_STROKE + _STROKE // 2))
        return cls(calm, step, contrast, peak, is_dark)


def _range(image: Samples, side: int) -> Samples:
    """From the least to the most, over a square."""
    return local_maximum(image, side) - local_minimum(image, side)


def _usual(calm: Samples) -> Samples:
    samples = np.ascontiguousarray(calm[::_USUAL_STEP, ::_USUAL_STEP])
    return in_pixels(cv2.medianBlur(samples, _USUAL_WINDOW), _USUAL_STEP, calm.shape)


def _is_nearer(image: Samples, first: Samples, second: Samples) -> Bits:
    return cv2.absdiff(first, image) <= cv2.absdiff(second, image)


class _Quality(NamedTuple):
    """Of a page's print and paper, by which its faint marks are judged."""

    contrast: float
    sharpness: float
    """A stroke's step, over its contrast."""
    mottle: float
    """The contrast that show-through and the fibres of old paper have between the lines."""

    @classmethod
    def of(cls, strokes: _Strokes, outline: Bits, unseen: Bits, cell: int) -> Self:
        steps, peaks = strokes.step[::_GLANCE], strokes.peak[::_GLANCE]
        of_print = outline[::_GLANCE] & (peaks > steps)  # not a panel's rim
        steps, peaks = steps[of_print], peaks[of_print]
        contrast, sharpness = map(float, _CRISP_PRINT)
        if len(peaks) > _FEWEST_EDGES:
            contrast, sharpness = float(np.median(peaks)), steps.mean() / peaks.mean()

        glance = np.s_[::_GLANCE, ::_GLANCE]
        between = unseen[glance] & local_maximum(outline[glance].copy(), 4 * cell // _GLANCE | 1)
        mottle = np.quantile(strokes.contrast[glance][between], _MOTTLE) if between.any() else 0
        return cls(contrast, sharpness, float(mottle))

    def least_contrast(self, level: int, mottles: float) -> int:
        return max(level, int(min(mottles * self.mottle, _NO_SHOW_THROUGH * self.contrast)))


def check_ink(image: Samples, ink: Bits, excused: Bits) -> Verdict:
    """`image` is the evened page. What it shows in `excused` need not be ink."""
    strokes = _Strokes.of(image)
    height, rim = side_by_side(
        lambda: glyph_height(ink & ~excused), lambda: in_bands(_rim_of, ink, reach=1)
    )
    outline, unseen = rim & ~excused, ~(local_maximum(rim, _REACH) | excused)
    cell = int(np.clip(height or _USUAL_HEIGHT, *_CELLS))
    blur, quality = side_by_side(
        lambda: _blur(strokes, outline), lambda: _Quality.of(strokes, outline, unseen, cell)
    )
    marks, limbs = side_by_side(
        lambda: _dropped_marks(strokes, quality, outline, unseen, cell),
        lambda: _lost_limbs(strokes, quality, ink, rim, cell) & ~excused,
    )
    printed, broken = in_cells(outline, cell) > 1 / cell, in_cells(limbs, cell) > 0
    misshapen = printed & _is_unexplained(strokes.calm, ink, blur, cell)
    own_blur = math.sqrt(max(blur**2 - _CALMING**2, 0))
    return Verdict(*marks, cell, printed, broken, misshapen, height, own_blur)


def _rim_of(ink: Bits) -> Bits:
    return local_maximum(ink, 3) & ~local_minimum(ink, 3)


def _blur(strokes: _Strokes, outline: Bits) -> float:
    """From the share of its depth by which the edge of the print rises within three pixels."""
    depth = in_bands(partial(_range, side=_STROKE), strokes.calm, reach=_STROKE // 2)
    steps, depths = (each[::_GLANCE][outline[::_GLANCE]] for each in (strokes.step, depth))
    shares = steps[depths > _NOISE] / depths[depths > _NOISE]
    share = np.clip(np.median(shares), 0.1, 0.9) if len(shares) else _CRISP_PRINT[1]
    return 1 / NormalDist().inv_cdf((1 + share) / 2)


def _dropped_marks(
    strokes: _Strokes, quality: _Quality, outline: Bits, unseen: Bits, cell: int
) -> tuple[Bits, np.ndarray]:
    """The strokes, darker or lighter, in what is `unseen` by the ink, and their contrasts."""
    _, step, contrast, peak, _ = strokes
    least_rule = quality.least_contrast(*_FAINTEST_RULE)
    least_mark = quality.least_contrast(*_FAINTEST_MARK)
    body = in_bands(lambda own, top: (own > top // 2) & (top > least_rule), contrast, peak)
    body &= unseen
    if not body.any():
        return body, np.zeros(0)

    marks = Components.of(body)
    own, peaks = marks.mean(body, contrast), marks.mean(body, peak)
    lengths = marks.boxes[:, 2:].max(axis=1)
    nearby = _highest_near(peak, outline, cell + 1)
    beside = marks.mean(body & (nearby > 0), nearby)
    del nearby  # the process has its peak of memory here
    is_deep = own > _AS_DEEP * np.where(beside > 0, beside, _WHITE)
    is_mark = (is_deep & (marks.areas > _LEAST_AREA)) | (lengths > _AS_LONG * cell)
    rim = body & ~local_minimum(body, 3)
    is_mark &= marks.mean(rim, step) > _AS_SHARP * quality.sharpness * peaks
    own_peaks = marks.mean(body, _highest_near(contrast, body, _STROKE))  # and not its neighbour's
    counts = is_mark & (own_peaks > least_mark)
    is_rule = is_mark & (lengths > _SHORTEST_RULE * cell)  # or a fold, so it is not warned of
    return marks.mask(counts | is_rule), np.repeat(own[counts], 1 + lengths[counts] // (4 * cell))


def _highest_near(values: Samples, among: Bits, side: int) -> Samples:
    return in_bands(lambda some, kept: local_maximum(some * kept, side), values, among, reach=side)


def _lost_limbs(strokes: _Strokes, quality: _Quality, ink: Bits, rim: Bits, cell: int) -> Bits:
    """Where the crest of a stroke runs on, though its ink, or its hole in the ink, has ended."""
    least = quality.least_contrast(*_FAINTEST_LIMB)

    def loose_crests(contrast: Samples, is_dark: Bits, ink: Bits) -> Bits:
        weakest = cv2.convertScaleAbs(local_maximum(contrast, cell | 1), alpha=_WEAKEST_LIMB)
        crests = contrast - opened(contrast, _CREST_WIDTH) > _CREST
        crests &= (contrast > weakest) & (contrast > least)
        is_held = (is_dark & local_maximum(ink, 3)) | (~is_dark & local_maximum(~ink, 3))
        return crests & ~is_held

    reach = max(cell // 2, _CREST_WIDTH)
    limbs = Components.of(
        in_bands(loose_crests, strokes.contrast, strokes.is_dark, ink, reach=reach)
    )
    is_attached = limbs.total(local_maximum(rim, 3)) > 0
    return limbs.mask(is_attached & (limbs.areas >= _SMALLEST_LIMB * cell))


def _is_unexplained(calm: Samples, ink: Bits, blur: float, cell: int) -> Bits:
    """By a line that is fitted in each cell, so print may have any shade, on any ground."""

    def sums_of(calm: Samples, ink: Bits) -> np.ndarray:
        expected = blurred(ink.view(np.uint8) * np.uint8(255), blur, _BLUR_REACH)
        sums = np.zeros((-(-len(ink) // cell), -(-ink.shape[1] // cell), 6), np.int64)
        _add_up(expected, calm, cell, sums)
        return sums

    sums = in_bands(sums_of, calm, ink, reach=math.ceil(_BLUR_REACH * blur), cell=cell)
    x, y, xx, yy, xy = np.moveaxis(sums[..., 1:] / sums[..., :1], 2, 0)
    variance = yy - y * y
    explained = (xy - x * y) ** 2 / np.maximum(xx - x * x, 1)
    return variance - explained > _UNEXPLAINED * variance + _LEAST_VARIANCE


@kernel
def _add_up(first: Samples, second: Samples, cell: int, sums: np.ndarray) -> None:
    """For each cell: its pixels, and the sums of x, y, xx, yy and xy."""
    for row in range(len(first)):
        for column in range(sums.shape[1]):
            xs = first[row, column * cell : (column + 1) * cell]
            ys = second[row, column * cell : (column + 1) * cell]
            x = y = xx = yy = xy = np.int64(0)
            for i in range(len(xs)):
                a, b = np.int64(xs[i]), np.int64(ys[i])
                x, y, xx, yy, xy = x + a, y + b, xx + a * a, yy + b * b, xy + a * b
            for index, total in enumerate((np.int64(len(xs)), x, y, xx, yy, xy)):
                sums[row // cell, column, index] += total
