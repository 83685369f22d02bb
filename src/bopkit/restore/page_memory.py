"""A page as its own memory: what it recalls for each pixel, before and after restoration."""

import numpy as np
from numpy.typing import NDArray

from bopkit.bilevel.morphology import dilate
from bopkit.bilevel.rows import block_counts
from bopkit.core.bits import Bits, pack
from bopkit.restore.recall import NO_MATCH, Matches, recall
from bopkit.restore.vote import vote
from bopkit.restore.windows import CELL, sketch, store, to_strips

_MANY_CHANGES = 16  # as a distance; fewer cannot turn one glyph into another
_CLUSTERED = 3
_RIVALS, _RIVAL_EFFORT = 2, 96
_AS_GOOD = 1.8  # a rival's edges have their own noise, so it may be this much further
_LEAST_GLYPH = 24  # pixels of ink around a cell


class PageMemory:
    """The windows of `page`, which is in whole cells, and of `taught`, a sheet of clean print."""

    def __init__(self, page: Bits, taught: Bits | None) -> None:
        self._page = page
        self._taught = np.zeros((0, 0), np.bool_) if taught is None else taught
        sheet = self._sheet(page)
        outline = sketch(sheet)
        self._windows = store(sheet, outline)
        self._ink = self._count(outline, 2 * CELL)

    def shares(self, planes: NDArray[np.uint8]) -> None:
        """Write the three planes of `vote`. Plain paper and solid ink need no recall."""
        matches = recall(self._windows, (self._ink > 3) & (self._ink < 253))
        vote(self._windows.strips, matches, self._ink > 128, planes)

    def objections(self, restored: Bits) -> Bits:
        """Changed pixels for which another glyph speaks that explains the evidence as well.

        Among damaged windows a common glyph always has some copy that looks like the rare one.
        Among restored windows it has not, so the rare glyph's own kind can be found.
        """
        changed = restored != self._page
        changes, sheet = self._sheet(changed, alone=True), self._sheet(restored)
        own = self._count(changes, 3 * CELL) + self._count(changes, 2 * CELL)
        suspect = (own >= _MANY_CHANGES) & (self._count(sheet, 2 * CELL) >= _LEAST_GLYPH)
        # Lone changes are noise. Those that survive smoothing may be part of a stroke.
        suspect &= self._count(changes & sketch(changes).view(np.bool_), 2 * CELL) >= _CLUSTERED
        if not suspect.any():
            return np.zeros_like(changed)
        strips = to_strips(sheet)
        corners, distances = recall(self._windows, suspect, answers=strips, effort=_RIVAL_EFFORT)
        distances[..., _RIVALS:] = NO_MATCH
        distances[distances > _AS_GOOD * own[..., None]] = NO_MATCH
        # Each side gets a vote of its own, as a cell without rivals must count for neither.
        cells = np.flatnonzero(dilate(distances[..., 0] != NO_MATCH).any(axis=1))
        rows = (CELL * cells[:, None] + np.arange(CELL)).ravel()
        rivals, abstain = Matches(corners[cells], distances[cells]), np.zeros_like(suspect[cells])
        votes = np.zeros((2, 3, len(rows), changed.shape[1]), np.uint8)
        for side, planes in zip((strips, ~strips), votes, strict=True):
            vote(side, rivals, abstain, planes)
        for_ink, for_paper = votes[:, 0]
        opposed = np.zeros_like(changed)
        opposed[rows] = self._page[rows] & (for_ink > for_paper) | restored[rows] & (
            for_paper > for_ink
        )
        return changed & opposed

    def _sheet(self, page: Bits, *, alone: bool = False) -> Bits:
        """The page with a margin of one cell, and the taught print below it."""
        (height, width), below = page.shape, self._taught[:0, :0] if alone else self._taught
        needed = (height + len(below) + 3 * CELL, max(width, below.shape[1]) + 2 * CELL)
        sheet = np.zeros([side + -side % CELL for side in needed], np.bool_)
        sheet[CELL : CELL + height, CELL : CELL + width] = page
        sheet[height + 2 * CELL :, CELL:][: len(below), : below.shape[1]] = below
        return sheet

    def _count(self, sheet: np.ndarray, side: int) -> NDArray[np.int16]:
        """The set pixels in the square of `side` that is centred on each cell of the page."""
        start, cells = (3 * CELL - side) // 2, side // CELL
        rows, columns = (length // CELL for length in self._page.shape)
        around = sheet[start:, start:][: CELL * (rows + cells - 1), : CELL * (columns + cells - 1)]
        counts = block_counts(pack(around), around.shape[1], CELL)
        parts = [counts[y : y + rows, x : x + columns] for y, x in np.ndindex(cells, cells)]
        return np.sum(parts, axis=0, dtype=np.int16)
