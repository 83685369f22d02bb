"""The first look at a grey or colour scan, which binarizing and all that follows it share."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bopkit.scan.ground import Ground, find_ground
from bopkit.scan.marks import find_marks
from bopkit.scan.rasters import Samples


@dataclass(frozen=True, eq=False)
class Survey:
    image: Samples
    ground: Ground
    marks: NDArray[np.uint8]
    """The flags of `bopkit.scan.marks`, for each pixel."""
    enlargement: int
    """How many times `image` was enlarged."""

    @classmethod
    def of(cls, image: Samples, enlargement: int = 1) -> Self:
        image = np.ascontiguousarray(image)
        ground = find_ground(image)
        return cls(image, ground, find_marks(image, ground, enlargement), enlargement)
