"""Find the angle of a page's lines, and turn the page straight."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.jit import kernel
from bopkit._runtime.threads import thread_map
from bopkit.bilevel.morphology import erode
from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits
from bopkit.scan.geometry.rotation import rotate

STEEPEST = 45.0
_TOO_SLIGHT = 0.08  # degrees; turning by less would only roughen the edges
_LONGEST_PROFILE = 4000  # a larger page's points are scaled down
_CLOSEST_LINES, _FINEST_DETAIL = 10.0, 3.0  # the shortest waves that count, coarsely and finely
_MOST_LINES = 250
_FADING_SHARE = 0.05  # of the page's side
_CONVINCING = 2.5  # times the sharpness at a typical angle
_FEWEST_POINTS, _COARSE_POINTS, _MOST_POINTS = 300, 60_000, 400_000
_COARSE_STEP = 0.25  # degrees
_NEARBY_STEPS = 60
_FINE_REACHES, _FINE_STEPS = (0.5, 0.05), 21  # degrees to each side, and the angles tried
_ANGLE_TASKS = 7


class Deskewed(NamedTuple):
    """A page that was turned level.

    Attributes
    ----------
    page : ndarray of bool
        The page.
    angle : float or None
        Degrees by which its lines rose to the right, or None if it gave no evidence.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> page, angle = bopkit.deskew(np.zeros((50, 50), bool))
    >>> page.shape, angle
    ((50, 50), None)
    """

    page: Bits
    angle: float | None


def deskew(page: ArrayLike, *, aspect: float = 1.0) -> Deskewed:
    """Turn a page so that its lines are level. It grows only if ink would fall off it.

    Parameters
    ----------
    page : array_like
        A bi-level page, with True for ink.
    aspect : float
        A pixel's height over its width: 204 / 98 for a standard fax.

    Returns
    -------
    Deskewed
        The page and the angle found. A page with no lines to go by comes back as it was.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> y, x = np.indices((400, 600))
    >>> level, angle = bopkit.deskew((y + x * np.tan(np.radians(3))) % 40 < 4)
    >>> round(angle), round(bopkit.find_skew(level))
    (3, 0)
    """
    bits = as_page(page)
    angle = find_skew(bits, aspect=aspect)
    if angle is None or abs(angle) < _TOO_SLIGHT:
        return Deskewed(bits.copy(), angle)
    return Deskewed(rotate(bits, math.radians(angle), aspect), angle)


def find_skew(page: ArrayLike, *, aspect: float = 1.0) -> float | None:
    """Find the angle, within 45 degrees, at which the ink falls into the sharpest lines.

    Parameters
    ----------
    page : array_like
        A bi-level page, with True for ink. Its lines may run down it too.
    aspect : float
        A pixel's height over its width: 204 / 98 for a standard fax.

    Returns
    -------
    float or None
        Degrees by which the lines rise to the right, or None if no angle stands out.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> y, x = np.indices((400, 600))
    >>> round(bopkit.find_skew((y + x * np.tan(np.radians(3))) % 40 < 4))
    3
    """
    bits = as_page(page)
    points = _edge_points(bits, aspect)
    if points.shape[1] < _FEWEST_POINTS:
        return None
    angles = np.arange(-STEEPEST, 180 - STEEPEST, _COARSE_STEP)
    # Lines of text are further apart than those of a halftone screen, which must not count.
    closest = max(_CLOSEST_LINES, float(points[:2].max()) / _MOST_LINES)
    scores = _sharpness(points[:, :_COARSE_POINTS].copy(), angles, closest)
    best = int(scores.argmax())
    nearby = scores.take(np.arange(best - _NEARBY_STEPS, best + _NEARBY_STEPS + 1), mode="wrap")
    if scores[best] <= _CONVINCING * max(np.median(nearby), np.median(scores)):
        return None
    angle = float(angles[best])
    for reach in _FINE_REACHES:
        angles = angle + np.linspace(-reach, reach, _FINE_STEPS)
        angle = float(angles[_sharpness(points, angles, _FINEST_DETAIL).argmax()])
    from_nearest_axis = (angle + STEEPEST) % 90 - STEEPEST
    return round(from_nearest_axis, 2) + 0.0  # adding zero turns -0.0 into 0.0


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
        spectra = np.fft.rfft(_profiles(points, angles, reach))[:, : len(frequencies)]
        return (np.abs(spectra * frequencies) ** 2).sum(axis=1)

    return np.concatenate(thread_map(energies, np.array_split(np.radians(degrees), _ANGLE_TASKS)))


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
