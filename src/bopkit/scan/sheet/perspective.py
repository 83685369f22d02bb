"""The square-on view of a sheet whose corners are known."""

import cv2
import numpy as np

from bopkit.scan.geometry.mappings import Homography

_PHONE_LENS = 0.78  # 27 mm on 35 mm film, as a share of the picture's longer side
_LENS_SPREAD = 0.3  # of the logarithm of the focal length, among phones, zooms and crops
_SKEW_ERROR = 0.012  # radians by which measured sides miss a right angle, on a real sheet
_LENSES = np.exp(np.linspace(-1.0, 1.5, 251))  # tried, as multiples of the usual one
_CORNER_ERROR = 0.002  # of the diagonal
_LEVEL_ERROR = 0.0012  # radians
_MOST_GROWTH = 2.0  # in pixels, over the picture's: a grazing view would ask for any number
_UNIT_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def rectifying(
    corners: np.ndarray, shape: tuple[int, ...], focal_length: float | None = None
) -> Homography:
    """The sheet in its true proportions, as large as its nearest side appears.

    `corners` run clockwise from the top left in a picture of `shape`. `focal_length` is in pixels.
    """
    corners = np.asarray(corners, float)
    if _is_rectangle(corners):
        return _turn_and_crop(corners, shape)
    top, right, bottom, left = np.linalg.norm(side_vectors(corners), axis=1)
    aspect = _true_aspect(corners, shape, focal_length)
    height = max(left, right, top / aspect, bottom / aspect)
    height = min(height, np.sqrt(_MOST_GROWTH * shape[0] * shape[1] / aspect))
    size = np.maximum(np.ceil([height * aspect, height]), 1).astype(int)
    matrix = _from_unit_square(corners) @ np.diag([*(1 / size), 1])
    return Homography(matrix, (int(size[1]), int(size[0])))


def holding(view: Homography, outline: np.ndarray) -> Homography:
    """The view, made larger on each side where the sheet bows out of it."""
    points, size = view.from_source(outline), np.array(view.shape[::-1])
    overhangs = np.array([-points.min(axis=0), points.max(axis=0) - size]).clip(0, size)
    before, after = np.ceil(overhangs * (overhangs > _CORNER_ERROR * np.hypot(*size))).astype(int)
    width, height = (size + before + after).tolist()
    shift = np.array([[1, 0, -before[0]], [0, 1, -before[1]], [0, 0, 1]])
    return Homography(view.matrix @ shift, (height, width))


def camera_matrix(shape: tuple[int, ...], focal_length: float | None) -> np.ndarray:
    """That of a pinhole that looks through the middle of the picture."""
    length = focal_length or _PHONE_LENS * max(shape[:2])
    return np.array([[length, 0, shape[1] / 2], [0, length, shape[0] / 2], [0, 0, 1]])


def side_vectors(corners: np.ndarray) -> np.ndarray:
    return np.roll(corners, -1, axis=0) - corners


def _is_rectangle(corners: np.ndarray) -> bool:
    """To within the error of measuring its corners, which is a pixel at least."""
    turned = (corners - corners.mean(axis=0)) @ _rotation(corners)
    half = np.abs(turned).mean(axis=0)
    return bool(np.abs(np.abs(turned) - half).max() <= max(2 * _CORNER_ERROR * np.hypot(*half), 1))


def _rotation(corners: np.ndarray) -> np.ndarray:
    """Its columns are the sheet's right and down. Long sides count most, being surest."""
    sides = side_vectors(corners) @ [1, 1j]
    as_tops = sides / 1j ** np.arange(4)  # each is turned back by its quarter turns
    angle = np.angle(as_tops @ np.abs(sides))
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def _turn_and_crop(corners: np.ndarray, shape: tuple[int, ...]) -> Homography:
    rotation = _rotation(corners)
    diagonal = np.linalg.norm(corners[2] - corners[0])
    drift = abs(rotation[1, 0]) * diagonal  # of one end against the other
    if rotation[0, 0] > 0 and drift <= max(_LEVEL_ERROR * diagonal, 1):
        last = np.subtract(shape[1::-1], 1)
        left, top = np.rint(corners.min(axis=0)).clip(0, last).astype(int)
        right, bottom = np.rint(corners.max(axis=0)).clip((left + 1, top + 1), last + 1).astype(int)
        return Homography.crop(range(top, bottom), range(left, right))
    turned = corners @ rotation
    width, height = np.maximum(np.rint(np.ptp(turned, axis=0)), 1).astype(int).tolist()
    matrix = np.identity(3)
    matrix[:2] = np.column_stack([rotation, rotation @ turned.min(axis=0)])
    return Homography(matrix, (height, width))


def _from_unit_square(corners: np.ndarray) -> np.ndarray:
    return cv2.getPerspectiveTransform(_UNIT_SQUARE.astype(np.float32), corners.astype(np.float32))


def _true_aspect(corners: np.ndarray, shape: tuple[int, ...], focal_length: float | None) -> float:
    """Width over height, for a pinhole camera that looks through the middle of the picture.

    The right focal length makes the sheet's corner a right angle in space. If two sides are nearly
    parallel in the picture, every length does, so the likeliest is taken: the one that best fits
    both that angle and a phone's usual lens.
    """
    matrix = _from_unit_square(corners - np.divide(shape[1::-1], 2))
    lenses = _LENSES if focal_length is None else np.ones(1)
    focal_lengths = lenses * (focal_length or _PHONE_LENS * max(shape[:2]))
    depth_scales = np.column_stack([np.ones((len(lenses), 2)), focal_lengths])
    across, down = matrix[:, 0] * depth_scales, matrix[:, 1] * depth_scales
    widths, heights = np.linalg.norm(across, axis=1), np.linalg.norm(down, axis=1)
    skew = (across * down).sum(axis=1) / (widths * heights)
    best = np.argmin((skew / _SKEW_ERROR) ** 2 + (np.log(lenses) / _LENS_SPREAD) ** 2)
    return float(widths[best] / heights[best])
