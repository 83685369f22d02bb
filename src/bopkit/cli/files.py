"""Commands that convert, describe and compare files."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import bopkit
from bopkit.cli import console
from bopkit.cli.batching import document_command
from bopkit.cli.options import Force, Format, Image, Json, Output
from bopkit.cli.wildcards import expand_all, expand_one
from bopkit.errors import InputError, UsageError

if TYPE_CHECKING:
    from bopkit.pipeline.stage import Stage


@document_command
def convert() -> "list[Stage]":
    """Change the format without loss.

    The extension picks it: png, tif, pdf, pbm, pgm, ppm, pnm, bmp, gif, webp or bop. Black and
    white pages become lossless JBIG2 in a PDF and Group 4 in a TIFF.

    bopkit convert fax.tif -o fax.pdf
    bopkit convert map.png -o map.bop
    bopkit convert fronts.pdf backs.pdf -o letter.pdf --duplex --pdfa
    """
    return []


def info(image: Image, as_json: Json = False) -> None:
    """Describe a file and each of its pages.

    bopkit info fax.tif --json
    """
    found = bopkit.info(image)
    if as_json:
        console.show(found, as_json=True)
        return
    console.show({"format": found.format, "pages": len(found.pages)}, as_json=False)
    rows: list[list[object]] = [["page", "pixels", "mode", "bits", "dpi", "ink"]]
    for number, page in enumerate(found.pages, 1):
        dpi = page.dpi and "{:g} x {:g}".format(*page.dpi)
        ink = None if page.ink is None else f"{page.ink:.2%}"
        rows.append([number, f"{page.width} x {page.height}", page.mode, page.bits, dpi, ink])
    console.show_table(rows)


def compare(
    reference: Annotated[
        str, Argument(metavar="REFERENCE", help="The page as it should be.", callback=expand_one)
    ],
    image: Image,
    diff: Annotated[
        str | None,
        Option("--output", "--diff", "-o", metavar="PICTURE", help="Draw what differs."),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Measure a page against a reference.

    Gives the differing pixels, F-measure, PSNR and DRD; equal pages have no PSNR. Grey and colour
    are binarized first. In the picture, missing ink is red and extra ink is blue.

    bopkit compare truth.png restored.png -o difference.png
    """
    from bopkit.api.images import write_picture
    from bopkit.io.streams import check_destination, input_name
    from bopkit.views.drawings import draw_difference

    piped = console.check_streams(diff, as_json=as_json)
    if diff:
        check_destination(diff, force=force, inputs=[reference, image])
    pages = bopkit.read_page(reference), bopkit.read_page(image)
    try:
        comparison = bopkit.compare(*pages)
    except UsageError as error:
        raise InputError(f"{input_name(reference)} and {input_name(image)}: {error}") from error
    if diff:
        write_picture(draw_difference(*pages), diff, force=force)
    console.show(comparison, as_json=as_json, aside=piped)


def split(
    image: Image,
    output: Annotated[str, Option("--output", "-o", metavar="FOLDER", help="Where the masks go.")],
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write one bi-level mask for each colour, named INDEX-RRGGBBAA.png.

    bopkit layers split map.png -o masks/
    """
    if output == "-":
        raise UsageError("masks are several files, so they need a folder")
    masks = [str(path) for path in bopkit.split_layers(image, output, force=force)]
    console.show({"masks": masks if as_json else len(masks)}, as_json=as_json)


def merge(
    masks: Annotated[
        list[str],
        Argument(
            metavar="MASK...",
            help="Masks or folders; names end in RRGGBB[AA].",
            callback=expand_all,
        ),
    ],
    output: Output,
    format: Format = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Paint masks into one palette image.

    BOP settles overlaps: a pixel goes to the first mask that has it.

    bopkit layers merge masks/ -o map-again.png
    """
    piped = console.check_streams(output, as_json=as_json)
    overlaps = bopkit.merge_layers(masks, output, format=format, force=force)
    console.show({"overlapping_pixels": overlaps}, as_json=as_json, aside=piped)
