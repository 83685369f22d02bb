"""The whole treatment of one scanned page."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits
from bopkit.restore.denoising import denoise as restore
from bopkit.scan.binarization import binarize
from bopkit.scan.geometry import skew
from bopkit.scan.geometry.borders import remove_borders

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory


def clean(
    image: ArrayLike,
    *,
    denoise: bool = True,
    borders: bool = True,
    deskew: bool = True,
    strength: float = 1.0,
    memory: "GlyphMemory | None" = None,
) -> Bits:
    """Binarize unless `image` is a bool page, restore, remove black borders, and straighten.

    Turning comes last, as it would smear the dirt and move the borders off the edges.
    """
    array = np.asarray(image)
    page = as_page(array).copy() if array.dtype == np.bool_ else binarize(array)
    if denoise:
        page = restore(page, strength=strength, memory=memory)
    if borders:
        page = remove_borders(page)
    return skew.deskew(page).page if deskew else page
