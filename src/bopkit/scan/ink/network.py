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
from bopkit.scan.components import Components
from bopkit.scan.ground import Ground
from bopkit.scan.rasters import (
    BLACK_LEVEL,
    LUMA,
    Samples,
    Tile,
    as_rgb,
    closed,
    largest_channel,
    tiles,
    upsample,
    whole,
)
from bopkit.scan.survey import Survey

PLANES = 12
_ALIKE_IN_GREY = [[0, 1, 2], [3], [4], [5], [6], [7], [8], [9, 10, 11]]  # planes
_OFTEN_BLANK = (6, 7)  # those of the enlargement, and of solid ink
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
        paper, panel = (upsample(each, ground.cell, tile.rimmed) for each in beneath)
        seen, guess = as_rgb(image[tile.rimmed]), by_edges[tile.rimmed]
        if (busy := _busy_part(seen, paper, guess)) is None:
            return
        parts = (each[busy] for each in (seen, paper, panel, guess.view(np.uint8)))
        planes = input_planes([with_margins(part, layers) for part in parts], survey.enlargement)
        odds = np.full(guess.shape, _LIKELY, np.int16)
        height, width = odds[busy].shape
        odds[busy] = _log_odds(planes, is_grey=image.ndim == 2)[:height, :width]
        likely = Components.of(odds > _LIKELY)
        kept = likely.total(odds > _SURE) > _SURE_SHARE * likely.areas
        ink[tile.area] = likely.mask(kept)[tile.inner]

    thread_map(fill, tiles(image.shape, _TILE, _RIM))
    return ink


def backing(ground: Ground) -> tuple[Samples, Samples]:
    """For each cell: the RGB that ink is darker than; and its usual RGB, beside 255 if solid."""
    solid = closed(ground.solid, _LETTER_CELLS)
    return ground.paper, np.dstack([ground.median, solid * np.uint8(255)])


def _log_odds(planes: Activations, *, is_grey: bool) -> Activations:
    """The first layer is much of the work, so it is spared the planes that are blank or alike."""
    groups = _ALIKE_IN_GREY if is_grey else [[plane] for plane in range(PLANES)]
    groups = [group for group in groups if group[0] not in _OFTEN_BLANK or planes[group[0]].any()]
    distinct, layers = cv2.merge([planes[group[0]] for group in groups]), _shipped_layers()
    stem = layers["stem"].with_inputs_joined(groups)
    return run_unet(np.asarray(distinct, np.int16), layers | {"stem": stem})[..., 0]


def _busy_part(image: Samples, paper: Samples, guess: Bits) -> tuple[slice, ...] | None:
    """A box round all that could be ink."""
    reach = _COARSEST, _RIM // _COARSEST
    if extent(guess, *reach) == whole(guess):
        return whole(guess)
    return extent(guess | _differs(image, paper), *reach)


def _differs(image: Samples, paper: Samples) -> Bits:
    """From its paper, in any colour, once a little blur has calmed the scanner's noise."""
    difference = cv2.absdiff(cv2.blur(image, (3, 3)), paper)
    return largest_channel(cv2.subtract(difference, cv2.convertScaleAbs(paper, alpha=_BARE))) > 0


def input_planes(parts: list[np.ndarray], enlargement: int) -> Activations:
    """What the network sees, from the RGB image, the two of its `backing`, and the guess by edges.

    Darkness in red, green and blue; faint darkness magnified; the paper's colouring; the guess; the
    enlargement, without which enlarged print would look as soft as show-through; whether it lies in
    solid ink; how dark its usual colour is; and the contrast with that, which shows light print.
    They are [plane, y, x].
    """
    planes = np.empty((PLANES, *parts[0].shape[:2]), np.int16)
    image, paper, panel, by_edges = (part.ravel() for part in parts)
    _fill_planes(
        image, paper, panel, by_edges, UNIT * (enlargement - 1) // 2, planes.reshape(PLANES, -1)
    )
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
        shade, least = np.float32(0), np.float32(255)
        for channel in range(3):
            light, seen = np.float32(paper[3 * pixel + channel]), image[3 * pixel + channel]
            darkness = max((light - seen) / (light + np.float32(BLACK_LEVEL)), np.float32(-1))
            planes[channel, pixel] = _in_units(darkness + darkness)
            shade += LUMA[channel] * darkness
            least = min(least, light)
        planes[3, pixel] = _magnified(shade)
        planes[4, pixel] = _in_units(np.float32(1) - least * np.float32(1 / 255))
        planes[5, pixel] = UNIT * by_edges[pixel]
        planes[6, pixel] = softness
    for pixel in range(len(by_edges)):
        grey = np.float32(0)
        for channel in range(3):
            usual, seen = np.float32(panel[4 * pixel + channel]), image[3 * pixel + channel]
            planes[9 + channel, pixel] = _magnified((usual - seen) * np.float32(1 / 255))
            grey += LUMA[channel] * usual
        planes[7, pixel] = _in_units(panel[4 * pixel + 3] * np.float32(1 / 255))
        planes[8, pixel] = _in_units(np.float32(2) - grey * np.float32(2 / 255))


@helper
def _magnified(contrast: np.float32) -> np.int32:
    return _in_units((contrast + contrast) / (abs(contrast) + np.float32(_FAINT)))


@helper
def _in_units(value: np.float32) -> np.int32:
    return np.int32(np.rint(value * np.float32(UNIT)))


@cache
def _shipped_layers() -> dict[str, Layer]:
    return read_layers((files(__package__) / "network.npz").read_bytes())
