"""Tell which way up a page is, by a vote among the glyphs that the memory recalls."""

import math
from itertools import islice

import cv2
import numpy as np

from bopkit.scan.rasters import Samples, as_luma, reduced
from bopkit.scan.upright.glyphs import Marks
from bopkit.scan.upright.keys import glyph_keys
from bopkit.scan.upright.memory import shipped_memory


def _view(image, aspect, zoom):
    grey = (~image).view(np.uint8) * np.uint8(255) if image.dtype == np.bool_ else as_luma(image)
    size = (max(round(grey.shape[1] * zoom), 1), max(round(len(grey) * zoom * aspect), 1))
    return cv2.resize(grey, size, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)


def _look(marks, n=400):
    glyphs = list(islice(marks.glyphs(), n))
    if not glyphs:
        return None
    recall = shipped_memory().recall(glyph_keys([g.picture for g in glyphs]))
    return recall, np.array([g.quarters for g in glyphs]) + 2 * recall.inverted


def find_orientation(image: np.ndarray, aspect: float = 1.0) -> int | None:
    zoom = min(math.sqrt(2.5e6 / (image.shape[0] * image.shape[1] * aspect)), 2)
    if (seen := _look(Marks(_view(image, aspect, zoom)))) is None:
        return None
    recall, turned = seen
    tallies = shipped_memory().tallies[recall.shapes].astype(float)
    shares = tallies / (tallies.sum(axis=(1, 2), keepdims=True) + 2)
    votes = np.zeros((2, 4))
    for i in np.unique(recall.shapes * 4 + turned, return_index=True)[1]:
        votes += np.roll(shares[i, :2] > 0.7, turned[i], axis=1)
    total = votes.sum(axis=0)
    best = int(total.argmax())
    if best == 0 and total[0] > 2 * total[1:].max() + 3:
        return 0
    return 90 * best if votes[0, best] > 4 * (total.sum() - total[best]) + 10 else None
