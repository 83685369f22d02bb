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
from bopkit.bilevel.extent import extent
from bopkit.bilevel.morphology import dilate
from bopkit.bilevel.rows import block_counts
from bopkit.core.bits import Bits, Indices, pack
from bopkit.nn.layers import (
    UNIT,
    Activations,
    Layer,
    add_enlarged,
    add_residual,
    as_activations,
    convolve,
)
from bopkit.restore.evidence import BLOCK, CLOSE_SHARE, INK, PLANES, SHARE, Evidence

PATCH = 4
DOUBT = 5  # the head is asked when the trunk's log-odds are nearer to zero than this
REACH = 3
_TAP_REACHES = {INK: REACH, SHARE: 2, CLOSE_SHARE: 1}  # other planes are read at the pixel alone


def _taps_in(plane: int) -> list[tuple[int, int, int]]:
    reach = _TAP_REACHES.get(plane, 0)
    return [(plane, dy, dx) for dy, dx in product(range(-reach, reach + 1), repeat=2)]


TAPS = np.array([tap for plane in range(PLANES) for tap in _taps_in(plane)])
"""The (plane, dy, dx) that the head reads around a pixel."""

_TILE_BLOCKS = 28
_PIXELS_PER_BATCH = 2048
_IN_PATCH = PATCH * PATCH
_PATCHES_PER_BLOCK = BLOCK // PATCH


def wrong_pixels(evidence: Evidence, layers: dict[str, Layer], thresholds: list[float]) -> Bits:
    """For each threshold, the pixels whose log-odds of being wrong exceed it."""
    wrong = np.zeros((len(thresholds), *evidence.planes.shape[1:]), np.bool_)
    limits = as_activations(np.array(thresholds))[:, None, None]
    damage = as_activations(evidence.damage)

    inked = block_counts(pack(evidence.planes[INK] > 0), evidence.planes.shape[2], BLOCK) > 0
    near_ink = dilate(inked, 3)

    def decide(whole_tile: tuple[slice, ...]) -> None:
        if (busy := extent(near_ink[whole_tile], cell=1, rim=0)) is None:
            return
        tile = tuple(
            slice(side.start + part.start, side.start + part.stop)
            for side, part in zip(whole_tile, busy, strict=True)
        )
        # A rim of one block lets the network see past the tile.
        rimmed = tuple(slice(max(side.start - 1, 0), side.stop + 1) for side in tile)
        planes = evidence.planes[:, *_scaled(rimmed, BLOCK)]
        if planes[INK].min() == planes[INK].max():
            return
        inner = tuple(
            slice(side.start - rim.start, side.stop - rim.start)
            for side, rim in zip(tile, rimmed, strict=True)
        )
        odds = _log_odds(planes, damage[rimmed].copy(), layers, _scaled(inner, _PATCHES_PER_BLOCK))
        np.greater(odds, limits, out=wrong[:, *_scaled(tile, BLOCK)])

    rows, columns = evidence.damage.shape[:2]
    thread_map(decide, product(spans(rows, _TILE_BLOCKS), spans(columns, _TILE_BLOCKS)))
    return wrong


def _scaled(area: tuple[slice, ...], factor: int) -> tuple[slice, ...]:
    return tuple(slice(factor * side.start, factor * side.stop) for side in area)


