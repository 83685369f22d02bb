"""Which way the lines of text run at each place on a page, from its structure tensor."""

from typing import NamedTuple

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.rasters import Samples

_CELLS = 2.5  # across a letter, in the picture in which lines are found
_BLUR = 0.85  # cells: letters run together, and lines do not
_WINDOW = 45  # cells over which directions are averaged: a few words, so that curl is followed


class Lines(NamedTuple):
    skews: np.ndarray
    """Clockwise degrees from the nearer axis."""
    downward: Bits
    """Whether that axis is the vertical one."""
    clarity: np.ndarray
    """From 0, where no direction stands out, to 1."""


def find_lines(darkness: Samples, size: float, places: np.ndarray, weights: np.ndarray) -> Lines:
    """At `places`, which are rows and columns, for print whose letters are `size` across."""
    scale = min(_CELLS / size, 1)
    height, width = (max(round(side * scale), 1) for side in darkness.shape)
    small = cv2.resize(darkness, (width, height), interpolation=cv2.INTER_AREA)
    rows, columns = places[0] * height // len(darkness), places[1] * width // darkness.shape[1]
    line, grid = _directions(
        cv2.GaussianBlur(small.astype(np.float32), (0, 0), _BLUR), rows, columns
    )

    # Skews are taken near the page's own, so that all the lines of a curled page that lies
    # diagonally fall to the same axis.
    page = np.angle(np.sum(weights * grid))
    skews = (page + np.angle(grid * np.exp(-1j * page))) / 4
    downward = (line * np.exp(-2j * skews)).real < 0
    return Lines(np.degrees(skews), downward, np.abs(line))


def _directions(blurred: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
    """The mean direction of the edges round each place, as two complex numbers.

    The phase of the first is twice the angle, so both sides of a line agree. That of the second is
    four times the angle, so the rows and columns of a table agree too.
    """

    def mean(values: np.ndarray) -> np.ndarray:
        return cv2.blur(values, (_WINDOW, _WINDOW))[rows, columns]

    dx, dy = cv2.Scharr(blurred, -1, 1, 0), cv2.Scharr(blurred, -1, 0, 1)
    energy = dx * dx + dy * dy + 1
    cosine, sine = dy * dy - dx * dx, -2 * dx * dy
    line = mean(cosine) + 1j * mean(sine)
    grid = mean((cosine**2 - sine**2) / energy) + 2j * mean(cosine * sine / energy)
    return [line / (total := mean(energy)), grid / total + (line / total) ** 2]
