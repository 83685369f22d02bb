"""The edges in a small copy of a picture, and the straight lines that they form."""

from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.scan.rasters import Samples, as_rgb

# Lengths are in pixels of the small copy. The values were chosen on generated photographs.
_CHROMA_GAIN = 2.0  # a shadow changes lightness, while a change of hue is a change of material
_PRINT_WIDTH = 5  # a median of this size wipes out strokes and rules
_BLUR = 1.0
_NOISE = 0.25  # levels a pixel: the slope that rounding leaves on an even surface
_BESIDE = 5  # how far from an edge the calm of its two sides is measured
_FAINT, _CLEAR = 2.0, 6.0  # an edge's slope over that beside it, for weights of 0 and 1

_ANGLES = 180
_SWAY = 6  # degrees by which an edge pixel's direction may differ from its line's
_LINE_WIDTH = 2.5
_LEAST_VOTES = 14
_MOST_LINES = 40

_DIRECTIONS = 18
_WAVINESS = 3  # how far a real side strays from its line


def colours(small: Samples) -> np.ndarray:
    """Lightness from 0 to 255 and two axes of hue about 0, without the print."""
    lab = cv2.cvtColor(cv2.medianBlur(as_rgb(small), _PRINT_WIDTH), cv2.COLOR_RGB2Lab)
    return opposed(lab)


def opposed(lab: Samples) -> np.ndarray:
    """OpenCV's 8-bit Lab in a space where distance says how unlike two surfaces are."""
    gains = np.diag([1, _CHROMA_GAIN, _CHROMA_GAIN])
    offsets = [0, -128 * _CHROMA_GAIN, -128 * _CHROMA_GAIN]
    return cv2.transform(lab.astype(np.float32), np.column_stack([gains, offsets]))


def sampled(image: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The image at [rows, columns, 2] points of x, y, where (0, 0) is its top left corner."""
    centres = (points - 0.5).astype(np.float32)
    return cv2.remap(image, centres, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


class Edges(NamedTuple):
    """The pixels at which the colour changes fastest, and much faster than beside them."""

    points: np.ndarray
    angles: np.ndarray
    """Of the normals, in radians from 0 to pi."""
    weights: np.ndarray
    """From 0 to 1. A faint edge on a plain desk counts as much as a strong one on a carpet."""
    shape: tuple[int, int]

    @classmethod
    def of(cls, colours: np.ndarray) -> Self:
        slope, angle = _gradient(cv2.GaussianBlur(colours, (0, 0), _BLUR))
        rows, columns = np.indices(slope.shape, np.float32)
        points = np.dstack([columns, rows]) + 0.5
        normals = np.dstack([np.cos(angle), np.sin(angle)])
        ahead, behind = sampled(slope, points + normals), sampled(slope, points - normals)
        roughness = cv2.blur(slope, (_BESIDE, _BESIDE))
        sides = [sampled(roughness, points + way * normals) for way in (_BESIDE, -_BESIDE)]
        salience = slope / (np.minimum(*sides) + _NOISE)
        weights = np.minimum((salience - _FAINT) / (_CLEAR - _FAINT), 1)
        kept = (slope >= ahead) & (slope > behind) & (weights > 0)
        return cls(points[kept], angle[kept] % np.pi, weights[kept], slope.shape)

    def lines(self) -> np.ndarray:
        """The best supported lines as rows of a, b, c, where ax + by + c = 0 and a² + b² = 1.

        This is Hough's transform. Each line takes its pixels' votes with it, so that a long,
        bowed side does not crowd out a short one.
        """
        reach = int(np.hypot(*self.shape)) + 1
        steps = np.rint(self.angles / np.pi * _ANGLES).astype(int)
        steps = (steps[:, None] + np.arange(-_SWAY, _SWAY + 1)) % _ANGLES
        turns = np.arange(_ANGLES) * np.pi / _ANGLES
        normals = np.column_stack([np.cos(turns), np.sin(turns)]).astype(np.float32)
        distances = np.einsum("psk,pk->ps", normals[steps], self.points)
        cells = steps * reach + ((distances + reach) / 2).astype(int)  # two pixels wide
        ballots = np.broadcast_to(self.weights[:, None].astype(float), cells.shape)
        votes = np.bincount(cells.ravel(), ballots.ravel(), _ANGLES * reach)

        lines: list[np.ndarray] = []
        free = np.ones(len(self.points), bool)
        while len(lines) < _MOST_LINES and votes[best := votes.argmax()] >= _LEAST_VOTES:
            step, cell = divmod(best, reach)
            voters = free & (np.abs(self.points @ normals[step] - (2 * cell + 1 - reach)) <= 1.01)
            voters[voters] = (cells[voters] == best).any(axis=1)
            line = line_through(self.points[voters])
            members = voters | (free & self._along(line))
            lines.append(line_through(self.points[members]))
            np.subtract.at(votes, cells[members], ballots[members])
            free &= ~members
        return np.reshape(lines, (-1, 3))

    def _along(self, line: np.ndarray) -> np.ndarray:
        near = np.abs(self.points @ line[:2] + line[2]) <= _LINE_WIDTH
        turn = self.angles[near] - np.arctan2(line[1], line[0])
        near[near] = np.abs(np.sin(turn)) <= np.sin(np.radians(2 * _SWAY))
        return near

    def support(self, lines: np.ndarray, reach: int) -> np.ndarray:
        """The weight of the edge at each pixel of each line, from -`reach` to `reach` along it."""
        maps = np.zeros((_DIRECTIONS, *self.shape), np.uint8)
        columns, rows = self.points.astype(int).T
        direction = np.rint(self.angles / np.pi * _DIRECTIONS).astype(int)
        for neighbour in (-1, 0, 1):
            maps[(direction + neighbour) % _DIRECTIONS, rows, columns] = 255 * self.weights
        disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * _WAVINESS + 1,) * 2)
        maps = np.array([cv2.dilate(each, disc) for each in maps])

        places = np.arange(-reach, reach)[:, None]
        points = -lines[:, None, 2:] * lines[:, None, :2] + places * tangents(lines)[:, None]
        seen = ((points >= 0) & (points < self.shape[::-1])).all(axis=2)
        x, y = np.moveaxis(points * seen[..., None], 2, 0).astype(int)
        own = np.rint(np.arctan2(lines[:, 1], lines[:, 0]) / np.pi * _DIRECTIONS).astype(int)
        return np.where(seen, maps[own[:, None] % _DIRECTIONS, y, x] / 255, np.nan)


def tangents(lines: np.ndarray) -> np.ndarray:
    return np.stack([-lines[..., 1], lines[..., 0]], axis=-1)


def line_through(points: np.ndarray) -> np.ndarray:
    """The least-squares line, as a, b, c."""
    dx, dy, x, y = cv2.fitLine(points.astype(np.float32), cv2.DIST_L2, 0, 0, 0).ravel().tolist()
    return np.array([dy, -dx, dx * y - dy * x])


def crossings(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Where lines meet. Parallel ones meet very far away."""
    points = np.cross(first, second)
    scale = points[..., 2:]
    return points[..., :2] / np.where(np.abs(scale) < 1e-9, 1e-9, scale)


def _gradient(colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steepest change of colour and its direction (Di Zenzo, 1986)."""
    dx, dy = (cv2.Sobel(colours, -1, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
    xx, yy, xy = (cv2.transform(each, np.ones((1, 3))) for each in (dx * dx, dy * dy, dx * dy))
    slope = np.sqrt((xx + yy + np.hypot(xx - yy, 2 * xy)) / 2)
    return slope, np.arctan2(2 * xy, xx - yy) / 2
