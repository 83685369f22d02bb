"""Tell print from the grain of a desk, wherever in a picture it lies."""

from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.rasters import Components, Samples, closed, local_maximum, local_minimum, reduced, strokes

# Lengths are in pixels of a copy about 1,200 long. The values were chosen on generated photographs.
_WIDEST_STROKE = 13
_HEADLINE_SCALE = 3  # a second look, at a copy reduced by this, finds larger type
_FAINTEST = 14  # grey levels
_BLUR = 5  # across a window that holds a stroke's soft rim
_SURROUNDINGS = 17
_CLEAN = 7.0  # the least contrast of print over the mean mottle of its surroundings
_UNEVEN = 0.6  # the most that the ground under print varies, as a share of the print's contrast
_LETTER_GAP = 9
_SMALLEST_MARK = 5
_LEAST_INK = 9  # pixels
_LEAST_VARIETY = 0.2  # of directions in a mark, from 0 for a line to 1 for a ring
_WORD_STROKES = 2.0  # crossed, on average, by a line along a word
_WORD_LENGTH = 2.0  # in heights


class Lettering(NamedTuple):
    """Groups of sharp, clean strokes on an even ground. Each array has a row for each group."""

    boxes: np.ndarray
    """The four corners of each, as x and y."""
    ground: np.ndarray
    """The grey level under it."""
    dark: Bits
    """Whether it is darker than that."""
    wordlike: Bits
    """A lone letter, a crumb or a knot in wood is not."""

    @classmethod
    def of(cls, grey: Samples) -> Self:
        found = []
        for scale in (1, _HEADLINE_SCALE):
            copy = reduced(grey, scale)
            boxes, ground, wordlike = _dark_groups(copy)
            found.append((boxes * scale, ground, np.ones_like(wordlike), wordlike))
            boxes, ground, wordlike = _dark_groups(~copy)
            found.append((boxes * scale, 255 - ground, np.zeros_like(wordlike), wordlike))
        return cls(*map(np.concatenate, zip(*found, strict=True)))


def _clean_strokes(grey: Samples, ground: Samples) -> Bits:
    """Print lies on a calm ground. Grain, weave and gravel lie among more of their kind."""
    contrast = ground - grey
    ink = strokes(contrast, _FAINTEST)
    bare = ~local_maximum(ink, _BLUR)
    window = (_SURROUNDINGS, _SURROUNDINGS)
    bare_share = cv2.boxFilter(bare.view(np.uint8), cv2.CV_32F, window)[ink]
    mottle = cv2.boxFilter(contrast * bare, cv2.CV_32F, window)[ink]
    unevenness = (local_maximum(ground, _WIDEST_STROKE) - local_minimum(ground, _WIDEST_STROKE))[ink]
    peak = local_maximum(contrast, _BLUR)[ink]
    ink[ink] = (peak * bare_share > _CLEAN * mottle) & (unevenness < _UNEVEN * peak)
    return ink


def _dark_groups(grey: Samples) -> tuple[np.ndarray, np.ndarray, Bits]:
    ground = closed(grey, _WIDEST_STROKE)
    ink = _clean_strokes(grey, ground)
    groups = Components.of(local_maximum(ink, _LETTER_GAP))
    labels = groups.labels[ink]
    amount = np.bincount(labels, minlength=len(groups.areas))

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(labels, values, len(amount)) / np.maximum(amount, 1)

    dx, dy = (each[ink].astype(float) for each in cv2.spatialGradient(grey))
    weak, strong = _principal(mean(dx * dx), mean(dy * dy), mean(dx * dy))
    variety = weak / np.maximum(strong, 1)
    y, x = np.nonzero(ink)
    x, y = x - mean(x)[labels], y - mean(y)[labels]
    height, length = np.sqrt(12 * _principal(mean(x * x), mean(y * y), mean(x * y)) + 1)

    kept = (amount >= _LEAST_INK) & (length >= _SMALLEST_MARK) & (variety >= _LEAST_VARIETY)
    wordlike = (length >= _WORD_LENGTH * height) | (height > 4 * _LETTER_GAP)
    wordlike &= (length >= 16) & (amount >= 0.12 * groups.areas) & (height >= 3.5)
    boxes = [_box(groups, ink, index) for index in np.flatnonzero(kept).tolist()]
    return np.reshape(boxes, (-1, 4, 2)), mean(ground[ink])[kept], wordlike[kept]


def _principal(xx: np.ndarray, yy: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """The smaller and the larger eigenvalue of symmetric 2 x 2 matrices."""
    spread = np.hypot(xx - yy, 2 * xy)
    return np.maximum([xx + yy - spread, xx + yy + spread], 0) / 2


def _box(groups: Components, ink: Bits, index: int) -> np.ndarray:
    area = groups.box(index)
    points = cv2.findNonZero((ink[area] & (groups.labels[area] == index)).view(np.uint8))
    return cv2.boxPoints(cv2.minAreaRect(points)) + groups.boxes[index, :2] + 0.5
