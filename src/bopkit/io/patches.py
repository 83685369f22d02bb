"""The layers of a mixed page, as a PDF holds them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from bopkit.core.bits import Bits


class Patch(NamedTuple):
    """A picture or a tint."""

    samples: np.ndarray
    """8-bit grey or RGB, at the page's own scale."""
    top: int
    left: int
    coarseness: int
    """It may be reduced this many times with no loss of detail."""
    lettered: bool
    """It holds print, which must stay legible however little room there is."""


class Stencil(NamedTuple):
    """Ink of one colour, over the whole page."""

    colour: tuple[int, int, int]
    ink: Bits


def flattened(
    shape: tuple[int, ...], patches: Sequence[Patch], stencils: Sequence[Stencil]
) -> np.ndarray:
    """RGB, as a viewer shows the layers."""
    page = Image.new("RGB", (shape[1], shape[0]), "white")
    for patch in patches:
        page.paste(Image.fromarray(patch.samples), (patch.left, patch.top))
    for colour, ink in stencils:
        page.paste(colour, mask=Image.fromarray(ink))
    return np.asarray(page)