def _log_odds(
    planes: NDArray[np.uint8],
    damage: Activations,
    layers: dict[str, Layer],
    patches: tuple[slice, ...],
) -> Activations:
    """For each pixel of the `patches`, that it is wrong."""
    features = _trunk(_to_patches(planes).astype(np.int16), damage, layers)
    # The trunk gives each pixel two logits: one for if it is paper, and one for if it is ink.
    logits = convolve(features, layers["trunk_logits"], rectify=False)[patches]
    on_paper, on_ink = (
        _from_patches(logits[..., :_IN_PATCH]),
        _from_patches(logits[..., _IN_PATCH:]),
    )
    rows, columns = _scaled(patches, PATCH)
    is_ink = planes[INK, rows, columns] > 0
    odds = _choose(is_ink, on_ink, on_paper)

    padded = np.pad(planes, ((0, 0), (REACH, REACH), (REACH, REACH)))
    offsets = np.ravel_multi_index((TAPS + np.array([0, REACH, REACH])).T, padded.shape)
    doubtful = np.flatnonzero(np.abs(odds) < DOUBT * UNIT)
    for batch in spans(len(doubtful), _PIXELS_PER_BATCH):
        pixels = doubtful[batch]
        ys, xs = np.divmod(pixels, odds.shape[1])
        inputs = np.zeros((1, len(pixels), 2 * layers["head_1"].weights.shape[2]), np.int16)
        _gather(padded, offsets, features, ys + rows.start, xs + columns.start, inputs[0])
        inputs[0, :, len(TAPS) + features.shape[2] + 2 * PATCH] = odds.take(pixels) // DOUBT
        hidden = convolve(convolve(inputs, layers["head_1"]), layers["head_2"])
        on_paper, on_ink = convolve(hidden, layers["logits"], rectify=False)[0, :, :2].T
        odds.ravel()[pixels] += _choose(is_ink.take(pixels), on_ink, on_paper)
    return odds


def _trunk(patches: Activations, damage: Activations, layers: dict[str, Layer]) -> Activations:
    """A U-shaped network at a quarter, an eighth and a sixteenth of the resolution."""
    condition = convolve(damage, layers["condition"])
    condition += convolve(condition, layers["condition_in"])
    fine = convolve(patches, layers["embed"])
    add_enlarged(fine, convolve(condition, layers["condition_fine"], rectify=False))
    add_residual(fine, layers["fine_in"])
    middle = convolve(fine, layers["to_middle"], rectify=False)
    add_residual(middle, layers["middle_in"])
    coarse = convolve(middle, layers["to_coarse"], rectify=False)
    add_enlarged(coarse, convolve(condition, layers["condition_coarse"], rectify=False))
    add_residual(coarse, layers["coarse_in"])
    add_residual(coarse, layers["coarse_out"])
    add_enlarged(middle, convolve(coarse, layers["from_coarse"], rectify=False))
    add_residual(middle, layers["middle_out"])
    add_enlarged(fine, convolve(middle, layers["from_middle"], rectify=False))
    add_residual(fine, layers["fine_out"])
    return fine


def _choose(is_ink: Bits, on_ink: Activations, on_paper: Activations) -> Activations:
    """`np.where`, without the branches that a noisy page makes slow."""
    return on_paper + is_ink * (on_ink - on_paper)


def _to_patches(planes: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Each 4x4 patch as one pixel with channels [plane, dy, dx]. A patch's row moves as a word."""
    columns = planes.shape[2] // PATCH
    words = planes.view(np.uint32).reshape(PLANES, -1, PATCH, columns)
    # In two steps, as numpy is slow where its inner loop is only a few words long.
    by_row = words.swapaxes(0, 1).reshape(-1, PLANES * PATCH, columns)
    return by_row.swapaxes(1, 2).copy().view(np.uint8)


def _from_patches(patches: Activations) -> Activations:
    """Channels [dy, dx] back to the pixels of each patch."""
    words = patches.view(np.uint64).swapaxes(1, 2).copy()
    return words.view(np.int16).reshape(PATCH * len(patches), -1)


@kernel
def _gather(
    padded: np.ndarray,
    offsets: Indices,
    features: Activations,
    ys: Indices,
    xs: Indices,
    inputs: Activations,
) -> None:
    """For each pixel: its taps, its patch's features, and its row and column in the patch."""
    taps, width = len(offsets), features.shape[2]
    for i in range(len(ys)):
        y, x = ys[i], xs[i]
        corner = y * padded.shape[2] + x
        for tap in range(taps):
            inputs[i, tap] = padded.flat[corner + offsets[tap]]
        patch, rest = features[y // PATCH, x // PATCH], inputs[i, taps:]
        for channel in range(width):
            rest[channel] = patch[channel]
        rest[width + y % PATCH] = rest[width + PATCH + x % PATCH] = UNIT
