"""Commands that take scans to clean pages."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Context, Option

import bopkit
from bopkit.cli.batching import document_command, page_command
from bopkit.cli.options import Colour, Diff, Memory, Method, Strength, Threshold, Window

if TYPE_CHECKING:
    from bopkit.batch.options import Work
    from bopkit.core.bits import Bits
    from bopkit.pipeline.stage import Stage
    from bopkit.pipeline.stages.steps import Step


def _step(help: str) -> Any:
    """The switch of a step that is on by default, as the command's help says once for all."""
    return Option(help=help, show_default=False)


@document_command
def clean(
    context: Context,
    recipe: Annotated[
        str | None,
        Option(
            metavar="FILE.json",
            help="Keep the options, the order and each page's corrections in this file. Another "
            "run does only the pages that changed.",
        ),
    ] = None,
    binarize: Annotated[bool, _step("Without this, grey and colour pages pass through.")] = True,
    denoise: Annotated[bool, _step("Remove dirt and mend glyphs.")] = True,
    borders: Annotated[
        bool, _step("Remove black borders. Without this, --crop and --margins are off too.")
    ] = True,
    deskew: Annotated[
        bool,
        _step("Turn the lines level. Without this, all straightening and --margins are off too."),
    ] = True,
    crop: Annotated[bool, _step("Cut the sheet from its desk, and undo the perspective.")] = True,
    upright: Annotated[bool, _step("Turn sideways and upside-down pages upright.")] = True,
    flatten: Annotated[bool, _step("Flatten curls, folds and creases.")] = True,
    resize: Annotated[bool, _step("Give a photograph a believable size on paper.")] = True,
    margins: Annotated[bool, _step("Remove punch holes and the remains of borders.")] = True,
    dpi: Annotated[
        float | None, Option(metavar="N", help="Dots an inch, whatever the files say.")
    ] = None,
    paper: Annotated[
        str | None, Option(metavar="SIZE", help="Fit every page on a4, letter, card, 130x200mm...")
    ] = None,
    split: Annotated[
        bool, Option("--split", help="Cut spreads into two pages at the gutter.")
    ] = False,
    right_to_left: Annotated[
        bool, Option("--right-to-left", help="With --split, put the right page first.")
    ] = False,
    drop_blank: Annotated[
        bool, Option("--drop-blank", help="Leave out blank pages, and list them.")
    ] = False,
    book: Annotated[
        bool,
        Option(
            "--book",
            help="Give all pages one size, scale, margin and weight. Name those that stand out.",
        ),
    ] = False,
    ocr: Annotated[
        str | None, Option(metavar="LANG", help="Make a PDF searchable: eng, deu+fra...")
    ] = None,
    ocr_engine: Annotated[
        Literal["auto", "rapidocr", "tesseract"],
        Option(metavar="NAME", help="rapidocr, tesseract, or auto: the better one for LANG."),
    ] = "auto",
    redo_ocr: Annotated[
        bool, Option("--redo-ocr", help="Replace the hidden text that a scanner added.")
    ] = False,
    text: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Write the words as .txt or .hocr too. Just txt or hocr: beside each output.",
        ),
    ] = None,
    strength: Strength = 1.0,
    memory: Memory = None,
    colour: Colour = "auto",
    enlarge: Annotated[bool, _step("Enlarge small print that has to become ink.")] = True,
    method: Method = None,
    threshold: Threshold = None,
    window: Window = None,
) -> "Work":
    """Make upright, flat, clean pages of scans and photographs.

    Each step that has a --no- form is on by default. From PDF to PDF only the scans change; text,
    links and annotations follow their ink.

    bopkit clean photo.jpg -o page.jpg
    bopkit clean photos/ -o letters.pdf --ocr eng --paper a4
    bopkit clean scans/ -o book.pdf --book --split --report review.html
    bopkit clean scans/ -o book.pdf --recipe book.json
    bopkit clean scans/ -o cleaned/ --format pdf --resume
    bopkit clean stack.pdf -o inbox/ --separate blank --ocr eng --pdfa
    """
    flags = dict(locals())
    from bopkit.pipeline.head_start import start_on_colour_tables

    start_on_colour_tables()
    from bopkit.api.cleaning import cleaning_work
    from bopkit.pipeline.recipe import OPTION_NAMES

    return cleaning_work({n: flags[n] for n in OPTION_NAMES if _was_given(context, n)}, recipe)


def _was_given(context: Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


@page_command
def denoise(
    strength: Strength = 1.0,
    memory: Memory = None,
    mask: Annotated[
        str | None,
        Option(metavar="FILE", help="An image of the page's size, black where that is unknown."),
    ] = None,
    diff: Diff = None,
) -> "list[Stage]":
    """Remove noise from pages and patterns, and mend glyphs.

    An image is restored by recall from its own likenesses, and so is what --mask covers: a blot,
    a hole or a dead line. In the --diff picture, ink removed is red and ink added is blue.

    bopkit denoise fax.tif -o clean.tif --diff changes.png
    bopkit denoise letter.png --mask blots.png -o whole.png
    """
    from bopkit.pipeline.render import denoising
    from bopkit.pipeline.stages.restoring import Restore

    taught = bopkit.GlyphMemory.load(memory) if memory else None
    # What is recalled is ink, so tones would still show the blot.
    return denoising(Restore(strength, taught, "bw" if mask else "auto", _read_mask(mask)))


@page_command
def binarize(
    method: Method = None, threshold: Threshold = None, window: Window = None
) -> "list[Stage]":
    """Turn grey or colour into black and white.

    bopkit binarize photo.jpg -o page.png
    """
    from bopkit.pipeline.stages.binarizing import Binarize, CheckInk

    return [Binarize(method, threshold, window, says_so=False), CheckInk()]


@page_command
def deskew(colour: Colour = "auto") -> "list[Stage]":
    """Turn pages so that their lines are level.

    The angle is in degrees, and positive where lines rose to the right. A page with no lines to
    go by is left alone. With --colour keep, a grey or colour page is only turned.

    bopkit deskew crooked.png -o straight.png --json
    """
    from bopkit.pipeline.render import deskewing

    return deskewing(colour)


def on_pages(step: "Step") -> "list[Stage]":
    """The stages of a command that is one function of a page's ink."""
    from bopkit.pipeline.stages.steps import stages_of

    return stages_of(step)


def _read_mask(mask: str | None) -> "Bits | None":
    if mask is None:
        return None
    from bopkit.api.glyph_files import read_mask

    return read_mask(mask).unknown
