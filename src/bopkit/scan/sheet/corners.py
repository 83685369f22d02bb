"""The four corners of a sheet whose outline is known."""

from typing import NamedTuple

import cv2
import numpy as np

from bopkit.scan.geometry.mappings import Homography, Shape
from bopkit.scan.sheet.outline import evenly_spaced, on_the_frame, polygon_cover
from bopkit.scan.sheet.perspective import camera_matrix, side_vectors

_POINTS_IN_A_DIAGONAL = 200
_LEAST_SEEN = 0.3  # of a side, or it counts as out of the picture
_NEAR_AN_END = 0.03, 0.3  # the shares of a side between which its direction at a corner is read
_SIDE_ERROR, _USUAL_TILT = 0.02, 0.2  # radians
_CORNER_ERROR, _RAGGED_SCAN = 0.002, 0.025  # of the diagonal, between corners and a rectangle's
_LEVEL_SCAN = 0.7  # degrees; so slight a turn is left for the lines of print to settle
_LEAST_OVERLAP, _MOST_KEYSTONE = 0.85, 2.5  # the second is a side over the opposite one
_FULL_SCAN = 0.88  # of the frame; round more than this lies only a scanner's border


class _Side(NamedTuple):
    points: np.ndarray
    """Those that the picture shows, in order."""
    is_seen: bool

    def line(self, start: float = 0, stop: float = 1) -> np.ndarray:
        """Through a part of it, as a, b and c of ax + by + c = 0. Stray points have little say."""
        first = int(start * len(self.points))
        part = self.points[first : max(int(stop * len(self.points)), first + 2)]
        across, down, x, y = cv2.fitLine(part.astype(np.float32), cv2.DIST_L1, 0, 0.01, 0.001)[:, 0]
        return np.cross([x, y, 1], [across, down, 0]).astype(float)


def find_corners(
    outline: np.ndarray, shape: Shape, focal_length: float | None = None, *, is_scan: bool = False
) -> np.ndarray | None:
    """As x and y, clockwise from the top left. None if the sheet all but fills the frame.

    Where it runs out of the picture, corners lie outside. What says that it `is_scan` has those of
    a rectangle, unless it plainly shows perspective. An outline of another shape has a level box.
    """
    points = evenly_spaced(outline, np.hypot(*shape) / _POINTS_IN_A_DIAGONAL)
    sides = _sides(points, shape)
    seen = sum(side.is_seen for side in sides)
    if seen == len(sides):
        corners = _where_sides_meet(sides)
    else:
        corners = _box_in_its_plane(points, sides, camera_matrix(shape, focal_length))
    if seen > 1 and _could_be_of(corners, outline, shape):
        middle, size, degrees = cv2.minAreaRect(corners.astype(np.float32))
        corners, rectangle = map(_from_top_left, (corners, cv2.boxPoints((middle, size, degrees))))
        slack = (_RAGGED_SCAN if is_scan else _CORNER_ERROR) * np.hypot(*size)
        if np.abs(corners - rectangle).max() > slack:
            return corners
        if not _fills(outline, shape):
            is_level = abs((degrees + 45) % 90 - 45) <= _LEVEL_SCAN
            return _box(corners.min(axis=0), corners.max(axis=0)) if is_level else rectangle
    return None if _fills(outline, shape) else _box(outline.min(axis=0), outline.max(axis=0))


def follows(outline: np.ndarray, corners: np.ndarray, shape: Shape) -> bool:
    """Whether an outline is much like the quadrilateral, as far as the picture shows that."""
    zoom = _POINTS_IN_A_DIAGONAL / np.hypot(*shape)
    small = np.ceil(zoom * np.array(shape)).astype(int).tolist()
    first, second = (polygon_cover(zoom * each, small) for each in (outline, corners))
    return bool(
        np.count_nonzero(first & second) > _LEAST_OVERLAP * np.count_nonzero(first | second)
    )


