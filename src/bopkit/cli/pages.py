"""Commands that take scans to clean pages."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import bopkit
from bopkit.cli.batching import page_command
from bopkit.cli.options import Colour, Diff, Memory, Method, Strength, Threshold, Window
from bopkit.errors import UsageError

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
    colour: Colour = "auto",
    enlarge: Annotated[bool, Option(help="Enlarge small print before binarizing it.")] = True,
    method: Method = None,
    threshold: Threshold = None,
    window: Window = None,
) -> "list[Stage]":
    """Binarize, restore, remove borders and deskew.

    From PDF to PDF only the scans change; text, links and annotations follow their ink.

    bopkit clean scans/ -o book.pdf --report review.html
    bopkit clean scans/ -o cleaned/ --format pdf --resume
    bopkit clean photo.jpg -o page.jpg --colour keep
    """
    from bopkit.pipeline.cleaning import cleaning_stages
    from bopkit.pipeline.stages.binarizing import Binarize, Enlarge
    from bopkit.pipeline.stages.restoring import Restore

    if not binarize and (colour != "auto" or (method, threshold, window) != (None, None, None)):
        raise UsageError("--no-binarize goes with no --colour, --method, --threshold or --window")
    return cleaning_stages(
        binarize=Binarize(method, threshold, window, says_so=False) if binarize else None,
        colour=colour,
        enlarge=Enlarge(pdf_only=not deskew) if enlarge and binarize else None,
        denoise=Restore(strength, _load(memory)) if denoise else None,
        borders=borders,
        even_light=True,
        deskew=deskew,
    )


@page_command
def denoise(strength: Strength = 1.0, memory: Memory = None, diff: Diff = None) -> "list[Stage]":
    """Remove dirt and mend broken glyphs.

    A page is restored by recall from its own print. In the --diff picture, ink removed is red
    and ink added is blue.

    bopkit denoise fax.tif -o clean.tif --diff changes.png
    """
    from bopkit.pipeline.cleaning import cleaning_stages
    from bopkit.pipeline.stages.binarizing import Binarize
    from bopkit.pipeline.stages.restoring import Restore

    restore = Restore(strength, _load(memory))
    return cleaning_stages(binarize=Binarize(), colour="auto", denoise=restore)


@page_command
def binarize(
    method: Method = None, threshold: Threshold = None, window: Window = None
) -> "list[Stage]":
    """Turn grey or colour into black and white.

    bopkit binarize photo.jpg -o page.png
    """
    from bopkit.pipeline.stages.binarizing import Binarize, check_loss

    return [Binarize(method, threshold, window, says_so=False), check_loss]


@page_command
def deskew(colour: Colour = "auto") -> "list[Stage]":
    """Turn pages so that their lines are level.

    The angle is in degrees, and positive where lines rose to the right. A page with no lines to
    go by is left alone. With --colour keep, a grey or colour page is only turned.

    bopkit deskew crooked.png -o straight.png --json
    """
    from bopkit.pipeline.cleaning import cleaning_stages
    from bopkit.pipeline.stages.binarizing import Binarize

    return cleaning_stages(binarize=Binarize(says_so=colour != "keep"), colour=colour, deskew=True)


def on_pages(step: "Step") -> "list[Stage]":
    """The stages of a command that is one function of a page's ink."""
    from bopkit.pipeline.stages.binarizing import Binarize, check_loss
    from bopkit.pipeline.stages.steps import ApplyStep

    return [Binarize(), check_loss, ApplyStep(step)]


def _load(memory: str | None) -> "bopkit.GlyphMemory | None":
    return bopkit.GlyphMemory.load(memory) if memory else None
