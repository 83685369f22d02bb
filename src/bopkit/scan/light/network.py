"""Say where a small copy of a page shows bare paper, a picture, or what lies beyond the sheet.

The network never draws a pixel. `scripts/light` trains it.
"""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import cv2
import numpy as np

from bopkit._runtime.threads import side_by_side, thread_map
from bopkit.nn.layers import UNIT, Activations, Layer, as_activations, read_layers
from bopkit.nn.unet import run_unet, with_margins
from bopkit.scan.rasters import (
    BLACK_LEVEL,
    Samples,
    as_luma,
    closed,
    largest_channel,
    local_maximum,
    local_minimum,
    opened,
    reduced,
)

SHAPE = (768, 640)
"""A page's copy has about this many cells. The network sees it at half that resolution."""
THIN_PRINT = 11
"""Cells across a window that no stroke of ordinary print fills: 4 mm of an A4 page."""
PLANES = 8
_COARSEST = 64  # pixels of the planes along the side of one of the network's coarsest
# The network errs in other places on each of these, so their mean is steadier.
_MIRRORS = [np.s_[::down, ::across] for down in (1, -1) for across in (1, -1)]
_BRIGHTEST = 0.95  # a quantile
_SHARED = 0.3  # of the strongest channel, so that one which a lamp lacks does not swing wildly
_SLIGHT_STEP = 0.05  # in the logarithm: the rim of a pale tint, which its plane magnifies
_GAIN = 3  # which brings the planes to about the size of the network's other values
_WHITE = (1 + _SHARED) * 255 + BLACK_LEVEL
_LOGARITHM = np.log((np.arange(256, dtype=np.float32) + BLACK_LEVEL) / (255 + BLACK_LEVEL))


class Chances(NamedTuple):
    """For each cell, from 0 to 1. What is none of these is a panel, a tint or heavy print."""

    paper: np.ndarray
    picture: np.ndarray
    surround: np.ndarray


def find_chances(cells: Samples) -> Chances:
    """From a page's RGB copy."""
    layers, planes = side_by_side(_shipped_layers, lambda: input_planes(cells))
    # Stretched to fit, and not filled out, since the frame tells the network what is a desk.
    size = [max(round(side / _COARSEST), 1) * _COARSEST for side in planes.shape[1::-1]]
    chances = mirrored_chances(cv2.resize(planes, size), layers, len(Chances._fields))
    return Chances(*cv2.split(cv2.resize(chances, cells.shape[1::-1])))


def mirrored_chances(planes: Activations, layers: dict[str, Layer], maps: int) -> np.ndarray:
    """As [y, x, map], from the mean of a network's odds for the planes and their mirror images."""
    planes = with_margins(planes, layers)

    def odds_of(mirror: tuple[slice, slice]) -> np.ndarray:
        return run_unet(planes[mirror].copy(), layers, maps)[mirror]

    odds = np.mean(thread_map(odds_of, _MIRRORS), axis=0, dtype=np.float32)
    return (1 + np.tanh(odds / np.float32(2 * UNIT))) / 2


def input_planes(cells: Samples, thin_print: int = THIN_PRINT) -> Activations:
    """What the network sees, in logarithms, so that light adds where it would multiply.

    Red, green and blue without thin print, less their brightest; the steps in those; dark print;
    light print; and the brightness and colouring of the brightest.
    """
    bare, grey = closed(cells, thin_print), as_luma(cells)
    small = reduced(bare, 2).astype(np.float32)
    colours = np.log((small + _SHARED * largest_channel(small)[..., None] + BLACK_LEVEL) / _WHITE)
    brightest = np.quantile(colours[::4, ::4], _BRIGHTEST, axis=(0, 1)).astype(np.float32)
    step = largest_channel(local_maximum(colours, 3) - local_minimum(colours, 3))
    planes = np.empty((*step.shape, PLANES), np.float32)
    planes[..., :3] = colours - brightest
    planes[..., 3] = step / (step + _SLIGHT_STEP)
    planes[..., 4] = reduced(_LOGARITHM[as_luma(bare)] - _LOGARITHM[grey], 2)
    planes[..., 5] = reduced(_LOGARITHM[grey] - _LOGARITHM[opened(grey, thin_print)], 2)
    planes[..., 6:] = brightest.max(), np.ptp(brightest) / 2
    return as_activations(_GAIN * planes)


@cache
def _shipped_layers() -> dict[str, Layer]:
    return read_layers((files(__package__) / "network.npz").read_bytes())
