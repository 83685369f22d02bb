"""Straight lines as rows of a, b, c, where ax + by + c is a point's signed distance from one.

A point is (x, y), with (0, 0) at the top left corner of the top left pixel. A quadrilateral is four
points in clockwise order, and its side i runs from corner i to the next.
"""

import cv2
import numpy as np

from bopkit.core.bits import Bits

_PARALLEL = 1e-9  # the sine of an angle
_SUBPIXEL_BITS = 4


def line_through(points: np.ndarray, loss: int = cv2.DIST_L2) -> np.ndarray:
    dx, dy, x, y = cv2.fitLine(points.astype(np.float32), loss, 0, 0, 0).ravel().tolist()
    return np.array([dy, -dx, dx * y - dy * x])


def distances(points: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Of each point from one line, or from each of several."""
    return points @ lines[..., :2].T + lines[..., 2]


def lengths(vectors: np.ndarray) -> np.ndarray:
    """Of those along the last axis. `np.linalg.norm` is several times slower on short ones."""
    return np.sqrt(sum(vectors[..., axis] ** 2 for axis in range(vectors.shape[-1])))


def tangents(lines: np.ndarray) -> np.ndarray:
    return lines[..., 1::-1] * np.array([-1, 1], np.int8)


def crossings(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Where lines meet. Parallel ones meet very far away."""
    points = np.cross(first, second)
    scale = points[..., 2:]
    return points[..., :2] / np.where(np.abs(scale) < _PARALLEL, _PARALLEL, scale)


def side_vectors(corners: np.ndarray) -> np.ndarray:
    return np.roll(corners, -1, axis=-2) - corners


def side_lines(corners: np.ndarray) -> np.ndarray:
    """Distances from them are positive outside the quadrilateral."""
    along = side_vectors(corners)
    outward = along[:, ::-1] * (1, -1) / np.linalg.norm(along, axis=1, keepdims=True)
    return np.column_stack([outward, -(outward * corners).sum(axis=1)])


def corners_of(sides: np.ndarray) -> np.ndarray:
    return crossings(np.roll(sides, 1, axis=0), sides)


def beyond(points: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """How far each point lies outside the side of a quadrilateral that it is most outside of."""
    sides = side_lines(corners)
    return (sides[:, :2] @ points.T + sides[:, 2:]).max(axis=0)


def covered(corners: np.ndarray, shape: tuple[int, ...]) -> Bits:
    """The mask of a quadrilateral."""
    mask = np.zeros(shape[:2], np.uint8)
    fixed_point = np.rint((corners - 0.5) * 2**_SUBPIXEL_BITS).astype(np.int32)
    return cv2.fillConvexPoly(mask, fixed_point, 1, shift=_SUBPIXEL_BITS).view(np.bool_)


def sampled(image: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The image at [rows, columns, 2] points, interpolated."""
    centres = (points - 0.5).astype(np.float32)
    return cv2.remap(image, centres, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def in_frame(points: np.ndarray, shape: tuple[int, ...], slack: float = 0) -> Bits:
    x, y = points[..., 0], points[..., 1]
    return (x >= -slack) & (y >= -slack) & (x < shape[1] + slack) & (y < shape[0] + slack)
