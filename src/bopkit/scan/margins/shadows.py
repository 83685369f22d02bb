"""Take the shadow of the binding out of a spread, and leave the print that lies in it."""

import cv2
import numpy as np

from bopkit._runtime.threads import thread_map
from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.margins.lines import closed_down, running_median, upright
from bopkit.scan.margins.scale import odd
from bopkit.scan.margins.seams import TALLEST_GLYPH
from bopkit.scan.rasters import Samples, closed, local_maximum

# These are empirical, from generated spreads. Lengths are shares of the spread's width.
_REACH = 0.14  # of a shadow, on either side
_WANDER = 0.008  # of the darkest line, from the straight cut
_CREASE = 0.002  # on either side of that line, where nothing is printed
_NOISE_LEVELS = 6  # what is this little darker than the paper is not made any darker
_MOST_GAIN = 6
_PAPER = 0.6  # of the brightest paper; a row that never gets so light is the desk or a picture
_BESIDE, _PLAIN = 0.025, 0.04  # so far from the gutter, paper wavers by less than that share
_GRAIN = 0.0012  # the gaps in a dithered shadow
_SMALLEST_GLYPH = 0.004
_FRINGE = 0.05  # of speckle, on either side
_CLINGING, _MOSTLY = 0.003, 0.8  # a mark with that share so near the core is a part of it


def evened_out(image: Samples, top: float, bottom: float) -> Samples:
    """Each row is lifted to the brightness that its paper has beyond the shadow."""
    width = image.shape[1]
    columns, x = _strip(width, top, bottom, _REACH)
    strip = np.atleast_3d(image[:, columns])
    result = np.atleast_3d(image.copy())

    def even_out(channel: int) -> None:
        samples = np.ascontiguousarray(strip[..., channel])
        result[:, columns, channel] = _evened_channel(samples, x, bottom - top, width)

    thread_map(even_out, range(strip.shape[2]))
    return result.reshape(image.shape)


def _strip(width: int, top: float, bottom: float, reach: float) -> tuple[slice, int]:
    """The columns within `reach` of the cut, and which of them it has in the middle row."""
    start = max(int(min(top, bottom) - reach * width), 0)
    stop = min(int(max(top, bottom) + reach * width) + 1, width)
    return slice(start, stop), min(int((top + bottom) / 2), stop - 1) - start


def _evened_channel(strip: Samples, x: int, drift: float, width: int) -> Samples:
    level = upright(cv2.blur(strip, (1, 5)), drift)
    unprinted = closed_down(level, odd(TALLEST_GLYPH * width))
    wander = round(_WANDER * width)
    first = max(x - wander, 0)
    darkest = first + unprinted[:, first : x + wander + 1].argmin(axis=1)
    offsets = np.arange(strip.shape[1]) - darkest[:, None]

    shaded, lit = np.zeros_like(strip), np.zeros_like(strip)
    for outwards, on_this_side in (np.s_[:, ::-1], offsets < 0), (np.s_[:, :], offsets >= 0):
        # A shadow only fades with the distance from the gutter. What gets darker again is print.
        fading = np.maximum.accumulate((unprinted * on_this_side)[outwards], axis=1)
        if not _is_picture(fading, width):
            shaded[outwards] += fading
            lit[outwards] += _lit_paper(fading, width) * on_this_side[outwards]
    crease = upright(np.abs(offsets) <= _CREASE * width, -drift)

    paper, target = (upright(each, -drift).astype(np.float32) for each in (shaded, lit))
    gain = np.clip(target / np.maximum(paper, 1), 1, _MOST_GAIN)
    contrast = paper - strip
    contrast += (gain - 1) * np.maximum(contrast - _NOISE_LEVELS, 0)
    contrast[crease & (target > paper + _NOISE_LEVELS)] = 0
    return np.clip(np.rint(target - contrast), 0, 255).astype(np.uint8)


def _is_picture(fading: Samples, width: int) -> bool:
    """Whether the brightness beside the gutter wavers from row to row, as a margin's does not."""
    beside = min(int(np.argmax(fading.any(axis=0))) + round(_BESIDE * width), fading.shape[1] - 1)
    brightness = fading[:, beside].astype(np.float32)
    usual = running_median(brightness, odd(len(brightness) / 2))
    return bool(np.percentile(np.abs(brightness - usual), 80) > _PLAIN * np.median(brightness))


def _lit_paper(fading: Samples, width: int) -> Samples:
    """What each row would be without the shadow. The desk above and below a book stays as it is."""
    beyond = running_median(fading[:, -1], odd(_REACH * width)).astype(np.uint8)[:, None]
    is_paper = fading[:, -1:] >= _PAPER * np.percentile(beyond, 90)
    return np.where(is_paper, np.maximum(beyond, fading), fading)


def without_black_core(ink: Bits, top: float, bottom: float) -> Bits:
    """The bar that a shadow became goes, and so does the speckle beside it."""
    width = ink.shape[1]
    columns, x = _strip(width, top, bottom, _REACH)
    strip = np.ascontiguousarray(ink[:, columns])
    cut = x + np.linspace(-0.5, 0.5, len(strip)) * (bottom - top)
    distance = np.abs(np.arange(strip.shape[1], dtype=np.float32) - cut[:, None]) / width
    core = _core(strip, bottom - top, distance, width)
    if not core.any():
        return ink.copy()
    rest = strip & ~core
    result = ink.copy()
    result[:, columns] = rest & ~_speckle(rest, core, distance, width)
    return result


def _core(strip: Bits, drift: float, distance: np.ndarray, width: int) -> Bits:
    """The black, with gaps no larger than its grain, that is taller than print and at the cut."""
    level = upright(closed(strip, odd(_GRAIN * width)), drift)
    tall = closed_down((~level).view(np.uint8), odd(TALLEST_GLYPH * width)) == 0
    bars = Components.of(upright(tall, -drift))
    core = bars.mask(bars.total(distance <= _WANDER) > 0)
    # A shadow lies on both pages. Black that spreads much further on one of them is a picture.
    middle = distance.argmin(axis=1)[:, None]
    on_the_left = np.arange(strip.shape[1]) < middle
    halves = [np.percentile((core & side).sum(axis=1), 80) for side in (on_the_left, ~on_the_left)]
    return local_maximum(core & (distance <= 2 * min(halves) / width + _WANDER), 3)


def _speckle(ink: Bits, core: Bits, distance: np.ndarray, width: int) -> Bits:
    """What clings to the core, and the specks near it that are far from any print."""
    parts = Components.of(ink)
    beside = local_maximum(core, odd(2 * _CLINGING * width)) | (distance <= _CREASE)
    clings = parts.total(beside & ink) > _MOSTLY * parts.areas
    is_glyph = ~clings & (parts.boxes[:, 2:].max(axis=1) >= _SMALLEST_GLYPH * width)
    is_glyph &= parts.areas >= (_SMALLEST_GLYPH * width) ** 2 / 3
    by_a_word = local_maximum(parts.mask(is_glyph), odd(TALLEST_GLYPH * width))
    is_stray = parts.total(ink & (by_a_word | (distance > _FRINGE))) == 0
    return parts.mask(clings | is_stray)
