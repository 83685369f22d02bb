"""A picture at the two sizes in which a sheet is looked for."""

import cv2
import numpy as np

from bopkit._runtime.threads import once
from bopkit.scan.analysis import Analysis
from bopkit.scan.rasters import Samples, as_luma, local_maximum
from bopkit.scan.sheet.edges import surface_colours
from bopkit.scan.sheet.lettering import Lettering
from bopkit.scan.sheet.lines import covered

_MEDIUM = 1250  # about the longer side at which ordinary print still has strokes
_SMALL = 400  # the longer side at which a sheet's bowed side is still nearly straight
_NARROWEST = 64  # pixels, at either size
_PRINT_WIDTH = 5  # a median of this size wipes the print out of the small copy
_LIGHT, _FAINT = 140, 30  # grey levels: of a white desk in dim light, and of a thin shadow on it


def _without_print(small: Samples) -> Samples:
    """Faint lines on a light ground stay: only a thin shadow shows white paper on a white desk."""
    smooth = cv2.medianBlur(small, _PRINT_WIDTH)
    detail = local_maximum(as_luma(cv2.absdiff(small, smooth)), 2 * _PRINT_WIDTH - 1)
    is_faint = (detail < _FAINT) & (as_luma(smooth) > _LIGHT)
    return cv2.copyTo(small, is_faint.view(np.uint8), smooth)


class Scene:
    """Points are in pixels of the `medium` copy, which is the picture reduced by `factor`."""

    def __init__(self, page: Analysis) -> None:
        self.factor = max(round(max(page.shape) / _MEDIUM), 1)
        self.medium = page.colours(self.factor)
        self.span = max(self.medium.shape)
        size = np.array(self.medium.shape[1::-1])
        small_size = np.ceil(size * _SMALL / self.span).astype(int)
        small = cv2.resize(self.medium, small_size.tolist(), interpolation=cv2.INTER_AREA)
        self.colours = surface_colours(_without_print(small))
        self.scale = size / small_size  # of a pixel of `colours`

    @staticmethod
    def has_room(shape: tuple[int, ...]) -> bool:
        """Whether a picture is large enough, and no mere strip, so that a sheet could be seen."""
        return min(shape[:2]) >= _NARROWEST * max(max(shape) / _SMALL, 1)

    @property
    @once
    def lettering(self) -> Lettering:
        return Lettering.of(as_luma(self.medium))

    @property
    @once
    def extreme_words(self) -> np.ndarray:
        """The convex hull of the words: an outline that holds these few points holds them all."""
        words = self.lettering.words.astype(np.float32)
        return cv2.convexHull(words).reshape(-1, 2) if len(words) else words

    def colours_at(self, points: np.ndarray) -> np.ndarray:
        last = np.subtract(self.colours.shape[1::-1], 1)
        x, y = (points / self.scale).astype(int).clip(0, last).T
        return self.colours[y, x]

    def share_of(self, corners: np.ndarray) -> float:
        """How much of the frame a quadrilateral covers."""
        return float(covered(corners / self.scale, self.colours.shape).mean())
