"""The places that a user marks on a page."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from PIL import Image, ImageDraw

from bopkit.core.bits import Bits

Points: TypeAlias = tuple[tuple[float, float], ...]
"""Each is x and y."""


def polygon_mask(polygons: Sequence[Points], shape: tuple[int, ...]) -> Bits:
    """The pixels in any of them, with those that their outlines pass through."""
    canvas = Image.new("L", (shape[1], shape[0]))
    pen = ImageDraw.Draw(canvas)
    for polygon in polygons:
        pen.polygon(polygon, fill=1, outline=1)
    return np.asarray(canvas) > 0
