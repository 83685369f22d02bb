"""Find ink with a small U-shaped network. `scripts/binarizer` holds the same one for training.

It sees how much darker each pixel is than its paper, in each colour. From the shape and sharpness
of a mark it tells print from stains, grain, folds and show-through.
"""

from functools import cache
from importlib.resources import files

import cv2
import numpy as np

from bopkit._runtime.jit import helper, kernel
from bopkit._runtime.threads import thread_map
from bopkit.bilevel.extent import extent
from bopkit.core.bits import Bits
from bopkit.nn.layers import (
    UNIT,
    Activations,
    Layer,
    add_enlarged,
    add_residual,
    convolve,
    read_layers,
)
from bopkit.scan.ground import BLACK_LEVEL
from bopkit.scan.rasters import (
    LUMA,
    Components,
    Samples,
    Tile,
    as_rgb,
    largest_channel,
    spread,
    tiles,
)
from bopkit.scan.survey import Survey

PLANES = 7
LEVELS = ("half", "quarter", "eighth", "sixteenth")
_COARSEST = 2 ** len(LEVELS)
_TILE, _RIM = 48 * _COARSEST, 3 * _COARSEST
_BARE = 0.04  # paper that is nowhere darker or lighter by this share has nothing that could be ink
_FAINT = 0.15  # darkness up to about this is magnified in a plane of its own
# Ink is a likely mark of which some part is sure. The log-odds were chosen on DIBCO 2009 and 2011.
_LIKELY, _SURE, _SURE_SHARE = round(-0.6 * UNIT), round(0.5 * UNIT), 0.05


def ink_from_network(survey: Survey, by_edges: Bits) -> Bits:
    image, ground = survey.image, survey.ground
    ink, layers = np.zeros(image.shape[:2], np.bool_), _shipped_layers()

    def fill(tile: Tile) -> None:
        paper = spread(ground.paper, ground.cell, tile.rimmed)
        seen, guess = as_rgb(image[tile.rimmed]), by_edges[tile.rimmed]
        busy = extent(guess | _differs(seen, paper), _COARSEST, _RIM // _COARSEST)
        if busy is None:
            return
        odds = np.full(guess.shape, _LIKELY, np.int16)
        odds[busy] = log_odds(seen[busy], paper[busy], guess[busy], survey.enlargement, layers)
        likely = Components.of(odds > _LIKELY)
        kept = likely.total(odds > _SURE) > _SURE_SHARE * likely.areas
        ink[tile.area] = likely.mask(kept)[tile.inner]

    thread_map(fill, tiles(image.shape, _TILE, _RIM))
    return ink


def _differs(image: Samples, paper: Samples) -> Bits:
    """From its paper, in any colour, once a little blur has calmed the scanner's noise."""
    difference = cv2.absdiff(cv2.blur(image, (3, 3)), paper)
    return largest_channel(cv2.subtract(difference, cv2.convertScaleAbs(paper, alpha=_BARE))) > 0


def log_odds(
    image: Samples, paper: Samples, by_edges: Bits, enlargement: int, layers: dict[str, Layer]
) -> Activations:
    """For each pixel of an RGB image, that it is ink."""
    height, width = image.shape[:2]
    margins = (1, 1 + -height % _COARSEST, 1, 1 + -width % _COARSEST)
    image, paper, guess = (
        cv2.copyMakeBorder(each, *margins, cv2.BORDER_REPLICATE)
        for each in (image, paper, by_edges.view(np.uint8))
    )
    stem = convolve(input_planes(image, paper, guess, enlargement), layers["stem"], stride=2)

    features, on_the_way_down = stem, []
    for level in LEVELS:
        features = convolve(features, layers[f"to_{level}"])
        add_residual(features, layers[f"{level}_in"])
        on_the_way_down.append(features)
    features = on_the_way_down.pop()
    add_residual(features, layers["bottom"])
    for level in reversed(LEVELS):
        add_residual(features, layers[f"{level}_out"])
        passed_up = convolve(features, layers[f"from_{level}"], rectify=False)
        features = on_the_way_down.pop() if on_the_way_down else stem
        add_enlarged(features, passed_up)

    logits = convolve(convolve(features, layers["head"]), layers["logits"], rectify=False)
    odds = np.empty((2 * len(logits), 2 * logits.shape[1]), np.int16)
    for corner in range(4):  # each place at half resolution speaks for 2x2 pixels
        odds[corner // 2 :: 2, corner % 2 :: 2] = logits[..., corner]
    return odds[:height, :width]


def input_planes(image: Samples, paper: Samples, by_edges: Bits, enlargement: int) -> Activations:
    """What the network sees of each pixel.

    Darkness in red, green and blue; faint darkness magnified; the paper's colouring; the guess by
    edges; and the enlargement, without which enlarged print would look as soft as show-through.
    """
    planes = np.empty((*image.shape[:2], PLANES), np.int16)
    softness = UNIT * (enlargement - 1) // 2
    _fill_planes(image.ravel(), paper.ravel(), by_edges.ravel(), softness, planes.ravel())
    return planes


@kernel
def _fill_planes(
    image: Samples, paper: Samples, by_edges: np.ndarray, softness: int, planes: Activations
) -> None:
    for pixel in range(len(by_edges)):
        grey, least, first = np.float32(0), np.float32(255), PLANES * pixel
        for channel in range(3):
            light = np.float32(paper[3 * pixel + channel])
            darkness = (light - image[3 * pixel + channel]) / (light + np.float32(BLACK_LEVEL))
            darkness = max(darkness, np.float32(-1))
            planes[first + channel] = _in_units(darkness + darkness)
            grey += LUMA[channel] * darkness
            least = min(least, light)
        planes[first + 3] = _in_units((grey + grey) / (abs(grey) + np.float32(_FAINT)))
        planes[first + 4] = _in_units(np.float32(1) - least * np.float32(1 / 255))
        planes[first + 5] = UNIT * by_edges[pixel]
        planes[first + 6] = softness


@helper
def _in_units(value: np.float32) -> np.int32:
    return np.int32(np.rint(value * np.float32(UNIT)))


@cache
def _shipped_layers() -> dict[str, Layer]:
    return read_layers((files(__package__) / "network.npz").read_bytes())
