"""Commands that teach, query and measure memories."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

from typer import Argument, Option

import bopkit
from bopkit.cli import console
from bopkit.cli.options import Force, Format, Json
from bopkit.cli.wildcards import expand_all, expand_one
from bopkit.core.memories.model_names import ModelName
from bopkit.errors import InputError, NotFoundError, UsageError

if TYPE_CHECKING:
    from bopkit.api.recalling import Answer

_MODELS = get_args(ModelName)
_MOST_DRAWN = 2000
MemoryFile = Annotated[
    str, Argument(metavar="MEMORY", help="A file that memory learn wrote.", callback=expand_one)
]


def learn(
    output: Annotated[
        str,
        Option("--output", "-o", metavar="OUT", help="The memory file, or - for standard output."),
    ],
    sources: Annotated[
        list[str] | None,
        Argument(
            metavar="[IN]...",
            help="Clean pages, a folder of labelled glyph images, or patterns in a text, CSV or "
            ".npy file.",
            callback=expand_all,
        ),
    ] = None,
    font: Annotated[str | None, Option(metavar="FILE", help="A TrueType or OpenType font.")] = None,
    size: Annotated[
        float, Option(metavar="PIXELS", help="The font's pixels to the em: points x dpi / 72.")
    ] = 32,
    characters: Annotated[
        str | None,
        Option(
            "--characters",
            "--chars",
            metavar="TEXT",
            help="Those of the font to learn; letters and digits by default.",
        ),
    ] = None,
    model: Annotated[
        str, Option(metavar="NAME", help=f"The model that recalls: hamming, {', '.join(_MODELS)}.")
    ] = "hamming",
    width: Annotated[
        int | None,
        Option(min=1, metavar="PIXELS", help="Fold a matrix's rows to this; by default, square."),
    ] = None,
    labels: Annotated[
        str | None,
        Option(metavar="FILE", help="The labels of a matrix's patterns, one on each line."),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Make a memory from clean pages, glyphs, a matrix or a font.

    In a folder, a glyph's label is the name of its subfolder, or else of its file. A matrix has a
    pattern in each row, as 0s and 1s or as -1s and 1s; a .npy file may be a stack of images. Each
    pattern is then recalled, and a warning names those that do not come back.

    bopkit memory learn page.png -o book.mem
    bopkit memory learn --font serif.ttf --size 42 -o serif.mem
    bopkit memory learn digits.csv --labels digits.txt -o digits.mem
    """
    from bopkit.api.glyph_files import read_labels
    from bopkit.core.memories.archive import encode
    from bopkit.io.fonts import DEFAULT_CHARACTERS
    from bopkit.io.streams import check_destination, write_output

    folders = [path for path in sources or [] if Path(path).is_dir()]
    pages = [path for path in sources or [] if path not in folders]
    if not (sources or font) or len(folders) > 1:
        raise UsageError("give clean pages, a matrix, one folder of glyphs, or --font")
    piped = console.check_streams(output, as_json=as_json)
    check_destination(output, force=force, inputs=[*pages, *filter(None, [font, labels])])
    memory = bopkit.learn_glyphs(
        pages,
        glyphs=folders[0] if folders else None,
        font=font,
        size=size,
        characters=DEFAULT_CHARACTERS if characters is None else characters,
        model=model,
        width=width,
        labels=None if labels is None else read_labels(labels),
    )
    write_output(output, encode(memory._archive()), force=force)
    console.show(_describe(memory) | {"recalled": memory._recalled()}, as_json=as_json, aside=piped)


