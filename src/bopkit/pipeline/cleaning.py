"""`clean`, as the one list of stages that the command, the function and `process` all run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits
from bopkit.io.picture import Metadata, Picture, as_dpi
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import Stage, run_stages
from bopkit.pipeline.stages.binarizing import Binarize
from bopkit.pipeline.stages.geometry import Deskew, RemoveBorders
from bopkit.pipeline.stages.restoring import Restore
from bopkit.pipeline.stages.steps import ApplyStep, Step
from bopkit.scan.binarization import as_grey

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory


def cleaning_stages(
    *,
    binarize: bool = True,
    denoise: bool = True,
    borders: bool = True,
    steps: Sequence[Step] = (),
    deskew: bool = True,
    strength: float = 1.0,
    memory: "GlyphMemory | None" = None,
    says_binarized: bool = False,
) -> list[Stage]:
    """The stages that are switched on, in the order in which they run."""
    stages: list[Stage] = []
    if binarize:
        stages.append(Binarize(says_so=says_binarized))
    if denoise:
        stages.append(Restore(strength, memory))
    if borders:
        stages.append(RemoveBorders())
    stages += [ApplyStep(step) for step in steps]
    # Turning comes last, as it would smear the dirt and move the borders off the edges.
    if deskew:
        stages.append(Deskew())
    return stages


def clean(
    image: ArrayLike,
    *,
    denoise: bool = True,
    borders: bool = True,
    deskew: bool = True,
    strength: float = 1.0,
    memory: "GlyphMemory | None" = None,
    dpi: float | tuple[float, float] | None = None,
) -> Bits:
    """Binarize a scan, restore it, remove its black borders, and straighten it.

    These are the stages of the command `bopkit clean`.

    Parameters
    ----------
    image : array_like
        A bool page, or grey or RGB samples as `binarize` takes them.
    denoise : bool
        Remove dirt and mend glyphs.
    borders : bool
        Remove the scanner's black borders.
    deskew : bool
        Turn the lines level.
    strength : float
        How hard to denoise, from 0 to 4.
    memory : GlyphMemory, optional
        Taught print for denoising to recall from.
    dpi : float or (float, float), optional
        Dots an inch, across and down. A fax needs it to be turned without shearing, as its pixels
        are not square. The command takes it from the file.

    Returns
    -------
    ndarray of bool
        The page. It is larger than `image` if turning would have pushed ink off it.

    Examples
    --------
    >>> import bopkit
    >>> page = bopkit.clean(bopkit.read_page("images/worn-page.png"), dpi=240)
    >>> bopkit.compare(bopkit.read_page("images/clean-page.png"), page).f_measure > 97
    True
    """
    array, metadata = np.asarray(image), Metadata(as_dpi(dpi))
    if array.dtype == np.bool_:
        ink = as_page(array).copy()
        page = Page(Picture(ink, metadata)).with_ink(ink)
    else:
        page = Page(Picture(as_grey(array), metadata))
    stages = cleaning_stages(
        denoise=denoise, borders=borders, deskew=deskew, strength=strength, memory=memory
    )
    (cleaned,) = run_stages(stages, page)
    return cleaned.picture().pixels
