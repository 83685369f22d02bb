"""For each kind of image: which values may change, and at what cost."""

import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Bits
from bopkit.stego.costs.hill import flat, hill
from bopkit.stego.covers.cover import Cover
from bopkit.stego.covers.palette import PaletteView, page_line, sample_line, squared_distances
from bopkit.stego.vector import Line

NEAR_COLOUR = 24  # the furthest that a palette pixel moves, as a distance in RGB
_SMOOTH = 2.0  # a HILL cost; photographs pass it only where they are clipped or blurred
_RING = ((-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1))
# By how many of its neighbours share a pixel's colour: a step moves along an edge unseen, a
# corner is a little rounder, and a bump on a straight edge shows.
_FLIP_COST = {2: 2.0, 3: 1.0, 4: 1.0, 5: 4.0}
_LARGEST_COEFFICIENT = 1023


def sample_cover(samples: np.ndarray, maximum: int, fixed: Bits | None) -> Cover:
    """Grey or colour samples as [y, x, channel]. No sample of a `fixed` pixel changes."""
    costs = hill(samples)
    costs[flat(samples)] = np.inf
    if fixed is not None:
        costs[fixed] = np.inf
    return Cover(
        sample_line(samples), costs.ravel(), int(np.count_nonzero(costs < _SMOOTH)), (0, maximum)
    )


def page_cover(ink: Bits, visible: Bits | None) -> Cover:
    """Edge pixels whose flips keep every mark and hole. No two touch, so any set of them does."""
    height, width = ink.shape
    ring = np.zeros((max(height - 2, 0), max(width - 2, 0)), np.uint8)
    inner = np.ones(ring.shape, np.bool_) if visible is None else visible[1:-1, 1:-1].copy()
    for bit, (dy, dx) in enumerate(_RING):
        beside = np.s_[1 + dy : height - 1 + dy, 1 + dx : width - 1 + dx]
        ring |= (ink[beside] == ink[1:-1, 1:-1]).view(np.uint8) << bit
        if visible is not None:
            inner &= visible[beside]
    ring *= inner
    table = _ring_costs()
    rows, columns = np.nonzero((table < np.inf)[ring])
    places, prices = (rows + 1) * width + columns + 1, table[ring[rows, columns]]

    costs, crowded = np.full(ink.size, np.inf, np.float32), np.zeros(ink.size, np.bool_)
    phases = 2 * (rows & 1) + (columns & 1)  # pixels of one phase never touch
    for price in np.unique(prices):
        for phase in range(4):
            taken = places[(prices == price) & (phases == phase)]
            taken = taken[~crowded[taken]]
            costs[taken] = price
            for dy, dx in _RING:
                crowded[taken + dy * width + dx] = True
    return Cover(page_line(ink), costs, int(np.count_nonzero(costs < np.inf)))


def palette_cover(view: PaletteView) -> tuple[Cover, NDArray[np.int64]]:
    """The cover, and for each colour the near one with the other bit that it would move to."""
    alpha = view.colours[:, 3]
    allowed = (view.parity[:, None] != view.parity) & (alpha[:, None] == alpha)
    distances = np.where(allowed, np.sqrt(squared_distances(view.colours)), np.inf)
    steps = np.where(distances.min(axis=1) <= NEAR_COLOUR, distances.min(axis=1), np.inf)
    texture = hill(view.colours[:, :3].mean(axis=1, dtype=np.float32)[view.ranks, None])[..., 0]
    costs = texture * steps.astype(np.float32)[view.ranks]
    costs[flat(view.ranks)] = np.inf
    # The bits depend on which colours are in use, so each keeps one pixel.
    costs.ravel()[np.unique(view.ranks, return_index=True)[1]] = np.inf
    busy = int(np.count_nonzero((texture < _SMOOTH) & (costs < np.inf)))
    return Cover(view.line(), costs.ravel(), busy), distances.argmin(axis=1)


def jpeg_cover(line: Line, components: list[np.ndarray], tables: list[np.ndarray]) -> Cover:
    """`line` holds the coefficients of `components`, which `tables` quantised."""
    from bopkit.stego.costs.uniward import j_uniward  # scipy is slow to import

    parts, busy = [], 0
    for coefficients, steps in zip(components, tables, strict=True):
        costs = j_uniward(coefficients, steps)
        detail = np.count_nonzero(coefficients.reshape(*costs.shape[:2], 64)[..., 1:], axis=2)
        costs[detail == 0] = np.inf
        # Two neighbours' means may differ by at most 2047, so the extremes stay put.
        costs[np.abs(coefficients) >= _LARGEST_COEFFICIENT] = np.inf
        parts.append(costs.ravel())
        busy += int(detail.sum())
    limits = (-_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT)
    return Cover(line, np.concatenate(parts), busy, limits, most_bits=busy)


def _ring_costs() -> NDArray[np.float32]:
    """A flip keeps the topology if the neighbours of each colour form one unbroken arc."""
    rings = np.arange(256, dtype=np.uint8)
    one_arc = np.bitwise_count(rings ^ (rings << 1 | rings >> 7)) == 2
    prices = [_FLIP_COST.get(count, np.inf) for count in np.bitwise_count(rings).tolist()]
    return np.where(one_arc, prices, np.inf).astype(np.float32)
