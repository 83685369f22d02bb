"""The quadrilaterals that a picture's lines form, ranked by how well edges bear them out."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from .edges import Edges, crossings, tangents

# Lengths are in pixels of the small copy. The values were chosen on generated photographs.
_MOST_KEYSTONE = np.radians(42)  # between opposite sides
_SHARPEST_CORNER = np.radians(48)
_FARTHEST_OUT = 0.15  # of the picture's longer side: a corner outside the frame
_SHORTEST_SIDE = 30
_LEAST_AREA = 0.04  # of the frame
_LEAST_SUPPORT = 0.45  # of each side
_LEAST_SEEN = 0.4  # of each side
_MOST_FRAME_SIDES = 2
_FRAME_SUPPORT = 0.6  # what a side that is the frame counts as
_OVERSHOOT = (5, 20)  # the stretch past a corner in which a true side has ended
_OVERSHOOT_COST = 0.08
_SIZE_BONUS = 0.06  # for each factor of e in area: a sheet is larger than what is printed on it
_MOST_OUTLINES = 40


class Outline(NamedTuple):
    corners: np.ndarray
    """Clockwise. Side i runs from corner i to the next."""
    framed: np.ndarray
    """For each side, whether it is the picture's frame, which the sheet runs out of."""
    support: np.ndarray
    """For each side, the share that lies on an edge."""
    score: float


class _Sides(NamedTuple):
    """Index [i, j, k] stands for the stretch of line i from line j to line k."""

    length: np.ndarray
    support: np.ndarray
    overshoot: np.ndarray
    """From 0 to 2: how much of an edge goes on past the two ends."""
    possible: np.ndarray


def ranked_outlines(edges: Edges) -> Iterator[Outline]:
    """The best first."""
    height, width = edges.shape
    frame = np.array([[1, 0, 0], [0, 1, 0], [1, 0, -width], [0, 1, -height]], float)
    lines = np.vstack([frame, edges.lines()])
    is_frame = np.arange(len(lines)) < len(frame)
    meetings = crossings(lines[:, None], lines[None])
    sides = _measure_sides(edges, lines, meetings, is_frame)

    rings = _rings(lines, sides.possible)
    before, after = np.roll(rings, 1, axis=1), np.roll(rings, -1, axis=1)
    corners = meetings[before, rings]
    length, support, overshoot, _ = (each[rings, before, after] for each in sides)
    turns = _turns(corners)
    area = np.abs(turns).sum(axis=1) / 4 / (width * height)
    convex = (turns > 0).all(axis=1) | (turns < 0).all(axis=1)
    fit = convex & (area >= _LEAST_AREA) & (is_frame[rings].sum(axis=1) <= _MOST_FRAME_SIDES)

    # A short side that is wrong spoils as much as a long one, so the two means are mixed.
    mean_support = ((support * length).sum(axis=1) / length.sum(axis=1) + support.mean(axis=1)) / 2
    scores = mean_support - _OVERSHOOT_COST * overshoot.sum(axis=1)
    scores += _SIZE_BONUS * np.log(np.maximum(area, _LEAST_AREA))
    for i in np.flatnonzero(fit)[np.argsort(-scores[fit], kind="stable")][:_MOST_OUTLINES]:
        clockwise = turns[i, 0] > 0
        order, side_order = ([0, 1, 2, 3],) * 2 if clockwise else ([0, 3, 2, 1], [3, 2, 1, 0])
        ring = rings[i, side_order]
        yield Outline(corners[i, order], is_frame[ring], support[i, side_order], scores[i])


def _measure_sides(
    edges: Edges, lines: np.ndarray, meetings: np.ndarray, is_frame: np.ndarray
) -> _Sides:
    reach = 2 * max(edges.shape)
    weights = edges.support(lines, reach)
    edge_sums, seen_sums = np.nancumsum(weights, axis=1), np.isfinite(weights).cumsum(axis=1)
    places = np.einsum("ijk,ik->ij", meetings, tangents(lines)) + reach
    places = places.clip(_OVERSHOOT[1], 2 * reach - 1 - _OVERSHOOT[1]).astype(int)

    def up_to(sums: np.ndarray, shift: int = 0) -> np.ndarray:
        return np.take_along_axis(sums, places + shift, axis=1)

    def between(values: np.ndarray) -> np.ndarray:
        return np.abs(values[:, :, None] - values[:, None, :])

    length, seen = between(places), between(up_to(seen_sums))
    support = between(up_to(edge_sums)) / np.maximum(seen, 1)
    near, far = _OVERSHOOT
    onward = (up_to(edge_sums, far) - up_to(edge_sums, near)) / (far - near)
    backward = (up_to(edge_sums, -near) - up_to(edge_sums, -far)) / (far - near)
    overshoot = np.where(
        places[:, :, None] < places[:, None, :],
        backward[:, :, None] + onward[:, None, :],
        onward[:, :, None] + backward[:, None, :],
    )
    support[is_frame], overshoot[is_frame], seen[is_frame] = _FRAME_SUPPORT, 0, length[is_frame]

    slack = _FARTHEST_OUT * max(edges.shape)
    in_reach = ((meetings > -slack) & (meetings < np.add(edges.shape[::-1], slack))).all(axis=2)
    is_corner = in_reach & (_cosines(lines) <= np.cos(_SHARPEST_CORNER))
    possible = is_corner[:, :, None] & is_corner[:, None, :] & (length >= _SHORTEST_SIDE)
    possible &= (support >= _LEAST_SUPPORT) & (seen >= _LEAST_SEEN * length)
    return _Sides(length, support, overshoot, possible)


def _rings(lines: np.ndarray, possible: np.ndarray) -> np.ndarray:
    """Each set of four lines, in order round the ring, of which every side is possible."""
    first, second = np.nonzero(np.triu(_cosines(lines) >= np.cos(_MOST_KEYSTONE), 1))
    spanned = possible[first][:, first, second] & possible[second][:, first, second]
    one, other = np.nonzero(np.triu(spanned & spanned.T))
    return np.column_stack([first[one], first[other], second[one], second[other]])


def _cosines(lines: np.ndarray) -> np.ndarray:
    return np.abs(lines[:, :2] @ lines[:, :2].T)


def _turns(corners: np.ndarray) -> np.ndarray:
    """The cross product of the two sides at each corner: positive for a clockwise turn."""
    sides = np.roll(corners, -1, axis=-2) - corners
    following = np.roll(sides, -1, axis=-2)
    return sides[..., 0] * following[..., 1] - sides[..., 1] * following[..., 0]


def covered(corners: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The mask of a quadrilateral."""
    mask = np.zeros(shape[:2], np.uint8)
    sixteenths = np.rint((corners - 0.5) * 16).astype(np.int32)
    return cv2.fillConvexPoly(mask, sixteenths, 1, shift=4).view(np.bool_)
