"""Palette images. Each colour has a bit, and a pixel moves to a near colour with the other."""

import numpy as np
from numpy.typing import NDArray

from bopkit.stego.covers.cover import Cover
from bopkit.stego.covers.kind import CoverKind
from bopkit.stego.vector import CoverVector

_NEAR_COLOUR = 24  # the furthest that a pixel moves, as a distance in RGB


class PaletteKind(CoverKind):
    name = "palette"

    def __init__(self, indices: NDArray[np.uint8], palette: NDArray[np.uint8]) -> None:
        """`palette` has a row of red, green, blue and alpha for each index."""
        used = np.flatnonzero(np.bincount(indices.ravel()))
        # All fully transparent colours count as one.
        entries = palette[used].astype(np.int64) * (palette[used, 3:] > 0)
        self._colours, places = np.unique(entries, axis=0, return_inverse=True)
        rank_of_index = np.zeros(256, np.uint8)
        rank_of_index[used] = places.ravel()
        self._indices, self._ranks = indices, rank_of_index[indices]
        self._squared_distances = ((self._colours[:, None] - self._colours) ** 2).sum(axis=2)
        self._parity = _alternating_bits(self._squared_distances)

    def vector(self) -> CoverVector:
        return CoverVector(self._parity[self._ranks].ravel())

    def cover(self) -> Cover:
        from bopkit.stego.costs.hill import SMOOTH, flat, hill

        steps = self._move_lengths().min(axis=1)
        steps[steps > _NEAR_COLOUR] = np.inf
        brightness = self._colours[:, :3].mean(axis=1, dtype=np.float32)
        texture = hill(brightness[self._ranks, None])[..., 0]
        costs = texture * steps.astype(np.float32)[self._ranks]
        costs[flat(self._ranks)] = np.inf
        # The bits depend on which colours are in use, so each keeps one pixel.
        costs.ravel()[self._first_pixels()] = np.inf
        textured = int(np.count_nonzero((texture < SMOOTH) & (costs < np.inf)))
        return Cover(self.vector(), costs.ravel(), textured)

    def stored(self, values: np.ndarray) -> np.ndarray:
        index_of_rank = self._indices.ravel()[self._first_pixels()]
        partners = index_of_rank[self._move_lengths().argmin(axis=1)]
        moves = (values != self.vector().values).reshape(self._ranks.shape)
        return np.where(moves, partners[self._ranks], self._indices)

    def _move_lengths(self) -> NDArray[np.float64]:
        """From each colour to each that has the other bit and the same opacity."""
        alpha = self._colours[:, 3]
        allowed = (self._parity[:, None] != self._parity) & (alpha[:, None] == alpha)
        return np.where(allowed, np.sqrt(self._squared_distances), np.inf)

    def _first_pixels(self) -> NDArray[np.int64]:
        """Where each colour first occurs."""
        return np.unique(self._ranks, return_index=True)[1]


def _alternating_bits(distances: NDArray[np.int64]) -> NDArray[np.uint8]:
    """Bits that alternate along Prim's spanning tree, so a nearest colour has the other bit."""
    parity, joined = np.zeros(len(distances), np.uint8), np.zeros(len(distances), np.bool_)
    gap, parent = distances[0].copy(), np.zeros(len(distances), np.int64)
    joined[0] = True
    while not joined.all():
        colour = np.where(joined, np.inf, gap).argmin()
        joined[colour], parity[colour] = True, 1 - parity[parent[colour]]
        nearer = distances[colour] < gap
        gap[nearer], parent[nearer] = distances[colour, nearer], colour
    return parity
