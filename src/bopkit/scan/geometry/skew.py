"""Find the angle of a page's lines, and turn the page straight."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.jit import helper, kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.bilevel.morphology import erode
from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits

STEEPEST = 45.0
_TOO_SLIGHT = 0.08  # degrees; turning by less would only roughen the edges
_LONGEST_PROFILE = 4000
_CLOSEST_LINES, _MOST_LINES, _FINEST_DETAIL = 10.0, 250, 3.0
_FADING_SHARE = 0.05
_CONVINCING = 2.5
_FEWEST_POINTS, _COARSE_POINTS, _MOST_POINTS = 300, 60_000, 400_000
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
    points = _edge_points(bits, aspect)
    if points.shape[1] < _FEWEST_POINTS:
        return None
    angles = np.arange(-STEEPEST, 180 - STEEPEST, 0.25)
    # Lines of text are further apart than those of a halftone screen, which must not count.
    closest = max(_CLOSEST_LINES, float(points[:2].max()) / _MOST_LINES)
    scores = _sharpness(points[:, :_COARSE_POINTS].copy(), angles, closest)
    best = int(scores.argmax())
    nearby = scores.take(np.arange(best - 60, best + 61), mode="wrap")
    if scores[best] <= _CONVINCING * max(np.median(nearby), np.median(scores)):
        return None
    angle = float(angles[best])
    for reach in (0.5, 0.05):
        angles = angle + np.linspace(-reach, reach, 21)
        angle = float(angles[_sharpness(points, angles, _FINEST_DETAIL).argmax()])
    return round((angle + STEEPEST) % 90 - STEEPEST, 2) + 0.0


def _edge_points(page: Bits, aspect: float) -> np.ndarray:
    """Rows of y, x and weight for a shuffled sample of the ink's outline."""
    outline, rng = np.flatnonzero(page & ~erode(page)), np.random.default_rng(0)
    y, x = np.divmod(rng.choice(outline, min(len(outline), _MOST_POINTS), False), page.shape[1])
    # The sides of the image are no lines, so the weights fade towards them.
    inset = np.minimum(
        *(np.minimum(at, n - 1 - at) / n for at, n in zip((y, x), page.shape, strict=True))
    )
    # On an exact grid the points would line up at 0 and 45 degrees whatever they showed.
    places = (np.stack([y, x]) + rng.triangular(0, 1, 2, (2, len(y)))) * [[aspect], [1]]
    places *= min(_LONGEST_PROFILE / max(page.shape[0] * aspect, page.shape[1]), 1)
    return np.vstack([places, np.minimum(inset / _FADING_SHARE, 1)]).astype(np.float32)


def _sharpness(points: np.ndarray, degrees: np.ndarray, shortest_wave: float) -> np.ndarray:
    """The energy in the slope of the projection along each angle (Postl, 1986)."""
    reach = 1 << int(np.hypot(*points[:2].max(axis=1)) + 2).bit_length()
    frequencies = np.arange(int(reach / shortest_wave) + 1)

    def energies(angles: np.ndarray) -> np.ndarray:
        spectra = np.fft.rfft(_profiles(points, angles, reach))[:, : len(frequencies)]
        return (np.abs(spectra * frequencies) ** 2).sum(axis=1)

    return np.concatenate(thread_map(energies, np.array_split(np.radians(degrees), 7)))


@kernel
def _profiles(points: np.ndarray, angles: np.ndarray, length: int) -> np.ndarray:
    """`length` is a power of two, and longer than any projection, so they may wrap round."""
    profiles = np.zeros((len(angles), length), np.float32)
    for i in range(len(angles)):
        cosine, sine = np.float32(math.cos(angles[i])), np.float32(math.sin(angles[i]))
        for point in range(points.shape[1]):
            height = points[0, point] * cosine + points[1, point] * sine + np.float32(length)
            profiles[i, np.uint32(height) & np.uint32(length - 1)] += points[2, point]
    return profiles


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
