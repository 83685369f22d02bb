"""Everything that the readout knows about a page: planes of bytes, and measures of damage."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.threads import side_by_side, thread_map
from bopkit.bilevel.rows import block_counts, neighbour
from bopkit.bilevel.runs import find_runs
from bopkit.core.bits import Bits, Words, pack
from bopkit.restore.context import context_log_odds
from bopkit.restore.page_memory import PageMemory
from bopkit.restore.smoothing import majority_filter
from bopkit.restore.streaks import streak_scores

INK, SHARE, CLOSE_SHARE, NEARNESS, SMALLNESS, CONTEXT_ODDS, WIDE_CONTEXT_ODDS, STREAK = range(8)
PLANES = 8
MEASURES = 100
BLOCK = 32  # damage is measured on blocks of this side

# The readout was trained on these values, so changing any of them needs new weights.
_NEAR, _FAR = 2, 8  # reaches, in blocks
_CLEANEST_SHARE = 0.15  # dirt lies even on this part of a page, and a dither does not
_LEAST_PRINT = 0.02  # the share of a block that large marks cover if it holds print
_LONE, _TINY, _SMALL = 1, 5, 30  # areas of marks and holes
_SIZE_LEVELS_PER_DOUBLING = 25.5
_RARE_IN_CONTEXT = 200  # the other colour is about six times as common
# The other colour is under 0.8% and 3.7% as common. Random flips leave no context so certain.
_CERTAIN_IN_CONTEXT = (48, 84)
_QUARTER, _SIXTEENTH = 64, 16  # of the recalled share, which runs to 255
_LEAST_DENSITY = 2e-5  # keeps the logarithm finite
_LOG_SCALE, _LOG_OFFSET = 3, 2  # bring the logarithms to about -2 to 2


class Evidence(NamedTuple):
    """The page is padded with paper to whole blocks."""

    planes: NDArray[np.uint8]
    """[plane, y, x]"""
    damage: NDArray[np.float32]
    """[block row, block column, measure]: logarithms of how dense each feature of damage is."""


def in_whole_blocks(page: Bits) -> Bits:
    return np.pad(page, [(0, -side % BLOCK) for side in page.shape])


def gather(page: Bits, memory: PageMemory | None, scratch_lanes: Bits) -> Evidence:
    """Examine a page. `memory` is of the page in whole blocks; without it, nothing is recalled."""
    padded = in_whole_blocks(page)
    planes = np.zeros((PLANES, *padded.shape), np.uint8)
    smoothed = majority_filter(padded)
    if memory:
        memory.shares(planes[SHARE : NEARNESS + 1])
    steps: list[Callable[[], object]] = [
        partial(context_log_odds, padded, planes[CONTEXT_ODDS], planes[WIDE_CONTEXT_ODDS]),
        partial(_smallness, padded, planes[SMALLNESS]),
        partial(streak_scores, page, smoothed, scratch_lanes, planes[STREAK]),
        partial(np.multiply, padded, np.uint8(255), planes[INK]),
    ]
    thread_map(lambda step: step(), steps)
    return Evidence(planes, _measure_damage(padded, smoothed, planes))


def size_code(area: np.ndarray | int) -> NDArray[np.uint8]:
    """255 for one pixel, falling to 0 at a thousand."""
    return np.clip(255 - _SIZE_LEVELS_PER_DOUBLING * np.log2(area), 0, 255).astype(np.uint8)


def _smallness(page: Bits, plane: NDArray[np.uint8]) -> None:
    """How small the mark or hole is to which each pixel belongs."""
    for runs in (find_runs(page), find_runs(~page, diagonal=False)):
        runs.paint(plane, size_code(runs.areas()))


def _shape_features(page: Bits, smoothed: NDArray[np.uint8], planes: np.ndarray) -> list[Words]:
    ink, steady = pack(page), pack(smoothed.view(np.bool_))
    lone, tiny, small = (
        pack(planes[SMALLNESS] >= size_code(area)) for area in (_LONE, _TINY, _SMALL)
    )
    north, south, west, east = (
        ink ^ neighbour(ink, *step) for step in ((-1, 0), (1, 0), (0, -1), (0, 1))
    )
    differs_on_three_sides = (north & south & (west | east)) | (west & east & (north | south))
    spur = differs_on_three_sides & ~small
    return [
        ink,
        south | east,
        (steady ^ neighbour(steady, 1, 0)) | (steady ^ neighbour(steady, 0, 1)),
        ink & lone,
        ink & tiny & ~lone,
        ink & small & ~tiny,
        ~ink & lone,
        ~ink & small & ~lone,
        ink & spur,
        ~ink & spur,
    ]


def _surprise_features(page: Bits, planes: np.ndarray) -> list[Words]:
    """Where a pixel's context and its recalled share agree with it, and where they do not."""
    ink, recalled, share = pack(page), pack(planes[NEARNESS] > 0), planes[SHARE]
    certain = [pack(planes[CONTEXT_ODDS] < level) for level in _CERTAIN_IN_CONTEXT]
    return [
        pack(planes[WIDE_CONTEXT_ODDS] > _RARE_IN_CONTEXT),
        recalled,
        recalled & ink & pack(share < _QUARTER),
        recalled & ink & pack(share < _SIXTEENTH),
        recalled & ~ink & pack(share > 255 - _QUARTER),
        recalled & ~ink & pack(share > 255 - _SIXTEENTH),
        *(colour & pixels for colour in (ink, ~ink) for pixels in certain),
    ]


def _measure_damage(page: Bits, smoothed: NDArray[np.uint8], planes: np.ndarray) -> np.ndarray:
    """Each feature's density near a block and far around it, and in three parts of the page."""

    def density_of(mask: Words) -> np.ndarray:
        return block_counts(mask, page.shape[1], BLOCK) / BLOCK**2

    of_shapes, of_surprises = side_by_side(
        lambda: [density_of(mask) for mask in _shape_features(page, smoothed, planes)],
        lambda: [density_of(mask) for mask in _surprise_features(page, planes)],
    )
    density = np.stack(of_shapes + of_surprises, -1)
    is_printed = density_of(pack(page) & pack(planes[SMALLNESS] < size_code(_SMALL))) > _LEAST_PRINT
    near, far = local_mean(density, _NEAR), local_mean(density, _FAR)
    overall = density.mean(axis=(0, 1))
    among_print = density[is_printed].mean(axis=0) if is_printed.any() else overall
    ranked = np.sort(near.reshape(-1, near.shape[2]), axis=0)
    cleanest = ranked[int(_CLEANEST_SHARE * len(ranked))]
    logarithms = [
        (np.log(scale + _LEAST_DENSITY) / _LOG_SCALE + _LOG_OFFSET).astype(np.float32)
        for scale in (near, far, overall, among_print, cleanest)
    ]
    return np.concatenate(np.broadcast_arrays(*logarithms), axis=-1)


def local_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """For [row, column, measure], the mean over the blocks within `reach` that exist."""
    for _ in range(2):  # down, and then across
        sums = np.pad(values.cumsum(axis=0), ((1, 0), (0, 0), (0, 0)))
        index = np.arange(len(values))
        low, high = np.maximum(index - reach, 0), np.minimum(index + reach + 1, len(index))
        values = ((sums[high] - sums[low]) / (high - low)[:, None, None]).swapaxes(0, 1)
    return values
