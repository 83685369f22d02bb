"""A page that bends about one axis, as a pinhole camera sees it.

Such a page is made of straight rulings, parallel to the spine, which meet in the picture at a
vanishing point. `View` sends that point to infinity, so that each ruling has one `bearing`. Along
a ruling the page is only scaled, by its `nearness` to the camera:

    elevation = level * nearness(bearing) + ripple(bearing, level)

`level` is the height on the flat page, and `ripple` is what little a real page departs from this.
Rulings keep their order whatever the nearness is, so the surface cannot fold.
Lengths are in units of the picture's longer side, from its middle.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from bopkit._runtime.jit import kernel
from bopkit.scan.curl.traces import rotated

NEARNESS_KNOTS, RIPPLE_KNOTS = 44, 12
_LEAST_DEPTH = 0.2  # as a share of the middle's; the horizon, at 0, is never reached
_NEARNESS_RANGE = 0.4, 2.5
_MOST_STRETCH = 3.0  # a page that is seen at more than 70 degrees shows nothing to unsqueeze
_RULINGS = 512


class View(NamedTuple):
    roll: float = 0.0
    """Radians by which the middle ruling is turned."""
    keystone: float = 0.0
    """One over the distance up to the vanishing point."""
    horizon: float = 0.0
    """The height of the one line that stays straight, however the page bends."""
    shear: float = 0.0
    """That line's slope. It is 0 unless the picture was cropped or warped before."""

    def rectified(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each point's bearing and elevation, and how much wider the picture is there."""
        x, y = np.moveaxis(rotated(points, -self.roll), -1, 0)
        spread = np.maximum(1 + self.keystone * y, _LEAST_DEPTH)
        return x / spread, (y - self.horizon - self.shear * x) / spread, spread

    def pictured(self, bearings: np.ndarray, elevations: np.ndarray) -> np.ndarray:
        """The inverse of `rectified`."""
        rise = elevations + self.shear * bearings
        depth = np.maximum(1 - self.keystone * rise, _LEAST_DEPTH)
        y = (rise + self.horizon) / depth
        return rotated(np.stack([bearings * (1 + self.keystone * y), y], -1), self.roll)


class Span(NamedTuple):
    start: float
    stop: float

    @classmethod
    def of(cls, values: np.ndarray) -> "Span":
        return cls(float(values.min()), float(values.max()))

    def __and__(self, other: "Span") -> "Span":
        return Span(max(self.start, other.start), min(self.stop, other.stop))

    def __or__(self, other: "Span") -> "Span":
        return Span(min(self.start, other.start), max(self.stop, other.stop))

    def widened(self, by: float) -> "Span":
        return Span(self.start - by, self.stop + by)

    @property
    def length(self) -> float:
        return self.stop - self.start

    def holds(self, values: np.ndarray) -> np.ndarray:
        return (values >= self.start) & (values <= self.stop)

    def among(self, rising: np.ndarray) -> slice:
        """The values that it holds."""
        return slice(rising.searchsorted(self.start), rising.searchsorted(self.stop, "right"))

    def splines(self, values: np.ndarray, count: int) -> np.ndarray:
        """Each value's weight in `count` cubic B-splines. Beyond the span they stay constant."""
        return self.curve(values, np.identity(count))

    def curve(self, values: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """`splines` times `heights`, without the matrix, which is mostly zeros."""
        places = ((values - self.start) / self.length).clip(0, 1 - 1e-9) * (len(heights) - 3)
        by_knot = np.ascontiguousarray(heights, float).reshape(len(heights), -1)
        result = np.empty((len(values), by_knot.shape[1]))
        _blend(places, by_knot, result)
        return result.reshape(len(values), *heights.shape[1:])


@kernel
def _blend(places: np.ndarray, heights: np.ndarray, result: np.ndarray) -> None:
    """For each place among the knots, the weighted sum of the four rows that bear on it."""
    for i in range(len(places)):
        knot = int(places[i]) if places[i] > 0 else 0  # a NaN must not become an index
        after = places[i] - knot
        before = 1 - after
        first, fourth = before * before * before / 6, after * after * after / 6
        second = (4 + after * after * (3 * after - 6)) / 6
        third = (4 + before * before * (3 * before - 6)) / 6
        for j in range(heights.shape[1]):
            total = first * heights[knot, j] + second * heights[knot + 1, j]
            result[i, j] = total + third * heights[knot + 2, j] + fourth * heights[knot + 3, j]


EVERYWHERE = Span(-np.inf, np.inf)


@dataclass(frozen=True, eq=False)
class Surface:
    view: View
    bearings: Span
    levels: Span
    """What the splines cover."""
    nearness_weights: np.ndarray
    ripple_weights: np.ndarray
    """By bearing and by level."""

    @classmethod
    def plane(cls, view: View, frame: np.ndarray) -> Self:
        """One that faces the camera, with splines that cover the points of `frame`."""
        bearings, elevations, _ = view.rectified(frame)
        weights = np.ones(NEARNESS_KNOTS), np.zeros((RIPPLE_KNOTS, RIPPLE_KNOTS))
        return cls(view, Span.of(bearings), Span.of(elevations), *weights)

    @property
    def largest_ripple(self) -> float:
        """With no weight beyond this, levels keep their order however far away the paper is."""
        knot_spacing = self.levels.length / (RIPPLE_KNOTS - 3)
        return knot_spacing * _NEARNESS_RANGE[0] / 2

    def nearness(self, bearings: np.ndarray) -> np.ndarray:
        return self.bearings.curve(bearings, self.nearness_weights).clip(*_NEARNESS_RANGE)

    def ripple(self, bearings: np.ndarray, levels: np.ndarray) -> np.ndarray:
        by_level = self.bearings.splines(bearings, RIPPLE_KNOTS) @ self.ripple_weights
        return np.vecdot(by_level, self.levels.splines(levels, RIPPLE_KNOTS))

    def to_picture(self, bearings: np.ndarray, levels: np.ndarray) -> np.ndarray:
        elevations = levels * self.nearness(bearings) + self.ripple(bearings, levels)
        return self.view.pictured(bearings, elevations)

    def to_page(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The bearings and levels of points [n, 2] of the picture."""
        bearings, elevations, _ = self.view.rectified(points)
        nearness = self.nearness(bearings)
        levels = elevations / nearness
        for _ in range(2):  # the ripple is so gentle that this settles at once
            levels = (elevations - self.ripple(bearings, levels)) / nearness
        return bearings, levels

    def unrolled(self, span: Span, focal_length: float) -> tuple[np.ndarray, np.ndarray]:
        """Bearings throughout `span`, and the distance along the paper from the first to each."""
        bearings = np.linspace(*span, _RULINGS)
        depths = 1 / self.nearness(bearings)
        secant = np.hypot(1, self.view.keystone * focal_length)  # of the camera's pitch
        steps = np.hypot(np.diff(secant * bearings * depths), np.diff(focal_length * depths))
        steps = np.minimum(steps, _MOST_STRETCH * secant * np.diff(bearings) * depths[1:])
        return bearings, np.append(0, np.cumsum(steps))
