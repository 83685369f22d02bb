"""Commands that take scans to clean pages."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

import bopkit
from bopkit.cli.batching import page_command
from bopkit.cli.options import Diff, Memory, Strength

if TYPE_CHECKING:
    from bopkit.batch.job import Job, Step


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
) -> "Job":
    """Binarize, restore, remove borders and deskew.

    From PDF to PDF only the page images change; text and bookmarks stay.

    bopkit clean scans/ -o book.pdf --report review.html
    bopkit clean scans/ -o cleaned/ --format pdf --resume
    """
    from bopkit.batch.job import Job

    steps = [_restoring(strength, memory)] if denoise else []
    steps += [bopkit.remove_borders] if borders else []
    return Job(bopkit.binarize if binarize else None, tuple(steps), deskew, says_binarized=False)


@page_command
def denoise(strength: Strength = 1.0, memory: Memory = None, diff: Diff = None) -> "Job":
    """Remove dirt and mend broken glyphs.

    A page is restored by recall from its own print. In the --diff picture, ink removed is red
    and ink added is blue.

    bopkit denoise fax.tif -o clean.tif --diff changes.png
    """
    return on_pages(_restoring(strength, memory))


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
) -> "Job":
    """Turn grey or colour into black and white.

    bopkit binarize photo.jpg -o page.png
    """
    from bopkit.batch.job import Job
    from bopkit.scan.binarization import choose_method

    choose_method(method, threshold, window)
    method_ = partial(bopkit.binarize, method=method, threshold=threshold, window=window)
    return Job(method_, says_binarized=False)


@page_command
def deskew() -> "Job":
    """Turn pages so that their lines are level.

    The angle is in degrees, and positive where lines rose to the right. A page with no lines to
    go by is left alone.

    bopkit deskew crooked.png -o straight.png --json
    """
    from bopkit.batch.job import Job

    return Job(bopkit.binarize, deskew=True)


def on_pages(step: "Step") -> "Job":
    from bopkit.batch.job import Job

    return Job(bopkit.binarize, (step,))


def _restoring(strength: float, memory: str | None) -> "Step":
    taught = bopkit.GlyphMemory.load(memory) if memory else None
    return partial(bopkit.denoise, strength=strength, memory=taught)
