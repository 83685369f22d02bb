"""Copy a turned or mirrored view of an image, several times faster than numpy does."""

from itertools import product

import numpy as np

from bopkit._runtime.threads import spans, thread_map

_TILE = 512  # pixels along the side of a square that the cache holds


def copied(view: np.ndarray) -> np.ndarray:
    """As `view.copy()`, for [y, x] or [y, x, channel]."""
    if view[:1].flags.c_contiguous:  # whole rows can be moved
        return view.copy()
    copy = np.empty(view.shape, view.dtype)
    source, target = np.atleast_3d(view, copy)

    def fill(tile: tuple[slice, ...]) -> None:
        for channel in range(source.shape[2]):  # or numpy's inner loop would be one pixel long
            target[*tile, channel] = source[*tile, channel]

    thread_map(fill, product(*(spans(side, _TILE) for side in view.shape[:2])))
    return copy
