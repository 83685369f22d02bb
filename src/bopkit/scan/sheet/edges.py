"""The edges between surfaces in a small copy of a picture."""

from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.scan.rasters import Samples, as_rgb, local_maximum
from bopkit.scan.sheet.lines import in_frame, sampled

# Lengths are in pixels of the small copy. The values were chosen on generated photographs.
_CHROMA_GAIN = 2.0  # a shadow changes lightness, while a change of hue is a change of material
_BLUR = 1.0
_NOISE = 0.25  # levels a pixel: the slope that rounding leaves on an even surface
_BESIDE = 5  # how far from an edge the calm of its two sides is measured
_FAINT, _CLEAR = 2.0, 6.0  # an edge's slope over that beside it, for weights of 0 and 1
_DIRECTIONS = 18
_WAVY, _BENT = 2, 7  # how far a flat sheet's side strays from its line, and a folded one's


def surface_colours(image: Samples) -> np.ndarray:
    """Lightness from 0 to 255 and two axes of hue about 0. Distance is how unlike two are."""
    lab = cv2.cvtColor(as_rgb(image), cv2.COLOR_RGB2Lab).astype(np.float32)
    gains = np.diag([1, _CHROMA_GAIN, _CHROMA_GAIN])
    return cv2.transform(lab, np.column_stack([gains, gains @ (0, -128, -128)]))


class Edges(NamedTuple):
    """The pixels at which the colour changes fastest, and much faster than beside them."""

    points: np.ndarray
    angles: np.ndarray
    """Of the normals, in radians from 0 to pi."""
    weights: np.ndarray
    """From 0 to 1. A faint edge on a plain desk counts as much as a strong one on a carpet."""
    shape: tuple[int, ...]

    @classmethod
    def of(cls, colours: np.ndarray) -> Self:
        slope, angle = _gradient(cv2.GaussianBlur(colours, (0, 0), _BLUR))
        rows, columns = np.indices(slope.shape, np.float32)
        points = cv2.merge([columns, rows]) + 0.5
        normals = cv2.merge([np.cos(angle), np.sin(angle)])
        ahead, behind = sampled(slope, points + normals), sampled(slope, points - normals)
        roughness = cv2.blur(slope, (_BESIDE, _BESIDE))
        left, right = (sampled(roughness, points + way * normals) for way in (_BESIDE, -_BESIDE))
        salience = slope / (np.minimum(left, right) + _NOISE)
        weights = np.minimum((salience - _FAINT) / (_CLEAR - _FAINT), 1)
        kept = (slope >= ahead) & (slope > behind) & (weights > 0)
        return cls(points[kept], angle[kept] % np.pi, weights[kept], slope.shape)

    def support(self, lines: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weight of an edge along each line at its row of `points`: on it, and near it."""
        maps = np.zeros((_DIRECTIONS, *self.shape), np.uint8)
        columns, rows = self.points.astype(int).T
        for neighbour in (-1, 0, 1):
            directions = (_direction(self.angles) + neighbour) % _DIRECTIONS
            maps[directions, rows, columns] = 255 * self.weights
        on = np.array([local_maximum(each, 2 * _WAVY + 1) for each in maps])
        near = np.array([local_maximum(each, 2 * _BENT + 1) for each in maps])

        seen = in_frame(points, self.shape)
        x, y = np.moveaxis(points * seen[..., None], 2, 0).astype(int)
        directions = _direction(np.arctan2(lines[:, 1], lines[:, 0]))[:, None]
        return seen * on[directions, y, x] / 255, seen * near[directions, y, x] / 255


def _direction(angles: np.ndarray) -> np.ndarray:
    return np.rint(angles / np.pi * _DIRECTIONS).astype(int) % _DIRECTIONS


def _gradient(colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steepest change of colour and its direction (Di Zenzo, 1986)."""
    dx, dy = (cv2.Sobel(colours, -1, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
    xx, yy, xy = (cv2.transform(each, np.ones((1, 3))) for each in (dx * dx, dy * dy, dx * dy))
    slope = np.sqrt((xx + yy + np.hypot(xx - yy, 2 * xy)) / 2)
    return slope, np.arctan2(2 * xy, xx - yy) / 2
