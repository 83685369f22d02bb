"""Read out: decide for each pixel, from the evidence and the recalled shares, if it is wrong.

A plain majority of the recalled windows would average real edges away. A small network decides
instead. Its trunk surveys the page in 4x4 patches, and its head looks closely at the few pixels
that the trunk is unsure of. `scripts/readout` holds the same network for training.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits
from bopkit.nn.layers import Floats, Layer, add_enlarged, add_residual, convolve
from bopkit.restore.evidence import BLOCK, CLOSE_SHARE, INK, PLANES, SHARE, Evidence

PATCH = 4
DOUBT = 5.0  # the head is asked when the trunk's log-odds are nearer to zero than this
REACH = 3
_TAP_REACHES = {INK: REACH, SHARE: 2, CLOSE_SHARE: 1}  # other planes are read at the pixel alone


def _taps_in(plane: int) -> list[tuple[int, int, int]]:
    reach = _TAP_REACHES.get(plane, 0)
    return [(plane, dy, dx) for dy, dx in product(range(-reach, reach + 1), repeat=2)]


TAPS = np.array([tap for plane in range(PLANES) for tap in _taps_in(plane)])
"""The (plane, dy, dx) that the head reads around a pixel."""

_TILE_BLOCKS = 28
_PIXELS_PER_BATCH = 2048
_PER_LEVEL = np.float32(1 / 255)


def wrong_pixels(evidence: Evidence, layers: dict[str, Layer], thresholds: list[float]) -> Bits:
    """For each threshold, the pixels whose log-odds of being wrong exceed it."""
    wrong = np.zeros((len(thresholds), *evidence.planes.shape[1:]), np.bool_)

    def decide(tile: tuple[slice, ...]) -> None:
        # A rim of one block lets the network see past the tile.
        rimmed = tuple(slice(max(side.start - 1, 0), side.stop + 1) for side in tile)
        planes = evidence.planes[:, *_in_pixels(rimmed)]
        if planes[INK].min() == planes[INK].max():
            return
        inner = tuple(
            slice(side.start - rim.start, side.stop - rim.start)
            for side, rim in zip(tile, rimmed, strict=True)
        )
        odds = _log_odds(planes, evidence.damage[rimmed].copy(), layers, _in_pixels(inner))
        wrong[:, *_in_pixels(tile)] = odds > np.array(thresholds, np.float32)[:, None, None]

    rows, columns = evidence.damage.shape[:2]
    thread_map(decide, product(spans(rows, _TILE_BLOCKS), spans(columns, _TILE_BLOCKS)))
    return wrong


def _in_pixels(blocks: tuple[slice, ...]) -> tuple[slice, ...]:
    return tuple(slice(BLOCK * side.start, BLOCK * side.stop) for side in blocks)


def _log_odds(
    planes: NDArray[np.uint8], damage: Floats, layers: dict[str, Layer], part: tuple[slice, ...]
) -> Floats:
    padded = np.pad(planes, ((0, 0), (REACH, REACH), (REACH, REACH)))
    features = _trunk(_patches(padded), damage, layers)
    odds = _trunk_log_odds(convolve(features, layers["trunk_logits"], rectify=False), padded)
    doubtful = np.zeros(odds.shape, np.bool_)
    doubtful[part] = np.abs(odds[part]) < DOUBT
    pixels = np.flatnonzero(doubtful)
    for batch in spans(len(pixels), _PIXELS_PER_BATCH):
        inputs = _head_inputs(padded, TAPS, features, odds, pixels[batch])
        hidden = convolve(convolve(inputs, layers["head_1"]), layers["head_2"])
        on_paper, on_ink = convolve(hidden, layers["logits"], rectify=False)[0, :, :2].T
        is_ink = planes[INK][np.divmod(pixels[batch], odds.shape[1])]
        odds.ravel()[pixels[batch]] += np.where(is_ink, on_ink, on_paper)
    return odds[part]


def _trunk(patches: Floats, damage: Floats, layers: dict[str, Layer]) -> Floats:
    """A U-shaped network at a quarter, an eighth and a sixteenth of the resolution."""
    condition = convolve(damage, layers["condition"])
    fine = convolve(patches, layers["embed"])
    add_enlarged(fine, convolve(condition, layers["condition_fine"], rectify=False))
    add_residual(fine, layers["fine_in"])
    middle = convolve(fine, layers["to_middle"])
    add_residual(middle, layers["middle_in"])
    coarse = convolve(middle, layers["to_coarse"])
    add_enlarged(coarse, convolve(condition, layers["condition_coarse"], rectify=False))
    add_residual(coarse, layers["coarse_in"])
    add_residual(coarse, layers["coarse_out"])
    add_enlarged(middle, convolve(coarse, layers["from_coarse"], rectify=False))
    add_residual(middle, layers["middle_out"])
    add_enlarged(fine, convolve(middle, layers["from_middle"], rectify=False))
    add_residual(fine, layers["fine_out"])
    return fine


@kernel
def _patches(padded: np.ndarray) -> Floats:
    """Each 4x4 patch as one pixel with channels [plane, dy, dx], from 0 to 1."""
    rows, columns = (padded.shape[1] - 2 * REACH) // PATCH, (padded.shape[2] - 2 * REACH) // PATCH
    patches = np.empty((rows, columns, PLANES * PATCH, PATCH), np.float32)
    for row in range(rows):
        for line in range(PLANES * PATCH):
            source = padded[line // PATCH, REACH + PATCH * row + line % PATCH, REACH:]
            for column in range(columns):
                for dx in range(PATCH):
                    patches[row, column, line, dx] = source[PATCH * column + dx] * _PER_LEVEL
    return patches.reshape(rows, columns, -1)


@kernel
def _trunk_log_odds(logits: Floats, padded: np.ndarray) -> Floats:
    """The trunk gives each pixel of a patch two logits: if it is paper, and if it is ink."""
    odds = np.empty((PATCH * logits.shape[0], PATCH * logits.shape[1]), np.float32)
    for y in range(len(odds)):
        ink, row = padded[INK, y + REACH, REACH:], logits[y // PATCH]
        for x in range(odds.shape[1]):
            channel = PATCH * PATCH * (ink[x] & 1) + PATCH * (y % PATCH) + x % PATCH
            odds[y, x] = row[x // PATCH, channel]
    return odds


@kernel
def _head_inputs(
    padded: np.ndarray, taps: np.ndarray, features: Floats, odds: Floats, pixels: np.ndarray
) -> Floats:
    """Per pixel: its taps, its patch's features, its place in the patch, and the trunk's logit."""
    width, flat = features.shape[2], padded.ravel()
    offsets = np.empty(len(taps), np.uint64)
    for tap in range(len(taps)):
        plane, dy, dx = taps[tap]
        offsets[tap] = (plane * padded.shape[1] + dy + REACH) * padded.shape[2] + dx + REACH
    inputs = np.zeros((1, len(pixels), len(taps) + width + 2 * PATCH + 1), np.float32)
    for i in range(len(pixels)):
        y, x = divmod(pixels[i], odds.shape[1])
        around, row = flat[y * padded.shape[2] + x :], inputs[0, i]
        for tap in range(len(offsets)):
            row[tap] = around[offsets[tap]] * _PER_LEVEL
        rest, patch = row[len(taps) :], features[y // PATCH, x // PATCH]
        for channel in range(width):
            rest[channel] = patch[channel]
        rest[width + y % PATCH] = rest[width + PATCH + x % PATCH] = 1
        rest[-1] = odds[y, x] / DOUBT
    return inputs
