"""Commands that take scans to clean pages."""

from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

import bopkit
from bopkit.cli.batching import page_command
from bopkit.cli.options import Diff, Memory, Strength

if TYPE_CHECKING:
    from bopkit.pipeline.stage import Stage
    from bopkit.pipeline.stages.steps import Step


@page_command
def clean(
    binarize: Annotated[
        bool, Option(help="Without this, grey and colour pages pass through.")
    ] = True,
    denoise: Annotated[bool, Option(help="Remove dirt and mend glyphs.")] = True,
    borders: Annotated[bool, Option(help="Remove the scanner's black borders.")] = True,
    deskew: Annotated[bool, Option(help="Turn the lines level.")] = True,
    strength: Strength = 1.0,
    memory: Memory = None,
) -> "list[Stage]":
    """Binarize, restore, remove borders and deskew.

    From PDF to PDF only the page images change; text and bookmarks stay.

    bopkit clean scans/ -o book.pdf --report review.html
    bopkit clean scans/ -o cleaned/ --format pdf --resume
    """
    from bopkit.pipeline.cleaning import cleaning_stages

    return cleaning_stages(
        binarize=binarize,
        denoise=denoise,
        borders=borders,
        deskew=deskew,
        strength=strength,
        memory=_load(memory) if denoise else None,
    )


@page_command
def denoise(strength: Strength = 1.0, memory: Memory = None, diff: Diff = None) -> "list[Stage]":
    """Remove dirt and mend broken glyphs.

    A page is restored by recall from its own print. In the --diff picture, ink removed is red
    and ink added is blue.

    bopkit denoise fax.tif -o clean.tif --diff changes.png
    """
    from bopkit.pipeline.stages.binarizing import Binarize
    from bopkit.pipeline.stages.restoring import Restore

    return [Binarize(), Restore(strength, _load(memory))]


@page_command
def binarize(
    method: Annotated[
        Literal["edges", "otsu", "sauvola", "fixed"] | None,
        Option(help="By default edges, which follows uneven light and ignores stains."),
    ] = None,
    threshold: Annotated[
        int | None, Option(min=0, max=256, help="For fixed: ink is darker than this.")
    ] = None,
    window: Annotated[int | None, Option(help="For sauvola: an odd side, 51 by default.")] = None,
) -> "list[Stage]":
    """Turn grey or colour into black and white.

    bopkit binarize photo.jpg -o page.png
    """
    from bopkit.pipeline.stages.binarizing import Binarize

    return [Binarize(method, threshold, window, says_so=False)]


@page_command
def deskew() -> "list[Stage]":
    """Turn pages so that their lines are level.

    The angle is in degrees, and positive where lines rose to the right. A page with no lines to
    go by is left alone.

    bopkit deskew crooked.png -o straight.png --json
    """
    from bopkit.pipeline.stages.binarizing import Binarize
    from bopkit.pipeline.stages.geometry import Deskew

    return [Binarize(), Deskew()]


def on_pages(step: "Step") -> "list[Stage]":
    """The stages of a command that is one function of a page's ink."""
    from bopkit.pipeline.stages.binarizing import Binarize
    from bopkit.pipeline.stages.steps import ApplyStep

    return [Binarize(), ApplyStep(step)]


def _load(memory: str | None) -> "bopkit.GlyphMemory | None":
    return bopkit.GlyphMemory.load(memory) if memory else None
