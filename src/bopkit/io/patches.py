"""The blocks of a page that a PDF holds in tone, beneath its ink."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from bopkit.core.bits import Bits


class Patch(NamedTuple):
    samples: np.ndarray
    """8-bit grey or sRGB, at the page's own scale."""
    top: int
    left: int
    coarseness: float
    """It may be reduced this many times, and its print stays legible."""


def flattened(ink: Bits, patches: Sequence[Patch]) -> np.ndarray:
    """RGB, as a viewer shows the layers."""
    page = Image.new("RGB", ink.shape[::-1], "white")
    for patch in patches:
        page.paste(Image.fromarray(patch.samples), (patch.left, patch.top))
    page.paste("black", mask=Image.fromarray(ink))
    return np.asarray(page)
