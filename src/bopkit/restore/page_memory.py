"""A page as its own memory: what it recalls for each pixel, before and after restoration."""

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.threads import side_by_side
from bopkit.bilevel.morphology import dilate
from bopkit.bilevel.rows import block_counts
from bopkit.core.bits import Bits, Words, pack
from bopkit.restore.recall import NO_MATCH, Matches, recall
from bopkit.restore.smoothing import majority_filter
from bopkit.restore.vote import vote
from bopkit.restore.windows import CELL, store, to_strips

_SECOND_SAMPLE = 32  # from each tuple's list; more gains nothing
_MANY_CHANGES = 16  # as a distance; fewer cannot turn one glyph into another
_CLUSTERED = 3  # changes around a cell that survive smoothing
_RIVALS = 2
_RIVAL_SAMPLE = 96  # a rare glyph's own kind is easily missed, so more are drawn than usual
_AS_GOOD = 1.8  # a rival's edges have their own noise, so it may be this much further
_LEAST_GLYPH = 24  # pixels of ink around a cell
_AROUND_CELL = (2 * CELL) ** 2  # the pixels in which a cell's ink is counted
_STRAY_PIXELS = 3


class PageMemory:
    """The windows of `page`, which is in whole cells, and of `taught`, a sheet of clean print."""

    def __init__(self, page: Bits, taught: Bits | None) -> None:
        self._page = page
        self._taught = np.zeros((0, 0), np.bool_) if taught is None else taught
        sheet = self._sheet(page)
        smoothed = majority_filter(sheet)
        self._windows = store(sheet, smoothed)
        ink = self._count(smoothed, 2 * CELL)
        # Plain paper and solid ink need no recall.
        self._is_mixed = np.minimum(ink, _AROUND_CELL - ink) > _STRAY_PIXELS
        self._mostly_ink = ink > _AROUND_CELL // 2

    def shares(self, planes: NDArray[np.uint8]) -> None:
        """Write the three planes of `vote`."""
        matches = recall(self._windows, self._is_mixed)
        vote(self._windows.strips, matches, self._mostly_ink, planes)

    def shares_among(self, restored: Bits) -> NDArray[np.uint8]:
        """The two planes of shares, when each damaged window is matched with restored ones."""
        strips = to_strips(self._sheet(restored))
        matches = recall(self._windows, self._is_mixed, answers=strips, sample_size=_SECOND_SAMPLE)
        planes = np.zeros((3, *restored.shape), np.uint8)
        vote(strips, matches, self._mostly_ink, planes)
        return planes[:2]

    def disputed_changes(self, restored: Bits) -> Bits:
        """Changed pixels for which another glyph speaks that explains the evidence as well.

        Among damaged windows a common glyph always has some copy that looks like the rare one.
        Among restored windows it has not, so the rare glyph's own kind can be found.
        """
        changed = restored != self._page
        changes, sheet = self._sheet(changed, alone=True), self._sheet(restored)
        own, in_a_stroke = side_by_side(
            lambda: self._count(changes, 3 * CELL) + self._count(changes, 2 * CELL),
            lambda: self._may_alter_a_stroke(changes, sheet),
        )
        suspect = (own >= _MANY_CHANGES) & in_a_stroke
        if not suspect.any():
            return np.zeros_like(changed)
        strips = to_strips(sheet)
        rivals = recall(self._windows, suspect, answers=strips, sample_size=_RIVAL_SAMPLE)
        rivals.distances[..., _RIVALS:] = NO_MATCH
        rivals.distances[rivals.distances > _AS_GOOD * own[..., None]] = NO_MATCH
        return changed & self._opposed_by(rivals, strips, restored)

    def _may_alter_a_stroke(self, changes: Bits, sheet: Bits) -> Bits:
        """For each cell. Lone changes are noise, and do not survive smoothing."""
        clustered = changes & majority_filter(changes).view(np.bool_)
        has_glyph = self._count(sheet, 2 * CELL) >= _LEAST_GLYPH
        return has_glyph & (self._count(clustered, 2 * CELL) >= _CLUSTERED)

    def _opposed_by(self, rivals: Matches, strips: Words, restored: Bits) -> Bits:
        """Where the rivals vote for ink that was removed, or against ink that was added."""
        cell_rows = np.flatnonzero(dilate(rivals.distances[..., 0] != NO_MATCH).any(axis=1))
        rows = (CELL * cell_rows[:, None] + np.arange(CELL)).ravel()
        rivals = Matches(rivals.corners[cell_rows], rivals.distances[cell_rows])
        # Each side gets a vote of its own, as a cell without rivals must count for neither.
        abstain = np.zeros(rivals.distances.shape[:2], np.bool_)
        votes = np.zeros((2, 3, len(rows), restored.shape[1]), np.uint8)
        for side, planes in zip((strips, ~strips), votes, strict=True):
            vote(side, rivals, abstain, planes)
        for_ink, for_paper = votes[:, 0]
        wants_ink_back = self._page[rows] & (for_ink > for_paper)
        wants_paper_back = restored[rows] & (for_paper > for_ink)
        opposed = np.zeros_like(restored)
        opposed[rows] = wants_ink_back | wants_paper_back
        return opposed

    def _sheet(self, page: Bits, *, alone: bool = False) -> Bits:
        """The page with a margin of one cell, and the taught print below it."""
        height, width = page.shape
        below = self._taught[:0, :0] if alone else self._taught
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
