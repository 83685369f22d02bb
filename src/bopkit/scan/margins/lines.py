"""Straight lines that run down an image, nearly upright: gutters and folds."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from bopkit.scan.geometry.resampling import warped
from bopkit.scan.rasters import BLACK_LEVEL

_DRIFT_STEP = 2  # pixels, so that no line strays more than half a pixel from one that is tried


class Line(NamedTuple):
    x: int
    """Its column, in the middle row."""
    drift: float
    """How much further right it lies in the last row than in the first."""


def upright(image: np.ndarray, drift: float, *, smooth: bool = True) -> np.ndarray:
    """Sheared about its middle row, so that lines of this drift become columns."""
    if image.dtype == np.bool_:
        return upright(image.view(np.uint8), drift, smooth=False).view(np.bool_)
    height, width = image.shape[:2]
    to_source = np.array([[1, drift / max(height - 1, 1), -drift / 2], [0, 1, 0]])
    method = cv2.INTER_LINEAR if smooth else cv2.INTER_NEAREST
    return warped(image, to_source, (width, height), method)


def slanted_sums(
    image: np.ndarray, degrees: float, bands: int = 32
) -> tuple[list[int], np.ndarray]:
    """The drifts up to an angle, least first, and for each the mean along every column's line.

    Bands of rows are averaged first and then shifted whole, which is many times faster than
    shearing. Beyond its sides the image counts as zero.
    """
    height, width = image.shape
    bands = min(bands, height)
    means = cv2.resize(image.astype(np.float32), (width, bands), interpolation=cv2.INTER_AREA)
    reach = slant_reach(height, degrees)
    steps = 2 * (reach - 1) // _DRIFT_STEP
    drifts = [step * _DRIFT_STEP for step in sorted(range(-steps, steps + 1), key=abs)]
    padded = np.pad(means, ((0, 0), (reach, reach)))
    shifted = np.lib.stride_tricks.sliding_window_view(padded, width, axis=1)
    heights = (np.arange(bands) + 0.5) / bands - 0.5
    starts = reach + np.rint(np.outer(heights, drifts)).astype(int)
    sums = np.zeros((len(drifts), width), np.float32)
    for band, start in zip(shifted, starts, strict=True):
        sums += band[start]
    return drifts, sums / bands


def slant_reach(height: int, degrees: float) -> int:
    """A line within the angle strays less than so many columns from its middle."""
    return int(height * math.tan(math.radians(degrees)) / 2) + 1


def strongest_line(strength: np.ndarray, degrees: float, columns: slice = slice(None)) -> Line:
    """The line of the greatest mean strength that passes the middle row within `columns`."""
    drifts, means = slanted_sums(strength, degrees)
    table = means[:, columns]
    best, x = np.unravel_index(table.argmax(), table.shape)
    return Line(int(x) + (columns.start or 0), drifts[best])


def closed_down(image: np.ndarray, length: int) -> np.ndarray:
    """Without the dark details that are less than `length` high. Upright lines stay."""
    return cv2.morphologyEx(image, cv2.MORPH_CLOSE, np.ones((length, 1), np.uint8))


def closed_across(image: np.ndarray, length: int) -> np.ndarray:
    """Without the dark details that are less than `length` wide. Level lines stay."""
    return cv2.morphologyEx(image, cv2.MORPH_CLOSE, np.ones((1, length), np.uint8))


def darkening(image: np.ndarray, paper: np.ndarray) -> np.ndarray:
    """How much darker than `paper` the image is, as a share of it."""
    return cv2.subtract(paper, image) / (paper + np.float32(BLACK_LEVEL))


def percentile(values: np.ndarray, percent: float) -> float:
    """As numpy's, which takes ten times as long for a few hundred values."""
    ordered = np.sort(values, axis=None, kind="stable")
    rank, part = divmod((len(ordered) - 1) * (percent / 100), 1)
    neighbours = ordered[int(rank) :][:2].tolist()
    return float(neighbours[0] + part * (neighbours[-1] - neighbours[0]))


def running_median(values: np.ndarray, window: int) -> np.ndarray:
    """Of a row of numbers, over an odd window. The ends are mirrored."""
    padded = np.pad(values, window // 2, mode="symmetric")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, window), axis=1)
