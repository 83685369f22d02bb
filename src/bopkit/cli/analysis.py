"""Commands that look inside an image for hidden data."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import bopkit
from bopkit.cli import console
from bopkit.cli.options import Force, Format, Image, Json, Output
from bopkit.cli.wildcards import expand_all, expand_one
from bopkit.errors import BatchError, BopkitError, UsageError

if TYPE_CHECKING:
    from bopkit.analysis.run import Run

_SHOWN_CHARACTERS = 200


def planes(
    image: Image,
    output: Output,
    plane: Annotated[
        int | None,
        Option(min=0, metavar="N", help="Write only this plane; 0 is the least significant."),
    ] = None,
    channel: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="red, green, blue, alpha... By default all, or with --plane the first.",
        ),
    ] = None,
    frame: Annotated[
        int | None, Option(min=1, metavar="N", help="Only this frame of an animation, from 1.")
    ] = None,
    format: Format = None,
    force: Force = False,
) -> None:
    """Draw an image's bit planes. A set bit is white.

    bopkit planes photo.png -o sheet.png
    bopkit planes photo.png -o lowest.png --plane 0 --channel green
    """
    from bopkit.analysis.planes import drawn_planes
    from bopkit.api.images import write_picture
    from bopkit.io.streams import check_destination

    console.check_streams(output)
    check_destination(output, force=force, inputs=[image])
    write_picture(drawn_planes(image, frame, channel, plane), output, format=format, force=force)


def analyze(
    image: Annotated[
        str,
        Argument(
            metavar="IMAGE",
            help="An image, a folder, or - for standard input.",
            callback=expand_one,
        ),
    ],
    more: Annotated[
        list[str] | None,
        Argument(metavar="[MORE]...", help="Further images and folders.", callback=expand_all),
    ] = None,
    extract: Annotated[
        str | None, Option(metavar="FOLDER", help="Save what is suspicious in this folder.")
    ] = None,
    grep: Annotated[
        str | None,
        Option(metavar="PATTERN", help="Search all that is read for a regular expression."),
    ] = None,
    layout: Annotated[
        str | None,
        Option(metavar="LAYOUT", help="Read just this, in zsteg's spelling: b1,rgb,lsb,xy."),
    ] = None,
    report: Annotated[
        str | None, Option(metavar="FILE.html", help="Show the planes, metadata and findings.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Look for data that other programs have hidden.

    Finds data after the image's end, in private chunks and in long comments; text and files in
    the low bits; planes that look overwritten or like a picture; and damage that hides a part.
    Lists the text in its metadata, and says what it could not judge. The exit code is 0 whether
    or not anything is found.

    bopkit analyze photo.png
    bopkit analyze downloads/ --extract found/
    bopkit analyze photo.png --grep "flag{.*}" --report photo.html
    bopkit analyze photo.png --layout b1,rgb,lsb,xy --extract found/
    """
    from bopkit.analysis.run import Run
    from bopkit.io.folders import is_folder

    if report == "-":
        raise UsageError("the findings go to standard output, so name a file for the report")
    if more or is_folder(image):
        _analyze_many([image, *(more or [])], Run(extract, force, grep, layout, report), as_json)
        return
    analysis = bopkit.analyze(
        image, extract=extract, force=force, grep=grep, layout=layout, report=report
    )
    if as_json:
        console.show(analysis, as_json=True)
        return
    facts = {name: value for name, value in vars(analysis).items() if not isinstance(value, tuple)}
    rows = [(name.replace("_", " "), value) for name, value in facts.items()]
    console.show_table([*rows, *_details(analysis)])


def _analyze_many(names: list[str], run: "Run", as_json: bool) -> None:
    files: list[dict[str, Any]] = []
    for name, result in run.analyze_each(names):
        if isinstance(result, BopkitError):
            console.say(str(result))
            files.append({"file": name, "error": result})
            continue
        files.append({"file": name, "error": None, **vars(result)})
        if not as_json:
            outcome = "suspicious" if result.suspicious else "nothing suspicious"
            console.show_table([[f"{name}: {outcome}"]])
            console.show_table([("", *row) for row in _details(result)])
    suspicious = sum(file.get("suspicious", False) for file in files)
    failed = sum(file["error"] is not None for file in files)
    if as_json:
        console.show({"suspicious": suspicious, "failed": failed, "files": files}, as_json=True)
    else:
        console.say(f"{len(files) - failed} image(s) examined, {suspicious} suspicious")
    if failed:
        raise BatchError(f"{failed} of {len(files)} image(s) failed")


def _details(analysis: "bopkit.Analysis") -> list[tuple[str, str]]:
    rows: list[tuple[str, str]] = []
    for found in analysis.findings:
        size = f"{'' if found.exact else 'about '}{found.size:,} bytes"
        what = f"{found.description}, {size}" if found.size else found.description
        rows.append((found.kind, f"{what}: {found.place}"))
        if found.layout and found.kind != "layout":
            rows.append(("  layout", found.layout))
        if found.text:
            rows.append(("  text", found.text))
        if found.saved:
            cut = f" (its first {found.saved_bytes:,} bytes)"
            rows.append(("  saved", found.saved + (cut if found.saved_bytes < found.size else "")))
    for entry in analysis.metadata:
        rows.append(("metadata", f"{entry.place}: {_shortened(entry.text)}"))
        if entry.decoded:
            rows.append(("  decoded", _shortened(entry.decoded)))
    rows += [("match", f"{each.place}: {_shortened(each.text)}") for each in analysis.matches]
    return rows + [("not judged", reason) for reason in analysis.not_judged]


def _shortened(text: str) -> str:
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}..."
