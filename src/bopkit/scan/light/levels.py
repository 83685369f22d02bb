"""Finish an evened page: make its bare paper white, its faint strokes deeper and its greys grey."""

import cv2
import numpy as np

from bopkit._runtime.jit import kernel
from bopkit._runtime.threads import side_by_side, thread_map
from bopkit.core.bits import Bits
from bopkit.scan.light.field import PAPER_LEVEL, Light
from bopkit.scan.rasters import (
    Area,
    Samples,
    as_rgb,
    in_cells,
    largest_channel,
    lightest_in_cells,
    local_maximum,
    local_mean,
    local_minimum,
    mostly_grey,
    reduced,
    smallest_channel,
    tiles,
    upsample,
)

# Shares of the paper's level, which were set on photographs of invoices, notes and boards.
_WHITE, _KNEE = 0.985, 0.65  # shades below the knee are left as they are
_FAINTEST = (0.022, 0.07)  # what is taken for a mark on the smoothest paper, and on the roughest
_GRAIN_WIDTHS = 4  # standard deviations of the paper's grain, once it is calmed
_BLACK, _FULL_COLOUR = 0.06, 0.5  # what a grey stroke is deepened to, and a pen's darkest channel
_STEEPEST, _STEPS = 3, 64  # the greatest gamma, and the curves from 1 up to it
_CAST = (0.38, 0.52)  # a lamp's saturation, from that of yellowed paper to one that tints all print
_WORD_CELLS, _TILE = 15, 1024


def finished_tones(image: Samples, light: Light, strokes: Bits) -> Samples:
    """`strokes` only says where to deepen, so a stroke that it lacks stays as it is."""
    image = _without_cast(image, light)
    shades = np.interp(np.arange(256) / PAPER_LEVEL, [0, _KNEE, _WHITE], [0, _KNEE, 1])
    gammas = np.linspace(1, _STEEPEST, _STEPS)[:, None]
    curves = np.rint(255 * shades**gammas).astype(np.uint8)
    wanted, marked = side_by_side(lambda: _gammas(image, light, strokes), lambda: _marked(image))
    choices = np.rint((wanted - 1) * ((_STEPS - 1) / (_STEEPEST - 1))).astype(np.uint8)
    tones = np.empty_like(image)

    def fill(area: Area) -> None:
        part = np.empty_like(image[area])
        chosen, shown = (
            upsample(choices, light.cell, area).ravel(),
            upsample(marked, 2, area).ravel(),
        )
        pixels, finished = (each.reshape(len(chosen), -1) for each in (image[area], part))
        _apply(pixels, chosen, shown, curves, finished)
        tones[area] = part

    thread_map(fill, (tile.area for tile in tiles(image.shape, _TILE, 0)))
    return tones


def _without_cast(image: Samples, light: Light) -> Samples:
    """What has the hue of a strongly coloured lamp becomes grey. Other hues stay.

    A camera smears the paper's colour over thin strokes, and clips the lamp's strongest channel.
    """
    saturation = 1 - smallest_channel(light.colour) / largest_channel(light.colour)
    if image.ndim == 2 or saturation.max() < _CAST[0]:
        return image
    lamp, result = _hues(light.colour) * saturation[..., None], np.empty_like(image)

    def fill(area: Area) -> None:
        part = image[area]
        alike = np.einsum("yxc,yxc->yx", _hues(part), upsample(lamp, light.cell, area))
        share = np.interp(alike, _CAST, (0, 1)).astype(np.float32)
        result[area] = cv2.blendLinear(as_rgb(mostly_grey(part)), part, share, 1 - share)

    thread_map(fill, (tile.area for tile in tiles(image.shape, _TILE, 0)))
    return result


def _hues(colours: np.ndarray) -> np.ndarray:
    """As vectors of length 1, at right angles to grey."""
    chroma = cv2.transform(colours.astype(np.float32), np.eye(3) - 1 / 3)
    return chroma / np.sqrt(np.einsum("yxc,yxc->yx", chroma, chroma) + 1)[..., None]


def _marked(image: Samples) -> Samples:
    """At half resolution: 0 where there is only grain, and 255 on and beside all else.

    A white point low enough for the grain would take pale print with it. Calmed, the two differ.
    """
    calm = cv2.GaussianBlur(mostly_grey(reduced(image, 2)), (3, 3), 0)
    darkness = 1 - calm / np.float32(PAPER_LEVEL)
    # Print only darkens, so the grain is measured on the paper's lighter side.
    glance = darkness[::3, ::3]
    grain = np.sqrt(np.mean(glance[glance <= 0] ** 2)) if glance.min() <= 0 else 0
    faintest = np.clip(_GRAIN_WIDTHS * grain, *_FAINTEST)
    share = (3 * (darkness / faintest - 1) + 1).clip(0, 1)
    return local_maximum(cv2.convertScaleAbs(share, alpha=255), 3)


def _gammas(image: Samples, light: Light, strokes: Bits) -> np.ndarray:
    """For each cell, the power that takes the deepest stroke of its word to full depth."""
    deepest = as_rgb(~lightest_in_cells(~cv2.blur(image, (2, 2)), light.cell))
    colour = (local_minimum(deepest, _WORD_CELLS) / np.float32(PAPER_LEVEL)).clip(0.01, 0.99)
    darkest = smallest_channel(colour)
    saturation = (largest_channel(colour) - darkest) / (1 - darkest)
    wanted = _BLACK + (_FULL_COLOUR - _BLACK) * np.minimum(2 * saturation, 1)
    gammas = (np.log(wanted) / np.log(darkest)).clip(1, _STEEPEST)
    printed = local_maximum(in_cells(strokes, light.cell) > 0, _WORD_CELLS // 2)
    on_paper = local_minimum(light.chances.paper, _WORD_CELLS // 2)
    return 1 + local_mean((gammas - 1) * printed * on_paper, _WORD_CELLS // 2)


@kernel
def _apply(
    image: Samples, chosen: np.ndarray, shown: Samples, curves: np.ndarray, tones: Samples
) -> None:
    for pixel in range(len(chosen)):
        curve, share = curves[chosen[pixel]], np.int32(shown[pixel])
        for channel in range(image.shape[1]):
            tones[pixel, channel] = 255 - (255 - curve[image[pixel, channel]]) * share // 255
