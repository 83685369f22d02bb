"""How well the picture bears out each stretch of each line as a side of the sheet."""

from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.scan.sheet.edges import Edges
from bopkit.scan.sheet.lines import distances, in_frame, lengths, sampled, tangents

# Lengths are in pixels of the small copy. The values were chosen on generated photographs.
ASIDE = 5  # how far from a side the colours that it parts are taken
CLEAR_STEP = 5  # between those colours
_BENT_WORTH = 0.55  # of an edge that is near a side but not on it
_STEP_WORTH = 0.25  # the share of its support that a side owes to a steady step, which a rule lacks
_STEADY = 0.7  # the mean of steps of length 1, from which they count in full
_OVERSHOOT = (5, 20)  # the stretch past a corner in which a true side has ended
_UNSEEN_OVERSHOOT = 0.3  # assumed outside the frame
_SAME_EDGE = 0.7  # an edge past a corner with less of the side's step is partly the desk's own


class Stretches(NamedTuple):
    """Index [i, j, k] stands for the stretch of line i from line j to line k."""

    length: np.ndarray
    seen: np.ndarray
    """The length within the frame."""
    support: np.ndarray
    """From 0 to 1: how much of that lies on an edge between two surfaces."""
    overshoot: np.ndarray
    """From 0 to 2: how much of the edge goes on past the two ends."""

    @classmethod
    def of(cls, smooth: np.ndarray, edges: Edges, lines: np.ndarray, meetings: np.ndarray) -> Self:
        """`smooth` holds the colours, blurred. `meetings[i, j]` is where lines i and j cross."""
        walk = _Walk(lines, meetings, edges.shape)
        visible = in_frame(walk.points, edges.shape)
        on_line, near_line = edges.support(lines, walk.points)
        aside = ASIDE * lines[:, None, :2]
        steps = sampled(smooth, walk.points + aside) - sampled(smooth, walk.points - aside)
        contrast = lengths(steps)

        seen = np.maximum(walk.between(visible), 1)
        to_unit = visible / np.maximum(contrast, CLEAR_STEP)
        mean_step = np.sqrt(sum(walk.between(s * to_unit) ** 2 for s in cv2.split(steps))) / seen
        worth = 1 - _STEP_WORTH * np.maximum(1 - mean_step / _STEADY, 0)
        support = worth * walk.between(on_line + _BENT_WORTH * (near_line - on_line)) / seen

        edge_before, edge_after = walk.around(np.where(visible, on_line, _UNSEEN_OVERSHOOT))
        step_before, step_after = walk.around(contrast + 1)
        backward = edge_before * np.minimum(step_before / step_after / _SAME_EDGE, 1)
        onward = edge_after * np.minimum(step_after / step_before / _SAME_EDGE, 1)
        rising = backward[:, :, None] + onward[:, None, :]
        in_order = walk.places[:, :, None] < walk.places[:, None, :]
        overshoot = np.where(in_order, rising, rising.swapaxes(1, 2))
        return cls(walk.between(np.ones_like(visible)), seen, support, overshoot)


class _Walk:
    """A point at every pixel along each line. Running sums give any stretch by one subtraction."""

    def __init__(self, lines: np.ndarray, meetings: np.ndarray, shape: tuple[int, ...]) -> None:
        reach, middle, along = max(shape), np.divide(shape[::-1], 2), tangents(lines)
        nearest = middle - distances(middle, lines)[:, None] * lines[:, :2]
        self.points = nearest[:, None] + np.arange(-reach, reach)[:, None] * along[:, None]
        places = np.einsum("ijk,ik->ij", meetings - middle, along) + reach
        self.places = places.clip(_OVERSHOOT[1], 2 * reach - 1 - _OVERSHOOT[1]).astype(int)

    def between(self, values: np.ndarray) -> np.ndarray:
        """The sum along line i from line j to line k."""
        ends = self._at(values.cumsum(axis=1), 0)
        return np.abs(ends[:, :, None] - ends[:, None, :])

    def around(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means along line i just before line j, and just after it."""
        near, far = _OVERSHOOT
        sums = values.cumsum(axis=1) / (far - near)
        before = self._at(sums, -near) - self._at(sums, -far)
        return before, self._at(sums, far) - self._at(sums, near)

    def _at(self, sums: np.ndarray, shift: int) -> np.ndarray:
        return np.take_along_axis(sums, self.places + shift, axis=1).astype(np.float32)
