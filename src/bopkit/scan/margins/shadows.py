"""Take the shadow of the binding out of a spread, and leave the print that lies in it."""

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.margins.lines import closed_down, upright
from bopkit.scan.margins.scale import odd
from bopkit.scan.rasters import Components, Samples, closed, local_maximum, opened

# These are empirical, from generated spreads. Lengths are shares of the spread's width.
_REACH = 0.14  # of a shadow, on either side
_TALLEST_GLYPH = 0.03
_WANDER = 0.008  # of the darkest line, from the straight cut
_CREASE = 0.002  # on either side of that line, where nothing is printed
_NOISE_LEVELS = 6  # what is this little darker than the paper is not made any darker
_MOST_GAIN = 6
_PAPER = 0.6  # of the brightest paper; a row that never gets so light is the desk or a picture
_GRAIN = 0.0012  # the gaps in a dithered shadow
_SMALLEST_GLYPH = 0.003
_FRINGE = 0.05


def evened_out(image: Samples, top: float, bottom: float) -> Samples:
    """Each row is lifted to the brightness that its paper has beyond the shadow."""
    width = image.shape[1]
    columns, x = _strip(width, top, bottom, _REACH)
    strip = np.atleast_3d(image[:, columns])
    result = np.atleast_3d(image.copy())
    for channel in range(strip.shape[2]):
        samples = np.ascontiguousarray(strip[..., channel])
        result[:, columns, channel] = _evened_channel(samples, x, bottom - top, width)
    return result.reshape(image.shape)


def _strip(width: int, top: float, bottom: float, reach: float) -> tuple[slice, int]:
    """The columns within `reach` of the cut, and which of them it has in the middle row."""
    start = max(int(min(top, bottom) - reach * width), 0)
    stop = min(int(max(top, bottom) + reach * width) + 1, width)
    return slice(start, stop), min(int((top + bottom) / 2), stop - 1) - start


def _evened_channel(strip: Samples, x: int, drift: float, width: int) -> Samples:
    level = upright(cv2.blur(strip, (1, 5)), drift)
    unprinted = closed_down(level, odd(_TALLEST_GLYPH * width))
    wander = round(_WANDER * width)
    first = max(x - wander, 0)
    darkest = first + unprinted[:, first : x + wander + 1].argmin(axis=1)
    offsets = np.arange(strip.shape[1]) - darkest[:, None]

    # A shadow only fades with the distance from the gutter. What gets darker again is print.
    rightwards = np.maximum.accumulate(unprinted * (offsets >= 0), axis=1)
    leftwards = np.maximum.accumulate((unprinted * (offsets < 0))[:, ::-1], axis=1)[:, ::-1]
    shaded = rightwards + leftwards
    lit = np.where(offsets < 0, leftwards[:, :1], rightwards[:, -1:])
    lit = np.where(lit < _PAPER * np.percentile(lit[:, [0, -1]], 90), shaded, lit)
    crease = upright(np.abs(offsets) <= _CREASE * width, -drift)

    paper, target = (upright(each, -drift).astype(np.float32) for each in (shaded, lit))
    gain = np.clip(target / np.maximum(paper, 1), 1, _MOST_GAIN)
    contrast = paper - strip
    contrast += (gain - 1) * np.maximum(contrast - _NOISE_LEVELS, 0)
    contrast[crease & (target > paper + _NOISE_LEVELS)] = 0
    return np.clip(np.rint(target - contrast), 0, 255).astype(np.uint8)


def without_black_core(ink: Bits, top: float, bottom: float) -> Bits:
    """The bar that a shadow became goes, and so does the speckle beside it."""
    width = ink.shape[1]
    columns, x = _strip(width, top, bottom, _REACH)
    strip = np.ascontiguousarray(ink[:, columns])
    drift = bottom - top
    distance = np.abs(np.arange(strip.shape[1]) - x) / width
    near = upright(np.tile(distance <= _WANDER, (len(strip), 1)), -drift)
    grain = odd(_GRAIN * width)

    level = upright(local_maximum(strip, 3), drift)
    tall = closed_down((~level).view(np.uint8), odd(_TALLEST_GLYPH * width)) == 0
    bars = Components.of(upright(tall, -drift))
    core = bars.mask(bars.total(near) > 0)

    result = ink.copy()
    result[:, columns] = strip & ~core
    return result
