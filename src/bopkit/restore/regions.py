"""Cut a large image into regions that are restored one at a time."""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

Box = tuple[slice, ...]


class Region(NamedTuple):
    own: Box
    seen: Box
    """`own` with a rim, so that no seam shows."""
    own_in_seen: Box


def regions(shape: tuple[int, ...], longest: int, rim: int) -> list[Region]:
    """Of equal size, row by row."""

    def parts(length: int) -> list[tuple[slice, slice, slice]]:
        cuts = np.linspace(0, length, -(-length // longest) + 1).astype(int).tolist()
        found = []
        for start, stop in pairwise(cuts):
            first = max(start - rim, 0)
            inner = slice(start - first, stop - first)
            found.append((slice(start, stop), slice(first, stop + rim), inner))
        return found

    return [Region(*zip(*sides, strict=True)) for sides in product(*map(parts, shape))]
