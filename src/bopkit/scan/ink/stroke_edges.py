"""Binarize by the edges of strokes.

The scan is divided by the brightness of its paper. Where the slope peaks, ink meets paper, so the
brightness at nearby peaks is the threshold. Stains and show-through are soft, so a mark stays only
if sharp edges make up enough of its outline.

The idea follows S. Lu, B. Su and C. L. Tan's use of background estimation and stroke edges, 2010.
"""

from itertools import product
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.bilevel.morphology import dilate
from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.ink.paper import paper_brightness
from bopkit.scan.rasters import blurred, in_bands, in_pixels, local_mean, local_minimum, quantile

_TILE, _RIM = 1024, 48
_TILES_SAMPLED = 16
_BLACK_LEVEL = 8  # keeps the noise of very dark areas from being magnified without bound
_FAINTEST_SLOPE, _SURE_SLOPE = 0.02, 0.125  # in paper brightnesses a pixel
_FOUR_NEIGHBOURS = np.array([[0, 1, 0], [1, 1, 1], [0, 1, 0]], np.bool_)
_TAN_67_5 = 2.414  # parts the gradient's directions into eight

# These are empirical, from DIBCO 2009 and 2011.
_EDGE_BLUR, _INK_BLUR = 0.9, 0.6  # pixels
_OUTLIER_QUANTILE, _ABOVE_OTSU = 0.9995, 1.2  # for the slope that counts as sharp
_CALM_QUANTILE, _GRAIN_OVER_CALM, _SHARP_OVER_GRAIN = 0.25, 1.5, 3
_STRONG_OVER_GRAIN, _WEAK_OVER_GRAIN, _WEAK_OVER_SHARP = 4.3, 2.5, 0.4
_LEAST_STRONG_IN_EDGE, _LEAST_STRONG_IN_OUTLINE = 0.15, 0.35
_STROKE_WINDOW, _LEAST_DEPTH = 9, 0.05
_CRISPNESS = (0.26, 0.33)  # slope over depth, of bled ink and of crisp print
_STEP_OUTWARDS = (0.46, 0.05)  # pixels past the steepest point, for each of those
_CLOSE_WINDOW, _WIDE_WINDOW, _WIDE_SHRINK = 5, 7, 4
_WIDE_WEIGHT, _OVERALL_WEIGHT = 0.1, 2e-3
_PAPER_QUANTILE = 0.6

Tile = tuple[slice, slice]


class _Slopes(NamedTuple):
    even: NDArray[np.float32]
    """Brightness, with paper at about 1."""
    smooth: NDArray[np.float32]
    slope: NDArray[np.float32]
    peaks: Bits
    paper: NDArray[np.float32]


