"""Project a page's ink along many angles, and find the one at which it forms lines."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bopkit._runtime.jit import kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.bilevel.morphology import erode
from bopkit.core.bits import Bits

STEEPEST = 45.0
_LONGEST_PROFILE = 4000  # a larger page's points are scaled down
_CLOSEST_LINES, _FINEST_DETAIL = 10.0, 3.0  # the shortest waves that count, coarsely and finely
_MOST_LINES = 250
_FADING_SHARE = 0.05  # of the page's side
_CONVINCING = 2.5  # times the sharpness at a typical angle
_FEWEST_POINTS, _COARSE_POINTS, _MOST_POINTS = 300, 60_000, 400_000
_COARSE_STEP = 0.25  # degrees
_NEARBY_STEPS = 60
# A peak is as much wider as the page is smaller, so a small page is scored at every few steps.
_STRIDE_TIMES_SIDE, _LONGEST_STRIDE = 2000, 4
_FINE_REACHES, _FINE_STEPS = (0.5, 0.05), 21  # degrees to each side, and the angles tried
_POINTS_PER_TASK = 1_500_000  # over all of its angles
_POINTS_AT_ONCE = 1024  # few enough to stay in the cache
_ANGLES = np.arange(-STEEPEST, 180 - STEEPEST, _COARSE_STEP)
_LINE_WINDOW, _LINE_FROM = 9, 0.25  # points of a profile, and a share of its highest peak


class Lines(NamedTuple):
    skew: float
    """Degrees from the nearest axis."""
    number: int
    spread: float
    """From the first to the last, as a share of the page's shorter side."""


class Projections:
    def __init__(self, page: Bits, aspect: float) -> None:
        self._points = points = _edge_points(page, aspect)
        height, width = len(page) * aspect, page.shape[1]
        self._shorter_side = min(height, width) * min(_LONGEST_PROFILE / max(height, width), 1)
        longest = float(points[:2].max(initial=1))
        self._stride = min(max(int(_STRIDE_TIMES_SIDE / longest), 1), _LONGEST_STRIDE)
        self._angles = _ANGLES[:: self._stride]
        # Lines of text are further apart than those of a halftone screen, which must not count.
        closest = max(_CLOSEST_LINES, longest / _MOST_LINES)
        self._score = partial(_sharpness, points[:, :_COARSE_POINTS].copy(), shortest_wave=closest)
        self._scores = self._score(self._angles) if points.shape[1] >= _FEWEST_POINTS else None

    def sharpest_lines(self, within: float = STEEPEST) -> Lines | None:
        """Those at most `within` degrees from an axis, if their angle stands out."""
        if (angle := self._peak(within)) is None:
            return None
        for reach in _FINE_REACHES:
            angles = angle + np.linspace(-reach, reach, _FINE_STEPS)
            angle = float(angles[_sharpness(self._points, angles, _FINEST_DETAIL).argmax()])
        skew = round(_from_nearest_axis(angle), 2) + 0.0  # adding zero turns -0.0 into 0.0
        return Lines(skew, *self._count_lines(angle))

    def _peak(self, within: float) -> float | None:
        """The best of the coarse angles, if it stands out."""
        if (scores := self._scores) is None:
            return None
        rough, reach = _best(scores, self._angles, within), _NEARBY_STEPS // self._stride
        nearby = scores.take(np.arange(rough - reach, rough + reach + 1), mode="wrap")
        typical = max(np.median(nearby), np.median(scores))
        steps = self._stride * rough + np.arange(-self._stride, self._stride + 1)
        angles = _ANGLES.take(steps, mode="wrap")
        around = self._score(angles)
        best = 1 + _best(around[1:-1], angles[1:-1], within)
        is_peak = around[best] >= max(around[best - 1], around[best + 1])
        return float(angles[best]) if is_peak and around[best] > _CONVINCING * typical else None

    def _count_lines(self, degrees: float) -> tuple[int, float]:
        y, x, weight = self._points
        heights = y * math.cos(math.radians(degrees)) + x * math.sin(math.radians(degrees))
        counts = np.bincount((heights - heights.min()).astype(np.intp), weight)
        profile = np.convolve(counts - np.median(counts), np.ones(_LINE_WINDOW))
        in_line = np.append(False, profile > _LINE_FROM * profile.max())
        starts = np.flatnonzero(in_line[1:] & ~in_line[:-1])
        return len(starts), float(np.ptp(starts) / self._shorter_side) if len(starts) else 0.0


def _best(scores: np.ndarray, angles: np.ndarray, within: float) -> int:
    return int((scores * (np.abs(_from_nearest_axis(angles)) <= within)).argmax())


def _from_nearest_axis(degrees: Any) -> Any:
    return (degrees + STEEPEST) % 90 - STEEPEST


def _edge_points(page: Bits, aspect: float) -> np.ndarray:
    """Rows of y, x and weight for a shuffled sample of the ink's outline."""
    outline, rng = np.flatnonzero(page & ~erode(page)), np.random.default_rng(0)
    height, width = page.shape
    chosen = rng.choice(outline, min(len(outline), _MOST_POINTS), replace=False)
    y, x = np.divmod(chosen, width)
    # The sides of the image are no lines, so the weights fade towards them.
    inset = np.minimum(np.minimum(y, height - 1 - y) / height, np.minimum(x, width - 1 - x) / width)
    # On an exact grid the points would line up at 0 and 45 degrees whatever they showed.
    places = (np.stack([y, x]) + rng.triangular(0, 1, 2, (2, len(y)))) * [[aspect], [1]]
    places *= min(_LONGEST_PROFILE / max(height * aspect, width), 1)
    return np.vstack([places, np.minimum(inset / _FADING_SHARE, 1)]).astype(np.float32)


def _sharpness(points: np.ndarray, degrees: np.ndarray, shortest_wave: float) -> np.ndarray:
    """The energy in the slope of the projection along each angle (Postl, 1986)."""
    reach = 1 << int(np.hypot(*points[:2].max(axis=1)) + 2).bit_length()
    frequencies = np.arange(int(reach / shortest_wave) + 1)

    def energies(angles: np.ndarray) -> np.ndarray:
        profiles = np.zeros((len(angles), reach), np.float32)
        _project(points, angles, np.empty(_POINTS_AT_ONCE, np.uint32), profiles)
        spectra = np.fft.rfft(profiles)[:, : len(frequencies)]
        return (np.abs(spectra * frequencies) ** 2).sum(axis=1)

    tasks = spans(len(degrees), _POINTS_PER_TASK // points.shape[1])
    return np.concatenate(thread_map(energies, (np.radians(degrees[task]) for task in tasks)))


@kernel
def _project(
    points: np.ndarray, angles: np.ndarray, bins: np.ndarray, profiles: np.ndarray
) -> None:
    """A profile's length is a power of two and exceeds any projection, so they may wrap round."""
    length = profiles.shape[1]
    for i in range(len(angles)):
        cosine, sine = np.float32(math.cos(angles[i])), np.float32(math.sin(angles[i]))
        profile = profiles[i]
        for first in range(0, points.shape[1], len(bins)):
            part = slice(first, first + len(bins))
            ys, xs, weights = points[0, part], points[1, part], points[2, part]
            # Apart from the adding, this loop works on several points at once.
            for point in range(len(ys)):
                height = ys[point] * cosine + xs[point] * sine + np.float32(length)
                bins[point] = np.int32(height) & (length - 1)
            for point in range(len(ys)):
                profile[bins[point]] += weights[point]
