"""Find ink with a small U-shaped network, which `scripts/binarizer` trains.

It sees how much darker each pixel of the evened page is than what it lies on, in each colour. From
the shape and sharpness of a mark it tells print from stains, grain, folds and show-through.
"""

from functools import cache
from importlib.resources import files

import cv2
import numpy as np

from bopkit._runtime.jit import helper, kernel
from bopkit._runtime.threads import thread_map
from bopkit.bilevel.extent import extent
from bopkit.core.bits import Bits
from bopkit.nn.layers import UNIT, Activations, Layer, read_layers
from bopkit.nn.unet import run_unet, with_margins
from bopkit.scan.ground import Ground
from bopkit.scan.rasters import (
    BLACK_LEVEL,
    LUMA,
    Components,
    Samples,
    Tile,
    as_rgb,
    closed,
    largest_channel,
    spread,
    tiles,
)
from bopkit.scan.survey import Survey

PLANES = 12
_COARSEST = 16  # pixels along the side of one of the network's coarsest
_TILE, _RIM = 48 * _COARSEST, 3 * _COARSEST
_BARE = 0.04  # paper that is nowhere darker or lighter by this share has nothing that could be ink
_FAINT = 0.15  # a contrast up to about this is magnified in a plane of its own
_LETTER_CELLS = 15
# Ink is a likely mark of which some part is sure. The log-odds were chosen on DIBCO 2009 and 2011.
_LIKELY, _SURE, _SURE_SHARE = round(-0.9 * UNIT), round(1.5 * UNIT), 0.05


def ink_from_network(survey: Survey, by_edges: Bits) -> Bits:
    image, ground = survey.image, survey.ground
    ink, layers, beneath = np.zeros(image.shape[:2], np.bool_), _shipped_layers(), backing(ground)

    def fill(tile: Tile) -> None:
        paper, panel = (spread(each, ground.cell, tile.rimmed) for each in beneath)
        seen, guess = as_rgb(image[tile.rimmed]), by_edges[tile.rimmed]
        busy = extent(guess | _differs(seen, paper), _COARSEST, _RIM // _COARSEST)
        if busy is None:
            return
        parts = (each[busy] for each in (seen, paper, panel, guess.view(np.uint8)))
        planes = input_planes([with_margins(part, layers) for part in parts], survey.enlargement)
        odds = np.full(guess.shape, _LIKELY, np.int16)
        height, width = odds[busy].shape
        odds[busy] = run_unet(planes, layers)[:height, :width, 0]
        likely = Components.of(odds > _LIKELY)
        kept = likely.total(odds > _SURE) > _SURE_SHARE * likely.areas
        ink[tile.area] = likely.mask(kept)[tile.inner]

    thread_map(fill, tiles(image.shape, _TILE, _RIM))
    return ink


def backing(ground: Ground) -> tuple[Samples, Samples]:
    """For each cell: the RGB that ink is darker than; and its usual RGB, beside 255 if solid."""
    solid = closed(ground.solid, _LETTER_CELLS)
    return ground.paper, np.dstack([ground.median, solid * np.uint8(255)])


def _differs(image: Samples, paper: Samples) -> Bits:
    """From its paper, in any colour, once a little blur has calmed the scanner's noise."""
    difference = cv2.absdiff(cv2.blur(image, (3, 3)), paper)
    return largest_channel(cv2.subtract(difference, cv2.convertScaleAbs(paper, alpha=_BARE))) > 0


def input_planes(parts: list[np.ndarray], enlargement: int) -> Activations:
    """What the network sees, from the RGB image, the two of its `backing`, and the guess by edges.

    Darkness in red, green and blue; faint darkness magnified; the paper's colouring; the guess; the
    enlargement, without which enlarged print would look as soft as show-through; whether it lies in
    solid ink; how dark its usual colour is; and the contrast with that, which shows light print.
    """
    planes = np.empty((*parts[0].shape[:2], PLANES), np.int16)
    image, paper, panel, by_edges = (part.ravel() for part in parts)
    _fill_planes(image, paper, panel, by_edges, UNIT * (enlargement - 1) // 2, planes.ravel())
    return planes


@kernel
def _fill_planes(
    image: Samples,
    paper: Samples,
    panel: Samples,
    by_edges: np.ndarray,
    softness: int,
    planes: Activations,
) -> None:
    for pixel in range(len(by_edges)):
        shade, grey, least, first = np.float32(0), np.float32(0), np.float32(255), PLANES * pixel
        for channel in range(3):
            light, seen = np.float32(paper[3 * pixel + channel]), image[3 * pixel + channel]
            darkness = max((light - seen) / (light + np.float32(BLACK_LEVEL)), np.float32(-1))
            planes[first + channel] = _in_units(darkness + darkness)
            shade += LUMA[channel] * darkness
            usual = np.float32(panel[4 * pixel + channel])
            planes[first + 9 + channel] = _magnified((usual - seen) * np.float32(1 / 255))
            grey += LUMA[channel] * usual
            least = min(least, light)
        planes[first + 3] = _magnified(shade)
        planes[first + 4] = _in_units(np.float32(1) - least * np.float32(1 / 255))
        planes[first + 5] = UNIT * by_edges[pixel]
        planes[first + 6] = softness
        planes[first + 7] = _in_units(panel[4 * pixel + 3] * np.float32(1 / 255))
        planes[first + 8] = _in_units(np.float32(2) - grey * np.float32(2 / 255))


@helper
def _magnified(contrast: np.float32) -> np.int32:
    return _in_units((contrast + contrast) / (abs(contrast) + np.float32(_FAINT)))


@helper
def _in_units(value: np.float32) -> np.int32:
    return np.int32(np.rint(value * np.float32(UNIT)))


@cache
def _shipped_layers() -> dict[str, Layer]:
    return read_layers((files(__package__) / "network.npz").read_bytes())
