"""Commands on the shapes of a page."""

import json
import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

import bopkit
from bopkit.cli import console
from bopkit.cli.batching import page_command, run_pages
from bopkit.cli.options import (
    Force,
    Format,
    Image,
    Jbig2,
    Jobs,
    Json,
    Outputs,
    Report,
    Resume,
    Scheduler,
)
from bopkit.cli.pages import on_pages
from bopkit.cli.wildcards import expand_one
from bopkit.errors import UsageError

if TYPE_CHECKING:
    from bopkit.pipeline.stage import Stage


@page_command
def crop(
    margin: Annotated[
        int, Option(min=0, metavar="PIXELS", help="How much to keep around the ink.")
    ] = 0,
) -> "list[Stage]":
    """Cut pages down to their ink.

    To cut a sheet from the desk in a photograph, use clean.

    bopkit crop page.png -o content.png --margin 20
    """
    return on_pages(partial(bopkit.crop, margin=margin))


@page_command
def morph(
    operation: Annotated[
        Literal["dilate", "erode", "open", "close", "thin", "hit-or-miss"],
        Argument(metavar="OPERATION", help="dilate, erode, open, close, thin or hit-or-miss."),
    ],
    size: Annotated[
        str | None, Option(metavar="W[xH]", help="A rectangle in pixels, 3x3 by default.")
    ] = None,
    pattern: Annotated[
        str | None,
        Option(metavar="ROWS", help="A shape, as rows between slashes: 1 ink, 0 paper, . either."),
    ] = None,
) -> "list[Stage]":
    """Dilate, erode, open, close, thin, or find a pattern.

    bopkit morph close page.png -o closed.png --size 5x3
    bopkit morph hit-or-miss page.png -o dots.png --pattern 000/010/000
    """
    if operation == "thin":
        if size or pattern:
            raise UsageError("thin takes no --size or --pattern")
        return on_pages(bopkit.thin)
    if (size and pattern) or (operation == "hit-or-miss" and not pattern):
        raise UsageError("give --size or --pattern, not both; hit-or-miss needs --pattern")
    if operation == "hit-or-miss":
        return on_pages(
            partial(bopkit.hit_or_miss, hits=_cells(pattern, "1"), misses=_cells(pattern, "0"))
        )
    functions = {
        "dilate": bopkit.dilate,
        "erode": bopkit.erode,
        "open": bopkit.opening,
        "close": bopkit.closing,
    }
    footprint = _cells(pattern, "1") if pattern else _rectangle(size or "3")
    return on_pages(partial(functions[operation], footprint=footprint))


def logic(
    operation: Annotated[
        Literal["and", "or", "xor", "subtract", "invert"],
        Argument(metavar="OPERATION", help="and, or, xor, subtract or invert."),
    ],
    image: Annotated[
        str,
        Argument(
            metavar="IN", help="An image, a multi-page file or a folder, or -.", callback=expand_one
        ),
    ],
    output: Outputs,
    other: Annotated[
        str | None,
        Argument(
            metavar="[OTHER]",
            help="One page of the same size; not for invert.",
            callback=expand_one,
        ),
    ] = None,
    format: Format = None,
    force: Force = False,
    jbig2: Jbig2 = "symbols",
    resume: Resume = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Combine the ink of two pages, or invert one.

    If IN has several pages or is a folder, OTHER is combined with each page.

    bopkit logic subtract filled.png blank-form.png -o entries.png
    """
    from bopkit.batch.options import Work
    from bopkit.io.streams import check_not_an_input

    if (operation == "invert") != (other is None):
        raise UsageError(
            f"{operation} takes {'one page' if operation == 'invert' else 'two pages'}"
        )
    console.check_streams(output)
    for path in filter(None, (output, report)):
        check_not_an_input(path, filter(None, [other]))
    step = partial(bopkit.logic, operation, other=bopkit.read_page(other) if other else None)
    run_pages(
        Work(on_pages(step)),
        diff=None,
        text=None,
        inputs=[image],
        output=output,
        format=format,
        jbig2=jbig2,
        force=force,
        resume=resume,
        jobs=jobs,
        scheduler=scheduler,
        report=report,
        as_json=as_json,
    )


def segment(
    image: Image,
    output: Annotated[
        str,
        Option("--output", "-o", metavar="OUT", help="The JSON file, or - for standard output."),
    ] = "-",
    picture: Annotated[
        str | None,
        Option("--picture", metavar="PICTURE", help="Draw lines in red, components in blue."),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """List a page's lines and connected components, as JSON.

    bopkit segment page.png -o regions.json --picture boxes.png
    """
    from bopkit.api.images import write_picture
    from bopkit.io.formats import SUFFIXES, output_format
    from bopkit.io.streams import check_destination, check_distinct, write_output
    from bopkit.views.drawings import draw_regions

    if not picture and Path(output).suffix.lower() in SUFFIXES:  # plainly meant as the picture
        output, picture = "-", output
    console.check_streams(output, picture, binary=picture == "-")
    check_distinct([output, picture])
    for path in filter(None, (output, picture)):
        check_destination(path, force=force, inputs=[image])
    picture_format = picture and output_format(picture)
    page = bopkit.read_page(image)
    found = bopkit.segment(page)
    if picture:
        drawn = draw_regions(page, found.components, found.lines)
        write_picture(drawn, picture, format=picture_format, force=force)
    regions = {
        name: [r._asdict() for r in getattr(found, name)] for name in ("lines", "components")
    }
    text = json.dumps({"width": page.shape[1], "height": page.shape[0], **regions})
    write_output(output, f"{text}\n".encode(), force=force)
    if as_json and output != "-":
        print(text)


def _rectangle(size: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([1-9][0-9]{0,2})(?:[xX]([1-9][0-9]{0,2}))?", size)):
        raise UsageError(f"--size is a number up to 999, or WIDTHxHEIGHT, not {size!r}")
    width, height = match[1], match[2] or match[1]
    return int(height), int(width)


def _cells(pattern: str | None, symbol: str) -> list[list[bool]]:
    rows = (pattern or "").split("/")
    if len({*map(len, rows)}) > 1 or not all(re.fullmatch("[01.]+", row) for row in rows):
        raise UsageError(f"--pattern is equal rows of 1, 0 and . between slashes, not {pattern!r}")
    return [[cell == symbol for cell in row] for row in rows]
