"""Find the palette of an image that has few colours."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Colours: TypeAlias = NDArray[np.uint8]
"""Red, green, blue and alpha of up to 256 colours, one per row."""

MAX_COLOURS = 256
GLANCE_STEP = 16  # a look at every 16th row and column shows that most photographs have too many
_RGBA_FROM = {1: [0, 0, 0], 2: [0, 0, 0, 1], 3: [0, 1, 2], 4: [0, 1, 2, 3]}


def to_rgba(samples: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Grey or RGB, with or without alpha, as [y, x, 4]."""
    planes = np.atleast_3d(samples)
    rgba = np.full((*planes.shape[:2], 4), 255, np.uint8)
    for target, source in enumerate(_RGBA_FROM[planes.shape[2]]):
        rgba[..., target] = planes[..., source]
    return rgba


def index_colours(samples: NDArray[np.uint8]) -> tuple[NDArray[np.uint8], Colours] | None:
    """Indices and a palette in ascending order of RGBA, or None if there are too many colours."""
    for step in (GLANCE_STEP, 1):
        codes = to_rgba(samples[::step, ::step]).view(">u4")[..., 0].astype(np.uint32)
        found = np.unique(codes)
        if len(found) > MAX_COLOURS:
            return None
    palette = found.astype(">u4").view(np.uint8).reshape(-1, 4)
    return np.searchsorted(found, codes).astype(np.uint8), palette
