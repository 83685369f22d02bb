"""Commands that look inside an image for hidden data."""

from typing import Annotated, Any

from typer import Argument, Option

import bopkit
from bopkit.cli import console
from bopkit.cli.options import Force, Format, Image, Json, Output
from bopkit.cli.wildcards import expand_all, expand_one
from bopkit.errors import BatchError, BopkitError, UsageError


def planes(
    image: Image,
    output: Output,
    plane: Annotated[
        int | None,
        Option(min=0, metavar="N", help="Write only this plane; 0 is the least significant."),
    ] = None,
    channel: Annotated[
        str | None, Option(metavar="NAME", help="red, green, blue, alpha...; all, or the first.")
    ] = None,
    format: Format = None,
    force: Force = False,
) -> None:
    """Draw an image's bit planes. A set bit is white.

    bopkit planes photo.png -o sheet.png
    bopkit planes photo.png -o lowest.png --plane 0 --channel green
    """
    from bopkit.api.images import write_picture
    from bopkit.io.picture import Picture
    from bopkit.io.streams import check_destination, input_name
    from bopkit.views.drawings import draw_planes

    console.check_streams(output)
    check_destination(output, force=force, inputs=[image])
    channels = bopkit.bit_planes(image)
    if channel is not None:
        if channel not in channels:
            raise UsageError(f"{input_name(image)}: its channels are {', '.join(channels)}")
        channels = {channel: channels[channel]}
    first = next(iter(channels.values()))
    if plane is not None and plane >= len(first):
        raise UsageError(f"{input_name(image)}: its planes are 0 to {len(first) - 1}")
    picture = draw_planes(channels) if plane is None else Picture(~first[plane])
    write_picture(picture, output, format=format, force=force)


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
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Look for data that other programs have hidden.

    Finds data after the image's end, in private chunks and in long comments; text and files in
    the low bits; and low bits or JPEG coefficients that look overwritten. Says what it could not
    judge. The exit code is 0 whether or not anything is found.

    bopkit analyze photo.png
    bopkit analyze downloads/ --extract found/
    """
    from bopkit.io.folders import is_folder

    if more or is_folder(image):
        _analyze_many([image, *(more or [])], extract, force, as_json)
        return
    analysis = bopkit.analyze(image, extract=extract, force=force)
    if as_json:
        console.show(analysis, as_json=True)
        return
    facts = {name: value for name, value in vars(analysis).items() if not isinstance(value, tuple)}
    rows = [(name.replace("_", " "), value) for name, value in facts.items()]
    console.show_table([*rows, *_details(analysis)])


def _analyze_many(names: list[str], extract: str | None, force: bool, as_json: bool) -> None:
    from bopkit.analysis.analyzing import analyze_each

    files: list[dict[str, Any]] = []
    for name, result in analyze_each(names, extract, force):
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
        rows.append((found.kind, f"{found.description}, {size}: {found.place}"))
        if found.text:
            rows.append(("  text", found.text))
        if found.saved:
            cut = f" (its first {found.saved_bytes:,} bytes)"
            rows.append(("  saved", found.saved + (cut if found.saved_bytes < found.size else "")))
    return rows + [("not judged", reason) for reason in analysis.not_judged]
