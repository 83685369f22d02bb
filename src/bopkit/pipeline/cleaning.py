"""`clean`, as the one list of stages that the command, the function and `process` all run."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from bopkit._runtime.pillow_images import ImageLike
from bopkit.bilevel.samples import as_ink_or_samples
from bopkit.core.bits import Bits
from bopkit.io.picture import Metadata, Picture, as_dpi
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import Stage, run_stages
from bopkit.pipeline.stages.binarizing import Binarize, Enlarge, check_loss
from bopkit.pipeline.stages.colouring import Compose, set_pictures_aside
from bopkit.pipeline.stages.geometry import Deskew, RemoveBorders
from bopkit.pipeline.stages.restoring import Restore
from bopkit.pipeline.stages.toning import KeepTones
from bopkit.pipeline.step_stages import UserStep, stage_for
from bopkit.scan.binarization import as_samples

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory


Colour: TypeAlias = Literal["auto", "bw", "keep"]


def cleaning_stages(
    *,
    binarize: Binarize | None,
    colour: Colour | None,
    enlarge: Enlarge | None = None,
    denoise: Restore | None = None,
    borders: bool = False,
    even_light: bool = False,
    steps: Sequence[UserStep] = (),
    deskew: bool = False,
) -> list[Stage]:
    """The stages that are switched on, in the order in which they run.

    With no `colour`, pictures are binarized like all else, as steps that may move the ink need.
    """
    keeps_tones = colour == "keep"
    stages: list[Stage | None] = [
        None if keeps_tones else enlarge,
        binarize,
        set_pictures_aside if colour else None,
        denoise and replace(denoise, bilevel_only=keeps_tones),
        RemoveBorders() if borders else None,
        None if keeps_tones else check_loss,
        *map(stage_for, steps),
        # Turning comes late, as it would smear the dirt and move the borders off the edges.
        Deskew() if deskew else None,
    ]
    if keeps_tones:
        stages.append(KeepTones(evens_light=even_light, crops=borders and deskew))
    elif colour:
        stages.append(Compose(black_and_white=colour == "bw"))
    return [stage for stage in stages if stage]


def clean(
    image: ImageLike,
    *,
    denoise: bool = True,
    borders: bool = True,
    deskew: bool = True,
    strength: float = 1.0,
    memory: "GlyphMemory | None" = None,
    dpi: float | tuple[float, float] | None = None,
    enlarge: bool = False,
) -> Bits:
    """Binarize a scan, restore it, remove its black borders, and straighten it.

    These are the stages of the command `bopkit clean --colour bw`, so pictures are dithered. If
    more than a few marks of good contrast are dropped, the logger `bopkit` warns of it.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them.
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
        are not square. By default it is what a Pillow image says, as the command takes it from
        the file.
    enlarge : bool
        Enlarge small print, two to four times, before binarizing it. The command does so by
        default, as a file can say that its resolution grew.

    Returns
    -------
    ndarray of bool
        The page. It is larger than `image` if turning would have pushed ink off it, or if it was
        enlarged.

    Examples
    --------
    >>> import bopkit
    >>> page = bopkit.clean(bopkit.read_page("images/worn-page.png"), dpi=240)
    >>> bopkit.compare(bopkit.read_page("images/clean-page.png"), page).f_measure > 97
    True
    """
    array, metadata = as_ink_or_samples(image, zeros_are_paper=True), Metadata(as_dpi(dpi, image))
    if array.dtype == np.bool_:
        ink = array.copy()
        page = Page(Picture(ink, metadata)).with_ink(ink)
    else:
        page = Page(Picture(as_samples(array), metadata))
    stages = cleaning_stages(
        binarize=Binarize(says_so=False),
        colour="bw",
        enlarge=Enlarge() if enlarge else None,
        denoise=Restore(strength, memory) if denoise else None,
        borders=borders,
        deskew=deskew,
    )
    (cleaned,) = run_stages(stages, page)
    if cleaned.dropped and (remark := cleaned.dropped.remark()):
        logging.getLogger("bopkit").warning("the image: %s", remark)
    return cleaned.picture().pixels
