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
    """x"""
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