def ink_from_edges(grey: NDArray[np.uint8]) -> Bits:
    paper, shrink = paper_brightness(grey)
    tiles: list[Tile] = list(product(spans(len(grey), _TILE), spans(grey.shape[1], _TILE)))

    def measure(tile: Tile) -> _Slopes:
        rows, columns = (
            np.arange(n)[_rimmed(side)] for side, n in zip(tile, grey.shape, strict=True)
        )
        under = paper[rows[0] // shrink : rows[-1] // shrink + 1].take(columns // shrink, 1)
        under = under.take(rows // shrink - rows[0] // shrink, 0)
        return _slopes(grey[_rimmed(tile[0]), _rimmed(tile[1])], under)

    def sample(index: int) -> np.ndarray:
        part = sampled[index] = measure(tiles[index])
        return part.slope.take(np.flatnonzero(part.peaks))

    sampled: dict[int, _Slopes] = {}
    chosen = np.unique(np.linspace(0, len(tiles) - 1, _TILES_SAMPLED).round().astype(int)).tolist()
    sharp = _sharp_slope(np.concatenate(thread_map(sample, chosen)))
    ink = np.empty(grey.shape, np.bool_)

    def fill(index: int) -> None:
        tile = tiles[index]
        found = _find_ink(sampled.pop(index) if index in sampled else measure(tile), sharp)
        top, left = (min(side.start, _RIM) for side in tile)
        ink[tile] = found[top:, left:][: ink[tile].shape[0], : ink[tile].shape[1]]

    thread_map(fill, range(len(tiles)))
    return ink


def _rimmed(side: slice) -> slice:
    return slice(max(side.start - _RIM, 0), side.stop + _RIM)


def _slopes(grey: NDArray[np.uint8], paper: NDArray[np.float32]) -> _Slopes:
    even = (grey + np.float32(_BLACK_LEVEL)) / (paper + _BLACK_LEVEL)
    smooth = blurred(even, _EDGE_BLUR)
    slope, peaks = np.zeros(grey.shape, np.float32), np.zeros(grey.shape, np.bool_)
    _find_peaks(smooth, slope, peaks)
    return _Slopes(even, smooth, slope, peaks, paper)


def _sharp_slope(peaks: np.ndarray) -> float:
    """What parts the edges of strokes from those of grain, stains and show-through."""
    if not len(peaks):
        return _SURE_SLOPE
    usual = np.minimum(peaks, quantile(peaks, _OUTLIER_QUANTILE))
    return float(np.clip(_ABOVE_OTSU * _otsu(usual), _FAINTEST_SLOPE, _SURE_SLOPE))


def _otsu(values: np.ndarray) -> float:
    """The middle of the last of 256 bins in the lower class. scikit-image's is slow to load."""
    low, step = float(values.min()), float(np.ptp(values)) / 256
    if not step:
        return low

    def bins_of(band: np.ndarray) -> np.ndarray:
        return np.minimum((band - low) / step, 255).astype(np.uint8)

    last, _ = cv2.threshold(in_bands(bins_of, values[:, None]).T, 0, 1, cv2.THRESH_OTSU)
    return low + step * (last + 0.5)


def _find_ink(part: _Slopes, sharp: float) -> Bits:
    slope, paper = part.slope, part.paper
    # Grain is judged where the page is calmest, and grows where the light is poor.
    calm = quantile(slope[::3, ::3], _CALM_QUANTILE)
    places = np.flatnonzero(part.peaks & (slope > _WEAK_OVER_SHARP * sharp))
    dimness = (np.median(paper[::8, ::8]) + _BLACK_LEVEL) / (paper.take(places) + _BLACK_LEVEL)
    grain = min(_GRAIN_OVER_CALM * calm, sharp / _SHARP_OVER_GRAIN) * np.maximum(dimness, 1)
    if sharp < _SURE_SLOPE:
        grain = np.maximum(grain, np.median(slope[::3, ::3]))
    peaks, (strong, weak) = slope.take(places), np.zeros((2, *slope.shape), np.bool_)
    strong.put(places, (peaks > sharp) & (peaks > _STRONG_OVER_GRAIN * grain))
    weak.put(places, peaks > _WEAK_OVER_GRAIN * grain)
    edges = _select_components(weak, weak, strong, _LEAST_STRONG_IN_EDGE)  # Canny's hysteresis
    if not edges.any():
        return part.smooth < 0.5
    ink = blurred(part.even, _INK_BLUR) < _threshold(part, edges)
    outline = ink & dilate(~ink, _FOUR_NEIGHBOURS)
    return _select_components(ink, outline, dilate(strong), _LEAST_STRONG_IN_OUTLINE)


def _threshold(part: _Slopes, edges: Bits) -> NDArray[np.float32]:
    """The brightness just outside the edges nearby, or failing those, further off."""
    weight = part.slope * edges
    # Ink that has bled fades out past the steepest point. Crisp print ends right there.
    places = np.flatnonzero(edges)
    slopes, darkest = part.slope.take(places), local_minimum(part.smooth, _STROKE_WINDOW)
    depth = np.maximum(1 - darkest.take(places), _LEAST_DEPTH)
    outwards = np.interp(np.median(slopes / depth), _CRISPNESS, _STEP_OUTWARDS)
    level = weight * (part.smooth + np.float32(outwards) * part.slope)
    overall, floor = level.sum() / weight.sum(), _OVERALL_WEIGHT * slopes.mean()

    def nearby(values: np.ndarray) -> np.ndarray:
        close = _tent_filter(values, _CLOSE_WINDOW)
        wide = _tent_filter(close[::_WIDE_SHRINK, ::_WIDE_SHRINK], _WIDE_WINDOW)
        close += in_pixels(_WIDE_WEIGHT * wide, _WIDE_SHRINK, close.shape)
        return close

    local = (nearby(level) + floor * overall) / (nearby(weight) + floor)
    bare = quantile(part.even[::4, ::4], _PAPER_QUANTILE)
    return np.minimum(local, (max(bare, overall) + overall) / 2)


def _tent_filter(values: np.ndarray, side: int) -> np.ndarray:
    return local_mean(local_mean(values, side), side)


def _select_components(mask: Bits, judged: Bits, wanted: Bits, share: float) -> Bits:
    """The components of `mask` of whose `judged` pixels at least `share` are `wanted`."""
    parts = Components.of(mask)
    return parts.mask(parts.total(judged & wanted) >= share * parts.total(judged))


@kernel
def _find_peaks(smooth: np.ndarray, slope: np.ndarray, peaks: Bits) -> None:
    """The slope, and where it is steeper than on either side along its direction, as in Canny's."""
    for y in range(1, len(smooth) - 1):
        above, row, below, target = smooth[y - 1, 1:], smooth[y], smooth[y + 1, 1:], slope[y, 1:]
        for x in range(len(row) - 2):
            target[x] = np.sqrt((below[x] - above[x]) ** 2 + (row[x + 2] - row[x]) ** 2) / 2
    for y in range(1, len(smooth) - 1):
        above, row, below, found = smooth[y - 1, 1:], smooth[y], smooth[y + 1, 1:], peaks[y, 1:]
        upper, middle, lower = slope[y - 1], slope[y], slope[y + 1]
        # Every direction is tried, since a loop without branches is made into vectors.
        for x in range(len(row) - 2):
            down, across, own = below[x] - above[x], row[x + 2] - row[x], middle[x + 1]
            goes_down = abs(across) < _TAN_67_5 * abs(down)
            goes_across = abs(down) < _TAN_67_5 * abs(across)
            level = (own >= middle[x + 2]) & (own > middle[x])
            upright = (own >= lower[x + 1]) & (own > upper[x + 1])
            falling = (own >= lower[x + 2]) & (own > upper[x])
            rising = (own >= lower[x]) & (own > upper[x + 2])
            slanted = rising if down * across < 0 else falling
            found[x] = (slanted if goes_across else upright) if goes_down else level & goes_across