def recall(
    file: MemoryFile,
    images: Annotated[
        list[str],
        Argument(
            metavar="IN...",
            help="Damaged glyphs, folders of them, or patterns in a text, CSV or .npy file.",
            callback=expand_all,
        ),
    ],
    output: Annotated[
        str | None,
        Option(
            "--output",
            "-o",
            metavar="OUT",
            help="The clean pattern; for several, a folder, or a txt, csv or npy.",
        ),
    ] = None,
    mask: Annotated[
        str | None,
        Option(metavar="FILE", help="An image of each glyph's size, black where that is unknown."),
    ] = None,
    format: Format = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Name damaged or masked glyphs, and give back their patterns.

    Transparent pixels are unknown too, unless they are the glyph's only paper. The distance is in
    known pixels, at the best shift. If any glyph has no match, or fits several labels alike, the
    exit code is 6.

    bopkit memory recall serif.mem glyph.png -o clean-glyph.png
    bopkit memory recall serif.mem halves/ --mask lower-half.png -o whole/
    """
    from bopkit.api.recalling import matrix_format, recall_files

    binary = not output or matrix_format(output, format) not in ("txt", "csv")
    piped = console.check_streams(output, as_json=as_json, binary=binary)
    answers = recall_files(file, images, output, mask=mask, format=format, force=force)
    if as_json:
        console.show([_as_record(answer) for answer in answers], as_json=True)
    elif not piped:
        console.show_table([_as_row(answer) for answer in answers])
    if missed := [answer for answer in answers if not answer.match]:
        reason = f" ({missed[0].doubt})" if missed[0].doubt else ""
        others = f", nor for {len(missed) - 1} more" if len(missed) > 1 else ""
        raise NotFoundError(f"{missed[0].name}: no match{reason}{others}")


def info(
    file: MemoryFile,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="PICTURE", help="Draw its patterns.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Describe a memory file, and draw its patterns.

    bopkit memory info serif.mem -o patterns.png
    """
    from bopkit.api.images import write_picture
    from bopkit.core.memories import archive
    from bopkit.io.streams import check_destination
    from bopkit.views.drawings import contact_sheet

    piped = console.check_streams(output, as_json=as_json)
    if output:
        check_destination(output, force=force, inputs=[file])
    with archive.opened(file) as stored:
        if stored.kind != "glyphs":  # saved from Python by one of the engine's memories
            if output:
                raise InputError("holds vectors, not glyphs, so there is nothing to draw")
            console.show({"kind": stored.kind, **stored.settings}, as_json=as_json)
            return
        memory = bopkit.GlyphMemory._from_archive(stored)
    if output:
        sheet = contact_sheet(list(memory.patterns[:_MOST_DRAWN]), memory.labels[:_MOST_DRAWN])
        write_picture(sheet, output, force=force)
    console.show(_describe(memory) | {"labels": memory.labels}, as_json=as_json, aside=piped)


def capacity(
    output: Annotated[
        str | None,
        Option(
            "--output",
            "--plot",
            "-o",
            metavar="PICTURE",
            help="Draw the results, as png, svg or pdf. It needs matplotlib.",
        ),
    ] = None,
    model: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help=f"One to measure, all by default: {', '.join(_MODELS)}. Give it once for each.",
        ),
    ] = None,
    patterns: Annotated[
        Literal["all", "dense", "sparse", "glyphs"],
        Option(metavar="FAMILY", help="dense, sparse, glyphs or all."),
    ] = "all",
    bits: Annotated[
        int, Option(min=64, max=4096, metavar="N", help="The length of a pattern.")
    ] = 400,
    seed: Annotated[
        int, Option(min=0, metavar="N", help="The same seed gives the same results.")
    ] = 0,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Simulate recall against load and against noise, for every model.

    A result is the share of patterns recalled with wrong bits numbering at most 5% of their ones.

    bopkit memory capacity --bits 144 -o capacity.png
    """
    from bopkit.api import experiments
    from bopkit.io.streams import check_destination, write_output
    from bopkit.views.plots import check_plotting, plot_capacity
    from bopkit.views.tables import capacity_tables

    piped = console.check_streams(output, as_json=as_json)
    name = "png" if piped else Path(output or "").suffix.lower().lstrip(".")
    if output:
        check_plotting(name)
        check_destination(output, force=force)
    families = experiments.FAMILIES if patterns == "all" else (patterns,)
    with console.progress("simulating") as bar:
        results = experiments.run(list(dict.fromkeys(model or _MODELS)), families, bits, seed, bar)
    if output:
        write_output(output, plot_capacity(results, bits, name), force=force)
    if as_json:
        console.show({"bits": bits, "seed": seed, "results": results}, as_json=True)
    elif not piped:
        for table in capacity_tables(results):
            console.show_table(table)
            print()


def _as_record(answer: "Answer") -> dict[str, object]:
    match = answer.match
    return {
        "image": answer.name,
        "label": match and match.label,
        "distance": match and match.distance,
        "candidates": [each.label for each in answer.candidates],
    }


def _as_row(answer: "Answer") -> list[object]:
    if match := answer.match:
        return [answer.name, match.label, match.distance]
    return [answer.name, "no match", answer.doubt]


def _describe(memory: "bopkit.GlyphMemory") -> dict[str, object]:
    count, height, width = memory.patterns.shape
    return {
        "kind": "glyphs",
        "model": memory.model,
        "patterns": count,
        "width": width,
        "height": height,
    }
