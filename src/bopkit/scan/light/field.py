"""Read the light where the paper is bare, carry it across the rest, and divide the page by it.

The light is known for a small copy of the page, whose pixels are called cells.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from bopkit._runtime.jit import kernel
from bopkit._runtime.threads import thread_map
from bopkit.core.bits import Bits
from bopkit.scan.light.network import SHAPE, THIN_PRINT, Chances, find_chances
from bopkit.scan.rasters import (
    BLACK_LEVEL,
    LUMA,
    Area,
    Samples,
    as_luma,
    as_rgb,
    closed,
    filled,
    local_maximum,
    local_mean,
    local_minimum,
    opened,
    reduced,
    tiles,
    upsample,
)

PAPER_LEVEL = 240
"""What bare paper becomes. Its grain has room above, so that nothing is clipped yet."""
_SURE, _CLEARLY = 0.6, 0.1  # a chance, and a lead of one chance over another
_LEAST_PAPER = 0.02  # of the page; with less there is nothing to go by
_GRAIN = 0.93  # of the lightest paper nearby: a darker cell holds print
_LIGHTER, _THIN_LIGHT_PRINT = 1.13, 5  # times the paper's brightness, and cells across
_DIMMEST = 24  # levels; a deeper shadow is not lifted in full, as it holds only noise
_WEAK_COLOUR = 0.5  # of the light's strongest
_BEST_LIT, _WELL_LIT = 0.8, 225  # a quantile, and the level that a dim page is raised to
_TILE = 1024


class Light(NamedTuple):
    cell: int
    """Pixels along the side of a cell."""
    colour: np.ndarray
    """RGB levels as floats: how the sheet would look with nothing on it."""
    chances: Chances


def cell_for(shape: tuple[int, ...]) -> int:
    return max(round(math.sqrt(shape[0] * shape[1] / math.prod(SHAPE))), 1)


def find_light(image: Samples) -> Light:
    cell = cell_for(image.shape)
    cells = as_rgb(reduced(image, cell))
    chances = find_chances(cells)
    colour = read_light(cells, chances.paper > _SURE, chances.picture > chances.paper + _CLEARLY)
    return Light(cell, colour, chances)


def read_light(cells: Samples, paper: Bits, pictures: Bits | bool = False) -> np.ndarray:
    """The RGB of the `paper` cells without their thin print, carried across the other cells."""
    known = local_minimum(paper, 3).astype(np.float32)
    if known.mean() < _LEAST_PAPER:
        return np.full(cells.shape, PAPER_LEVEL, np.float32)
    bare = opened(closed(cells, THIN_PRINT), _THIN_LIGHT_PRINT)
    lightest = cv2.blur(bare.astype(np.float32), (3, 3))
    # Closing follows the peaks of the grain, which stand highest in a shadow. Take its mean.
    unprinted = (as_luma(cells) > _GRAIN * as_luma(lightest))[..., None] * np.float32(1)
    seen, peaks = (local_mean(each * unprinted, THIN_PRINT) + 0.1 for each in (cells, lightest))
    light = np.maximum(filled(lightest * seen / peaks * known[..., None], known), 1)
    return light * _headroom(cells, light, pictures)[..., None]


def _headroom(cells: Samples, light: np.ndarray, pictures: Bits | bool) -> np.ndarray:
    """Round white ink, or a picture's highlight, the paper must stay dark or it would be lost."""
    excess = as_luma(cells) / (local_maximum(as_luma(light), 3) + BLACK_LEVEL / 2)
    excess = np.where(excess > np.where(pictures, 1, _LIGHTER), excess, np.float32(1))
    return local_mean(local_maximum(excess, 2 * THIN_PRINT - 1), THIN_PRINT)


def evened(image: Samples, colour: np.ndarray, cell: int) -> Samples:
    """The page under white and even light, with its paper at `PAPER_LEVEL`."""
    result, image = np.empty(image.shape, np.uint8), np.ascontiguousarray(image)
    if image.ndim == 2:
        return _lit(image, PAPER_LEVEL / np.maximum(as_luma(colour), _DIMMEST), cell)

    def fill(area: Area) -> None:
        part = np.empty_like(image[area])
        light = upsample(colour, cell, area)
        _divide(image[area].ravel(), light.ravel(), part.ravel())
        result[area] = part

    thread_map(fill, (tile.area for tile in tiles(image.shape, _TILE, 0)))
    return result


def evenly_lit(samples: np.ndarray, light: Light) -> np.ndarray:
    """Of any depth. All the paper becomes as bright as its best lit part, and keeps its hue."""
    brightness = as_luma(light.colour)
    best_lit = light.colour[brightness >= np.quantile(brightness, _BEST_LIT)].mean(axis=0)
    best_lit *= max(_WELL_LIT / best_lit.max(), 1)
    gain = best_lit / light.colour if samples.ndim == 3 else best_lit @ LUMA / brightness
    return _lit(samples, gain.astype(np.float32), light.cell)


def _lit(samples: np.ndarray, gain: np.ndarray, cell: int) -> np.ndarray:
    depth = cv2.CV_8U if samples.dtype == np.uint8 else cv2.CV_16U
    result = np.empty_like(samples)

    def fill(area: Area) -> None:
        result[area] = cv2.multiply(samples[area], upsample(gain, cell, area), dtype=depth)

    thread_map(fill, (tile.area for tile in tiles(samples.shape, _TILE, 0)))
    return result


@kernel
def _divide(image: Samples, light: np.ndarray, result: Samples) -> None:
    """A colour that the lamp lacks tells nothing of the page, so it borrows from the others."""
    for pixel in range(len(image) // 3):  # the compiler makes no vectors of a loop with a step
        first = 3 * pixel
        red, green, blue = light[first], light[first + 1], light[first + 2]
        seen = (
            np.float32(image[first]) + np.float32(image[first + 1]) + np.float32(image[first + 2])
        )
        grey = seen / max(red + green + blue, np.float32(_DIMMEST))
        enough = max(np.float32(_WEAK_COLOUR) * max(red, green, blue), np.float32(_DIMMEST))
        for channel in range(3):
            place = first + channel
            lacking = max(enough - light[place], np.float32(0))
            share = (image[place] + lacking * grey) / (light[place] + lacking)
            result[place] = min(share * np.float32(PAPER_LEVEL) + np.float32(0.5), np.float32(255))
