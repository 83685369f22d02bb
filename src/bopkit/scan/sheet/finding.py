"""Find the four corners of the sheet in a photograph, or on a flatbed that it does not fill."""

from functools import cached_property

import cv2
import numpy as np

from bopkit.scan.rasters import Samples, as_luma, reduced

from .edges import Edges, colours, sampled
from .lettering import Lettering
from .outlines import Outline, covered, ranked_outlines
from .perspective import is_rectangle
from .sides import corners_of, fitted_corners, side_lines

_MEDIUM, _SMALL = 1400, 400
_SMALLEST = 64
WHY = []


class Scene:
    def __init__(self, image: Samples) -> None:
        self.factor = max(round(max(image.shape) / _MEDIUM + 0.1), 1)
        self.medium = reduced(image, self.factor)
        size = np.array(self.medium.shape[1::-1])
        small = np.maximum(np.rint(size * _SMALL / size.max()), 1).astype(int)
        self.scale = size / small
        self.small = cv2.resize(self.medium, small.tolist(), interpolation=cv2.INTER_AREA)
        self.colours = colours(self.small)

    @cached_property
    def lettering(self) -> Lettering:
        return Lettering.of(as_luma(self.medium))

    def band(self, corners, offsets):
        shares = np.linspace(0.08, 0.92, 24)[:, None]
        along = corners[:, None] + shares * (np.roll(corners, -1, axis=0) - corners)[:, None]
        points = along[:, :, None] + np.array(offsets)[:, None] * side_lines(corners)[:, None, None, :2]
        return sampled(self.colours, points.reshape(96, -1, 2)).mean(axis=1).reshape(4, 24, 3)


def find_corners(image: Samples) -> np.ndarray | None:
    """As x and y, clockwise from the top left. None if the sheet fills the frame, or in doubt."""
    WHY.clear()
    if min(image.shape[:2]) < _SMALLEST or max(image.shape[:2]) > 6 * min(image.shape[:2]):
        return None
    scene = Scene(image)
    if _framed_in_paper(scene):
        WHY.append("paper")
        return None
    rated = [(_merit(scene, each), each) for each in ranked_outlines(Edges.of(scene.colours))]
    rated.sort(key=lambda pair: -pair[0])
    for merit, outline in rated[:1]:
        WHY.append((round(merit, 2), outline.support.round(2), outline.corners * scene.scale * scene.factor))
        if merit < 0.55:
            break
        corners = fitted_corners(scene.medium, outline.corners * scene.scale, outline.framed)
        corners = _checked(scene, outline, corners)
        if corners is not None:
            return _from_top_left(corners * scene.factor)
    return None


def _framed_in_paper(scene):
    light = scene.colours[..., 0]
    ring = np.concatenate([light[4], light[-5], light[:, 4], light[:, -5]])
    return np.mean(ring >= max(np.quantile(light, 0.98) - 4, 232)) > 0.7


def _merit(scene, outline):
    inside, outside = scene.band(outline.corners, (-4, -6)), scene.band(outline.corners, (4, 6))
    real = ~outline.framed
    step = np.median(np.linalg.norm(inside - outside, axis=2), axis=1)[real]
    lighter = np.median(inside[..., 0] - outside[..., 0], axis=1)[real]
    hue = inside[..., 1:].reshape(-1, 2)
    mixed = np.minimum(np.linalg.norm(hue - np.median(hue, axis=0), axis=1) / 20, 1).mean()
    return outline.score + 0.1 * (np.minimum(step / 15, 1).mean() - 1) + 0.05 * np.clip(lighter / 10, -1, 1).mean() - 0.15 * mixed


def _checked(scene, outline, corners):
    held = covered(corners / scene.scale, scene.small.shape)
    square = is_rectangle(corners, 0.005)
    if held.mean() > (0.8 if square else 0.93):
        WHY.append("fills")
        return None
    around = scene.colours[~held]
    paper, lid = np.median(scene.colours[held], axis=0), np.median(around, axis=0)
    plain = np.mean(np.linalg.norm(around - lid, axis=1) < 8) > 0.7
    if square and plain and (lid[0] > paper[0] - 8 or np.hypot(*lid[1:]) > 20):
        WHY.append("panel")
        return None
    marks = scene.lettering
    beyond = (marks.boxes @ side_lines(corners)[:, :2].T + side_lines(corners)[:, 2]).max(axis=2)
    out = beyond.mean(axis=1) > 3
    out |= beyond.max(axis=1) > 25
    if square and out.any():
        WHY.append(("print", marks.boxes[out & (marks.wordlike | square)] * scene.factor))
        return None
    return corners


def _from_top_left(corners: np.ndarray) -> np.ndarray:
    """The top is the side that runs most nearly to the right."""
    return np.roll(corners, -side_lines(corners)[:, 1].argmin(), axis=0)