def _fills(outline: np.ndarray, shape: Shape) -> bool:
    return cv2.contourArea(outline.astype(np.float32)) > _FULL_SCAN * shape[0] * shape[1]


def _could_be_of(corners: np.ndarray, outline: np.ndarray, shape: Shape) -> bool:
    """Other corners would squeeze a part of the page, and its print with it."""
    if not np.isfinite(corners).all() or not cv2.isContourConvex(corners.astype(np.float32)):
        return False
    lengths = np.hypot(*side_vectors(corners).T)
    is_in_perspective = (lengths < _MOST_KEYSTONE * np.roll(lengths, 2)).all()
    return bool(is_in_perspective) and follows(outline, corners, shape)


def _sides(points: np.ndarray, shape: Shape) -> list[_Side]:
    """The outline, cut where it comes nearest to the corners of a quadrilateral round it."""
    hull = cv2.convexHull(points.astype(np.float32))
    if len(hull) > 4:
        around = cv2.approxPolyN(hull, 4).reshape(-1, 2)
    else:
        around = cv2.boxPoints(cv2.minAreaRect(hull))
    cuts = np.sort([np.hypot(*(points - corner).T).argmin() for corner in around])
    sides = []
    for part in np.split(np.roll(points, -cuts[0], axis=0), cuts[1:] - cuts[0]):
        shown = part[~on_the_frame(part, shape)]
        sides.append(_Side(shown, len(shown) > max(_LEAST_SEEN * len(part), 4)))
    return sides


def _where_sides_meet(sides: list[_Side]) -> np.ndarray:
    """A side may bow, so each is carried on from near its end. That also spans a dog-ear."""
    near, far = _NEAR_AN_END
    arriving = [side.line(1 - far, 1 - near) for side in sides]
    leaving = [side.line(near, far) for side in sides]
    meetings = np.cross(np.roll(arriving, 1, axis=0), leaving)
    with np.errstate(divide="ignore", invalid="ignore"):
        return meetings[:, :2] / meetings[:, 2:]


def _box_in_its_plane(points: np.ndarray, sides: list[_Side], camera: np.ndarray) -> np.ndarray:
    """Round the outline, in the least tilted plane in which the sides that show are square."""
    lines = {number: side.line() for number, side in enumerate(sides) if side.is_seen}
    if not lines:
        return _box(points.min(axis=0), points.max(axis=0))

    def plane_of(turn: np.ndarray) -> np.ndarray:
        tilt = cv2.Rodrigues(np.append(turn[:2], 0))[0]
        return camera @ tilt @ cv2.Rodrigues(np.array([0, 0, turn[2]]))[0]

    def errors(turn: np.ndarray) -> np.ndarray:
        normals = {number: line @ plane_of(turn) for number, line in lines.items()}
        slants = [
            np.arctan(each[number % 2] / each[1 - number % 2]) for number, each in normals.items()
        ]
        return np.append(np.divide(slants, _SIDE_ERROR), turn[:2] / _USUAL_TILT)

    number, (a, b, _) = next(iter(lines.items()))
    turn = np.array([0, 0, np.arctan2(b, a) + (1 - number % 2) * np.pi / 2])
    for _ in range(5):  # Gauss and Newton's method
        slopes = [(errors(turn + step) - errors(turn)) / 1e-6 for step in 1e-6 * np.identity(3)]
        turn -= np.linalg.lstsq(np.transpose(slopes), errors(turn))[0]
    plane = Homography(plane_of(turn), (0, 0))
    flat = plane.from_source(points)
    return plane.to_source(_box(flat.min(axis=0), flat.max(axis=0)))


def _box(least: np.ndarray, most: np.ndarray) -> np.ndarray:
    return np.array([least, (most[0], least[1]), most, (least[0], most[1])], float)


def _from_top_left(corners: np.ndarray) -> np.ndarray:
    """Of clockwise corners. The top is the side that runs most nearly to the right."""
    across, down = side_vectors(corners).T
    return np.roll(corners, -int((across / np.hypot(across, down)).argmax()), axis=0).astype(float)
