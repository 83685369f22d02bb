"""The marks in a margin that have the shape of a hole: discs, rings, crescents and slots."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from bopkit.bilevel.morphology import opening
from bopkit.bilevel.runs import find_runs
from bopkit.core.bits import Bits
from bopkit.scan.margins.scale import odd
from bopkit.scan.rasters import Area

# Lengths are in millimetres.
_DEEPEST = 32  # from the side; ISO 838 has 15, but a scan may show more than the sheet
_BARE = 2  # the paper on the outer side of a hole
_SMALLEST, _LARGEST = 2.8, 11  # from a wire binding's hole to a large punch's, with some room
_THICKEST_STROKE = 1.5  # of print that touches a hole
_RIM = 0.25  # what blur and a ragged edge add
# The rest are empirical, from generated pages.
_OUT_OF_ROUND = 0.06  # of the radius
_SHORTEST_ARC = 0.3  # of the circle
_MOST_WHITE = 0.01  # of a black hole; more may be a digit
_MOST_INK_OUTSIDE = 0.15
_LEAST_PATCH, _MOST_ON_PATCH = 0.4, 0.03  # the white share of a ring, and the ink on that white
_SLOT_FILL, _WIDEST_SLOT = 0.88, 1.15  # of its rectangle; its width over its height
_SECTORS = 48  # of a circle, by which an arc is measured
_FEWEST_CORNERS = 6  # of the hull of an arc


class Hole(NamedTuple):
    """Its middle and its size, in pixels."""

    x: float
    y: float
    width: float
    height: float
    is_round: bool

    def covering(self, shape: tuple[int, ...], growth: float = 0) -> tuple[Area, Bits]:
        """The box round it, and which of that box's pixels it covers if it grows on all sides."""
        across, down = self.width / 2 + growth, self.height / 2 + growth
        rows = slice(max(int(self.y - down), 0), min(int(self.y + down) + 2, shape[0]))
        columns = slice(max(int(self.x - across), 0), min(int(self.x + across) + 2, shape[1]))
        y = (np.arange(rows.start, rows.stop)[:, None] - self.y) / down
        x = (np.arange(columns.start, columns.stop) - self.x) / across
        distance = np.hypot(x, y) if self.is_round else np.maximum(np.abs(x), np.abs(y))
        return (rows, columns), distance <= 1

    def overlaps(self, other: "Hole") -> bool:
        return abs(self.x - other.x) < self.width / 2 and abs(self.y - other.y) < self.height / 2

    def erase(self, ink: Bits, mm: float) -> None:
        area, covered = self.covering(ink.shape, max(_RIM * mm, 1.5))
        ink[area] &= ~covered


def hole_shapes(margin: Bits, mm: float) -> list[Hole]:
    """Those near the left side."""
    near = margin[:, : round(_DEEPEST * mm)]
    # Opening frees a black hole from the strokes that touch it.
    bodies = _outlines(opening(near, odd(_THICKEST_STROKE * mm)), near, mm)
    shapes = [
        circle or _slot(body) for body, circle in zip(bodies, _circles(bodies, mm), strict=True)
    ]
    holes = [shape for shape in shapes if shape and _is_black(shape, margin)]
    for circle in _circles(_outlines(near, near, mm), mm):
        if not circle or any(circle.overlaps(hole) for hole in holes):
            continue
        if _is_black(circle, margin) or _is_shadow_of_a_rim(circle, margin):
            holes.append(circle)
    return holes


