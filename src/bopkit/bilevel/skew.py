"""Find the angle of a page's lines, and turn the page straight."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits
from bopkit.core.jit import helper, kernel
from bopkit.core.threads import spans, thread_map

STEEPEST = 45.0
_TOO_SLIGHT = 0.05  # degrees; turning by less would only roughen the edges
_COARSE_SIDE, _FINE_SIDE = 700, 4000
_FADING_SHARE = 0.05
_CONVINCING = 2.5
_FEWEST_POINTS, _MOST_POINTS = 150, 150_000
_ROWS_PER_TASK = 512


class Deskewed(NamedTuple):
    page: Bits
    angle: float | None
    """Degrees by which the lines rose to the right, or None if the page gave no evidence."""


def deskew(page: ArrayLike, *, aspect: float = 1.0) -> Deskewed:
    """Turn a page so that its lines are level. It grows only if ink would fall off it.

    `aspect` is a pixel's height over its width: 204 / 98 for a standard fax.
    """
    bits = as_page(page)
    angle = find_skew(bits, aspect=aspect)
    if angle is None or abs(angle) < _TOO_SLIGHT:
        return Deskewed(bits.copy(), angle)
    return Deskewed(_turn(bits, math.radians(angle), aspect), angle)


def find_skew(page: ArrayLike, *, aspect: float = 1.0) -> float | None:
    """The angle, within 45 degrees, at which the ink falls into the sharpest lines.

    Lines may run down the page too. None means that no angle stands out.
    """
    bits = as_page(page)
    shrink = max(round(math.sqrt(bits.size * aspect) / _COARSE_SIDE), 1)
    coarse = _edge_points(bits, shrink, aspect)
    if coarse.shape[1] < _FEWEST_POINTS:
        return None
    step = 0.25
    angles = np.arange(-STEEPEST, 180 - STEEPEST, step)
    scores = _sharpness(coarse, angles)
    best = int(scores.argmax())
    nearby = scores.take(np.arange(best - 60, best + 61), mode="wrap")
    if scores[best] < _CONVINCING * max(np.median(nearby), np.median(scores)):
        return None
    angle = float(angles[best])
    fine = _edge_points(bits, max(round(math.sqrt(bits.size) / _FINE_SIDE), 1), aspect)
    for reach, count in ((1.0, 41), (0.1, 21)):
        angles = angle + np.linspace(-reach, reach, count)
        angle = float(angles[_sharpness(fine, angles).argmax()])
    return round((angle + STEEPEST) % 90 - STEEPEST, 2) + 0.0


def _edge_points(page: Bits, shrink: int, aspect: float) -> np.ndarray:
    """Rows of y, x and weight for the ink. Solid areas count only by their outlines."""
    inside = page[1:-1, 1:-1] & page[:-2, 1:-1] & page[2:, 1:-1] & page[1:-1, :-2] & page[1:-1, 2:]
    outline = (page[1:-1, 1:-1] & ~inside).view(np.uint8)
    rows, columns = (side // shrink for side in outline.shape)
    strips = outline[: rows * shrink, : columns * shrink].reshape(rows, shrink, columns * shrink)
    summed = strips.sum(axis=1, dtype=np.uint16)
    counts = np.add.reduce([summed[:, start::shrink] for start in range(shrink)])
    y, x = np.nonzero(counts)
    rng = np.random.default_rng(0)
    if len(y) > _MOST_POINTS:
        keep = rng.random(len(y)) < _MOST_POINTS / len(y)
        y, x = y[keep], x[keep]
    # On an exact grid the points would line up at 0 and 45 degrees whatever they showed.
    jitter = rng.random((2, len(y)))
    # The sides of the image are no lines, so the weights fade towards them.
    inset = np.minimum(np.minimum(y + 1, rows - y) / rows, np.minimum(x + 1, columns - x) / columns)
    weights = counts[y, x] * np.minimum(inset / _FADING_SHARE, 1)
    return np.stack([(y + jitter[0]) * aspect, x + jitter[1], weights]).astype(np.float32)


def _sharpness(points: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    reach = int(np.hypot(*points[:2].max(axis=1))) + 4
    parts = np.array_split(np.radians(degrees), 8)
    return np.concatenate(thread_map(lambda part: _profile_changes(points, part, reach), parts))


@kernel
def _profile_changes(points: np.ndarray, angles: np.ndarray, reach: int) -> np.ndarray:
    """Project along each angle, and sum the squared steps of the profile (Postl, 1986)."""
    scores, profile = np.zeros(len(angles)), np.empty(2 * reach, np.float32)
    for i in range(len(angles)):
        cosine, sine = np.float32(math.cos(angles[i])), np.float32(math.sin(angles[i]))
        profile[:] = 0
        for point in range(points.shape[1]):
            height = points[0, point] * cosine + points[1, point] * sine + np.float32(reach)
            profile[np.uint32(height)] += points[2, point]
        for line in range(len(profile) - 3):
            step = profile[line] + profile[line + 1] - profile[line + 2] - profile[line + 3]
            scores[i] += step * step
    return scores


def _turn(page: Bits, angle: float, aspect: float) -> Bits:
    cosine, sine = math.cos(angle), math.sin(angle)
    to_source = np.array([[cosine, -sine / aspect], [sine * aspect, cosine]])
    centre = (np.array(page.shape) - 1) / 2
    rows = np.flatnonzero(page.any(axis=1))
    ends = (page.argmax(axis=1)[rows], page.shape[1] - 1 - page[:, ::-1].argmax(axis=1)[rows])
    corners = np.stack([np.tile(rows, 2), np.concatenate(ends)], axis=1)
    turned = (corners - centre) @ np.linalg.inv(to_source).T + centre
    first = np.minimum(np.round(turned.min(axis=0)), 0)
    last = np.maximum(np.round(turned.max(axis=0)), 2 * centre)
    result = np.empty((last - first + 1).astype(int), np.bool_)
    padded, origin = np.pad(page, 1).view(np.uint8), to_source @ (first - centre) + centre + 1
    thread_map(
        lambda part: _resample(
            padded, to_source, origin + part.start * to_source[:, 0], result[part]
        ),
        spans(len(result), _ROWS_PER_TASK),
    )
    return result


@helper
def _mix(first: float, second: float, share: float) -> float:
    return first + (second - first) * share


@kernel
def _resample(padded: np.ndarray, steps: np.ndarray, origin: np.ndarray, result: Bits) -> None:
    """Bilinear, for smooth edges. The threshold is a little low, so hairlines stay whole."""
    for row in range(len(result)):
        for column in range(result.shape[1]):
            y = origin[0] + row * steps[0, 0] + column * steps[0, 1]
            x = origin[1] + row * steps[1, 0] + column * steps[1, 1]
            if not (0 <= y < len(padded) - 1 and 0 <= x < padded.shape[1] - 1):
                result[row, column] = False
                continue
            top, left = int(y), int(x)
            above = _mix(float(padded[top, left]), float(padded[top, left + 1]), x - left)
            below = _mix(float(padded[top + 1, left]), float(padded[top + 1, left + 1]), x - left)
            result[row, column] = _mix(above, below, y - top) >= 0.48
