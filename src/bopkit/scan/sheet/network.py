"""Say where a small copy of a picture shows the sheet. `scripts/sheet` trains the network."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import cv2
import numpy as np

from bopkit._runtime.threads import side_by_side
from bopkit.nn.layers import Activations, Layer, read_layers
from bopkit.scan.light.network import input_planes, mirrored_chances
from bopkit.scan.rasters import Samples, as_rgb

SIDE = 384
"""A picture of any shape is stretched to this square. The maps have half its resolution."""
_THIN_PRINT = 5  # pixels of the square


class SheetChances(NamedTuple):
    """From 0 to 1. What is none of these is a desk, a lid, or a book's cover and other leaves."""

    sheet: np.ndarray
    """Also under a finger. All of a picture that shows no sheet counts as one."""
    finger: np.ndarray
    neighbour: np.ndarray
    """A facing page, or another sheet, of which the frame leaves only a slice."""


def find_sheet_chances(picture: Samples) -> SheetChances:
    method = cv2.INTER_AREA if min(picture.shape[:2]) > SIDE else cv2.INTER_LINEAR
    square = as_rgb(cv2.resize(picture, (SIDE, SIDE), interpolation=method))
    layers, planes = side_by_side(_shipped_layers, lambda: sheet_planes(square))
    return SheetChances(*cv2.split(mirrored_chances(planes, layers, len(SheetChances._fields))))


def sheet_planes(square: Samples) -> Activations:
    return input_planes(square, _THIN_PRINT)


@cache
def _shipped_layers() -> dict[str, Layer]:
    return read_layers((files(__package__) / "network.npz").read_bytes())
