"""Binarize by the edges of strokes.

The scan is divided by the brightness of its paper. Where the slope peaks, ink meets paper, so the
brightness at nearby peaks is the threshold. Stains and show-through are soft, so a mark stays only
if sharp edges make up enough of its outline.

The idea follows S. Lu, B. Su and C. L. Tan's use of background estimation and stroke edges, 2010.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.filters import threshold_otsu

from bopkit._runtime.jit import kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.bilevel.morphology import dilate
from bopkit.core.bits import Bits
from bopkit.scan.paper import paper_brightness

_TILE, _RIM = 1024, 48
_TILES_SAMPLED = 16
_BLACK_LEVEL = 8  # keeps the noise of very dark areas from being magnified without bound
_FAINTEST_SLOPE, _SURE_SLOPE = 0.02, 0.125  # in paper brightnesses a pixel
_EIGHT = np.ones((3, 3), np.bool_)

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
        under = paper.take(rows // shrink, 0).take(columns // shrink, 1)
        return _slopes(grey[_rimmed(tile[0]), _rimmed(tile[1])], under)

    chosen = np.unique(np.linspace(0, len(tiles) - 1, _TILES_SAMPLED).round().astype(int)).tolist()
    sampled = dict(zip(chosen, thread_map(lambda i: measure(tiles[i]), chosen), strict=True))
    sharp = _sharp_slope(np.concatenate([part.slope[part.peaks] for part in sampled.values()]))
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
    smooth = ndimage.gaussian_filter(even, 0.9, truncate=3)
    slope, peaks = np.zeros(grey.shape, np.float32), np.zeros(grey.shape, np.bool_)
    _find_peaks(smooth, slope, peaks)
    return _Slopes(even, smooth, slope, peaks, paper)


def _sharp_slope(peaks: np.ndarray) -> float:
    """What parts the edges of strokes from those of grain, stains and show-through."""
    if not len(peaks):
        return _SURE_SLOPE
    usual = np.minimum(peaks, np.quantile(peaks, 0.9995))
    return float(np.clip(1.2 * threshold_otsu(usual), _FAINTEST_SLOPE, _SURE_SLOPE))


def _find_ink(part: _Slopes, sharp: float) -> Bits:
    slope, paper = part.slope, part.paper
    # Grain is judged where the page is calmest, and grows where the light is poor.
    grain = min(1.5 * np.quantile(slope[::3, ::3], 0.25), sharp / 3)
    grain = grain * np.maximum(
        (np.median(paper[::8, ::8]) + _BLACK_LEVEL) / (paper + _BLACK_LEVEL), 1
    )
    if sharp < _SURE_SLOPE:
        grain = np.maximum(grain, np.median(slope[::3, ::3]))
    strong = part.peaks & (slope > np.maximum(sharp, 4.3 * grain))
    weak = part.peaks & (slope > np.maximum(0.4 * sharp, 2.5 * grain))
    edges = _mostly(weak, weak, strong, 0.15)
    if not edges.any():
        return part.smooth < 0.5
    ink = ndimage.gaussian_filter(part.even, 0.6, truncate=3) < _threshold(part, edges)
    outline = ink & dilate(~ink, ndimage.generate_binary_structure(2, 1))
    return _mostly(ink, outline, dilate(strong), 0.35)


def _threshold(part: _Slopes, edges: Bits) -> NDArray[np.float32]:
    """The brightness just outside the edges nearby, or failing those, further off."""
    weight = part.slope * edges
    # Ink that has bled fades out past the steepest point. Crisp print ends right there.
    depth = np.maximum(1 - ndimage.minimum_filter(part.smooth, 9)[edges], 0.05)
    outwards = np.interp(np.median(part.slope[edges] / depth), (0.26, 0.33), (0.46, 0.05))
    level = weight * (part.smooth + np.float32(outwards) * part.slope)
    overall, floor = level.sum() / weight.sum(), 2e-3 * weight[edges].mean()

    def nearby(values: np.ndarray) -> np.ndarray:
        close = ndimage.uniform_filter(ndimage.uniform_filter(values, 5), 5)
        wide = ndimage.uniform_filter(ndimage.uniform_filter(close[::4, ::4], 7), 7)
        return close + 0.1 * wide.repeat(4, 0).repeat(4, 1)[: len(close), : close.shape[1]]

    local = (nearby(level) + floor * overall) / (nearby(weight) + floor)
    bare = np.quantile(part.even[::4, ::4], 0.6)
    return np.minimum(local, (max(bare, overall) + overall) / 2)


def _mostly(mask: Bits, judged: Bits, wanted: Bits, share: float) -> Bits:
    """The components of `mask` of whose `judged` pixels at least `share` are `wanted`."""
    labels, count = ndimage.label(mask, _EIGHT)
    hits, total = (np.bincount(labels[m], minlength=count + 1) for m in (judged & wanted, judged))
    keep = hits >= share * total
    keep[0] = False
    return keep[labels]


@kernel
def _find_peaks(smooth: np.ndarray, slope: np.ndarray, peaks: Bits) -> None:
    """The slope, and where it is steeper than on either side along its direction, as in Canny's."""
    for y in range(1, len(smooth) - 1):
        above, row, below, target = smooth[y - 1, 1:], smooth[y], smooth[y + 1, 1:], slope[y, 1:]
        for x in range(len(row) - 2):
            target[x] = np.sqrt((below[x] - above[x]) ** 2 + (row[x + 2] - row[x]) ** 2) / 2
    for y in range(1, len(smooth) - 1):
        for x in range(1, smooth.shape[1] - 1):
            down, across = smooth[y + 1, x] - smooth[y - 1, x], smooth[y, x + 1] - smooth[y, x - 1]
            dy = int(abs(across) < 2.414 * abs(down))
            dx = int(abs(down) < 2.414 * abs(across)) * (1 - 2 * (down * across * dy < 0))
            peaks[y, x] = (slope[y + dy, x + dx] <= slope[y, x]) & (
                slope[y, x] > slope[y - dy, x - dx]
            )
