"""A picture at the two sizes in which a sheet is looked for."""

from functools import cached_property

import cv2
import numpy as np

from bopkit.scan.rasters import Samples, as_luma, reduced

from .edges import surface_colours
from .lettering import Lettering
from .lines import covered

_MEDIUM = 1250  # about the longer side at which the letters of a letter can be made out
_SMALL = 400  # the longer side at which a sheet's bowed side is still nearly straight
_NARROWEST = 64  # pixels, at either size
_PRINT_WIDTH = 5  # a median of this size wipes the print out of the small copy


class Scene:
    """Points are in pixels of the `medium` copy, which is the picture reduced by `factor`."""

    def __init__(self, image: Samples) -> None:
        self.factor = max(round(max(image.shape) / _MEDIUM), 1)
        self.medium = reduced(image, self.factor)
        self.span = max(self.medium.shape)
        size = np.array(self.medium.shape[1::-1])
        small_size = np.ceil(size * _SMALL / self.span).astype(int)
        small = cv2.resize(self.medium, small_size.tolist(), interpolation=cv2.INTER_AREA)
        self.colours = surface_colours(cv2.medianBlur(small, _PRINT_WIDTH))
        self.scale = size / small_size  # of a pixel of `colours`

    @staticmethod
    def has_room(shape: tuple[int, ...]) -> bool:
        """Whether a picture is large enough, and no mere strip, so that a sheet could be seen."""
        return min(shape[:2]) >= _NARROWEST * max(max(shape) / _SMALL, 1)

    @cached_property
    def lettering(self) -> Lettering:
        return Lettering.of(as_luma(self.medium))

    def colours_at(self, points: np.ndarray) -> np.ndarray:
        last = np.subtract(self.colours.shape[1::-1], 1)
        x, y = (points / self.scale).astype(int).clip(0, last).T
        return self.colours[y, x]

    def share_of(self, corners: np.ndarray) -> float:
        """How much of the frame a quadrilateral covers."""
        return float(covered(corners / self.scale, self.colours.shape).mean())