def _outlines(marks: Bits, ink: Bits, mm: float) -> list[np.ndarray]:
    """The outlines, as points, of the marks that are about as large as a hole, and not in text."""
    boxes = find_runs(marks).boxes()
    sizes = (boxes[:, 2:] - boxes[:, :2]).max(axis=1) / mm
    reach, outlines = round(_BARE * mm), []
    for left, top, right, bottom in boxes[(sizes >= _SMALLEST) & (sizes <= _LARGEST)].tolist():
        outside = ink[top:bottom, max(left - reach, 0) : max(left - reach // 4, 0)]
        if np.count_nonzero(outside) > _MOST_INK_OUTSIDE * outside.size:
            continue
        mark = marks[top:bottom, left:right].view(np.uint8)
        contours, _ = cv2.findContours(
            mark, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE, offset=(left, top)
        )
        outlines.append(max(contours, key=len)[:, 0])
    return outlines


def _circles(outlines: list[np.ndarray], mm: float) -> list[Hole | None]:
    """For each outline, the circle that a good part of it follows and that holds all of it.

    On a small page every letter has a hole's size, so all are worked out at once.
    """
    if not outlines:
        return []
    centres, radii = _fitted_circles([cv2.convexHull(outline)[:, 0] for outline in outlines])
    points, owners = _end_to_end(outlines)
    offsets = points - centres[owners]
    beyond = np.hypot(*offsets.T) - radii[owners]
    leeway = _OUT_OF_ROUND * radii[owners] + 0.5
    on_it = beyond > -leeway
    sectors = np.arctan2(*offsets[on_it].T) // (2 * np.pi / _SECTORS)
    followed = np.zeros((len(outlines), _SECTORS), np.bool_)
    followed[owners[on_it], sectors.astype(int) % _SECTORS] = True

    sizes = 2 * radii + 1
    fits = (sizes >= _SMALLEST * mm) & (sizes <= _LARGEST * mm)
    fits &= followed.sum(axis=1) >= _SHORTEST_ARC * _SECTORS
    fits[owners[beyond > 1.5 * leeway]] = False
    return [
        Hole(x, y, size, size, is_round=True) if fit else None
        for (x, y), size, fit in zip(centres.tolist(), sizes.tolist(), fits, strict=True)
    ]


def _fitted_circles(hulls: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Their centres and radii. A hull with too few corners has a radius of 0."""
    points, owners = _end_to_end(hulls)
    is_seen = points[:, 0] > 0  # the image's edge may have cut the hole
    origins = np.array([hull[0] for hull in hulls])  # near ones keep the sums small, and so exact
    points = points - origins[owners]
    # x² + y² = 2ax + 2by + c is linear in the unknowns (Kåsa's fit).
    terms = np.column_stack([2 * points, np.ones(len(points)), (points**2).sum(axis=1)])
    sums = np.zeros((len(hulls), 3, 4))
    np.add.at(sums, owners[is_seen], (terms[:, :3, None] * terms[:, None])[is_seen])
    enough = np.bincount(owners, is_seen) >= _FEWEST_CORNERS
    solved = np.zeros((len(hulls), 3))
    solved[enough] = np.linalg.solve(sums[enough, :, :3], sums[enough, :, 3:])[..., 0]
    centres, constants = solved[:, :2], solved[:, 2]
    return origins + centres, np.sqrt(constants + (centres**2).sum(axis=1))


def _end_to_end(shapes: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The points of all the shapes, and for each point the number of its shape."""
    owners = np.arange(len(shapes)).repeat([len(shape) for shape in shapes])
    return np.concatenate(shapes), owners


def _slot(outline: np.ndarray) -> Hole | None:
    """A comb's or a wire's rectangle. The timing marks of a form point away from the edge."""
    left, top, width, height = cv2.boundingRect(outline)
    _, sides, _ = cv2.minAreaRect(outline)
    if width > _WIDEST_SLOT * height or cv2.contourArea(outline) < _SLOT_FILL * math.prod(sides):
        return None
    return Hole(left + (width - 1) / 2, top + (height - 1) / 2, width, height, is_round=False)


def _is_black(hole: Hole, margin: Bits) -> bool:
    area, inside = hole.covering(margin.shape, -0.1 * hole.width)
    return bool(np.count_nonzero(inside & ~margin[area]) <= _MOST_WHITE * np.count_nonzero(inside))


def _is_shadow_of_a_rim(hole: Hole, margin: Bits) -> bool:
    """Whether the white in it is one bare patch, as in a ring or a crescent."""
    area, inside = hole.covering(margin.shape, -0.12 * hole.width)
    white = inside & ~margin[area]
    if np.count_nonzero(white) < _LEAST_PATCH * np.count_nonzero(inside) or not white.any():
        return False
    hull = cv2.convexHull(cv2.findNonZero(white.view(np.uint8)))
    patch = cv2.fillConvexPoly(np.zeros(white.shape, np.uint8), hull, 1).view(np.bool_)
    return bool(np.count_nonzero(patch & margin[area]) <= _MOST_ON_PATCH * np.count_nonzero(patch))
