"""Commands that hide files in images, and get them back."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import bopkit
from bopkit._runtime.printable import printable
from bopkit.cli import console
from bopkit.cli.options import Diff, Force, Format, Json
from bopkit.cli.passwords import PasswordFile, get_password
from bopkit.cli.wildcards import expand_one
from bopkit.errors import BopkitError, InputError, OutputError, UsageError

Cover = Annotated[
    str,
    Argument(
        metavar="COVER", help="The image to hide in, or a folder of them.", callback=expand_one
    ),
]


def embed(
    cover: Cover,
    output: Annotated[
        str,
        Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A file, - for standard output, or a folder for a folder of covers.",
        ),
    ],
    payload: Annotated[
        str | None,
        Argument(
            metavar="[PAYLOAD]",
            help="A file, a folder, or - for standard input.",
            callback=expand_one,
        ),
    ] = None,
    message: Annotated[
        str | None, Option("--text", metavar="MESSAGE", help="Hide this message instead of a file.")
    ] = None,
    robust: Annotated[
        bool,
        Option("--robust", help="Survive resizing and JPEG. Holds less, and is easier to detect."),
    ] = False,
    password_file: PasswordFile = None,
    diff: Diff = None,
    format: Format = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Hide a file, a folder or a message in an image, encrypted.

    Give the output the cover's extension to keep its format. Without --robust, send it as a file:
    resizing or recompression destroys what is hidden. A folder of covers shares the payload.

    bopkit embed photo.jpg notes.txt -o holiday.jpg
    bopkit embed photo.png --text "at noon" --robust -o holiday.jpg
    bopkit embed photos/ papers/ -o album/ --password-file key.txt
    """
    from bopkit.io.folders import is_folder
    from bopkit.io.streams import check_destination, check_distinct

    if (payload is None) == (message is None):
        raise UsageError("give either a PAYLOAD file or --text")
    console.check_one_reader(cover, payload, password_file)
    piped = console.check_streams(output, diff, as_json=as_json)
    check_distinct([output, diff])
    for path in [] if is_folder(cover) else filter(None, (output, diff)):
        check_destination(path, force=force, inputs=_files_of(cover, payload, password_file))
    secret = _read_secret(payload, message)
    password = get_password(password_file, confirm=True)
    done = bopkit.embed(
        cover,
        secret,
        output,
        password=password,
        format=format,
        diff=diff,
        force=force,
        robust=robust,
    )
    console.show(done, as_json=as_json, aside=piped)


def extract(
    image: Annotated[
        str,
        Argument(
            metavar="IMAGE",
            help="An image, a folder with the parts, or - for standard input.",
            callback=expand_one,
        ),
    ],
    output: Annotated[
        str | None,
        Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A file, a folder, or - for standard output.",
        ),
    ] = None,
    original: Annotated[
        str | None,
        Option(metavar="FILE", help="The cover, to read a robust copy that was turned or trimmed."),
    ] = None,
    password_file: PasswordFile = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Get back what embed, steghide, OpenStego or jsteg hid.

    Without -o, a message is printed, and a file or a folder is written here under its own name.
    A file keeps that name in a folder that -o names. On standard output, a folder is a ZIP archive.
    With --json, a message that would be printed is the key `text`.

    bopkit extract holiday.jpg -o notes-again.txt
    bopkit extract album/
    """
    from bopkit.io.folders import is_folder, make_folder
    from bopkit.io.streams import check_destination, ends_in_slash, input_name

    console.check_one_reader(image, original, password_file)
    console.check_streams(output, as_json=as_json, binary=False)
    # What goes in a folder can be judged only once the payload is known.
    folder = output if output and (is_folder(output) or ends_in_slash(output)) else None
    if output and not folder:
        check_destination(output, force=force, inputs=_files_of(image, original, password_file))
    secret = _extracted(image, original, password_file)
    if secret.made_by != "bopkit":
        console.say(f"{input_name(image)}: made by {secret.made_by}")
    if folder and not secret.is_folder:
        make_folder(Path(folder))
        target = _senders_name(secret, Path(folder))
    else:
        target = output or ("-" if secret.is_text else _senders_name(secret, Path()))
    if as_json and target == "-":  # a message, which is then a part of the JSON
        console.show(_as_record(secret, None), as_json=True)
        return
    try:
        _write_secret(secret, target, force, list(_files_of(image, original, password_file)))
    except InputError as error:
        raise InputError(f"{input_name(image)}: {error}") from error
    if as_json:
        console.show(_as_record(secret, target), as_json=True)
    elif target not in (output, "-"):
        console.say(f"wrote {target}")


def capacity(cover: Cover, as_json: Json = False) -> None:
    """Say how many bytes an image can hide.

    Gives the most that fits, a prudent size, and the size for embed --robust. Each counts the
    payload after compression, together with its file name.

    bopkit capacity photo.jpg
    """
    console.show(bopkit.capacity(cover), as_json=as_json)


def _extracted(image: str, original: str | None, password_file: str | None) -> "bopkit.Secret":
    """With no password to be had, it may still be another program's that needs none."""
    try:
        password = get_password(password_file, confirm=False)
    except BopkitError:
        with suppress(BopkitError):
            return bopkit.extract(image, password="")
        raise
    return bopkit.extract(image, password=password, original=original)


def _as_record(secret: "bopkit.Secret", output: str | None) -> dict[str, object]:
    """A message that went to a file stays out of it, and so out of a script's log."""
    return {
        "output": output,
        "text": None if output else secret.content.decode(errors="backslashreplace"),
        "name": secret.name,
        "payload_bytes": len(secret.content),
        "is_text": secret.is_text,
        "is_folder": secret.is_folder,
        "made_by": secret.made_by,
    }


def _read_secret(payload: str | None, text: str | None) -> "bopkit.Secret":
    from bopkit.io.folders import is_folder
    from bopkit.io.streams import read_input
    from bopkit.stego.envelope import MAX_PAYLOAD_BYTES

    if payload is None:
        return bopkit.Secret((text or "").encode(errors="surrogateescape"), is_text=True)
    if is_folder(payload):
        return bopkit.pack_folder(payload)
    name = "" if payload == "-" else Path(payload).name
    return bopkit.Secret(read_input(payload, MAX_PAYLOAD_BYTES), name)


def _write_secret(secret: "bopkit.Secret", target: str, force: bool, inputs: list[Path]) -> None:
    from bopkit._runtime.atomic import PRIVATE_FILE
    from bopkit.io.streams import check_destination, write_output

    if secret.is_folder and target != "-":
        from bopkit.api.hidden_folders import save_folder

        save_folder(secret, target, force=force, inputs=inputs)
    elif target == "-" and sys.stdout.isatty() and not secret.is_folder:
        print(printable(secret.content.decode(errors="backslashreplace"), keep="\n\t"))
    else:
        console.check_streams(target)
        check_destination(target, force=force, inputs=inputs)
        write_output(target, secret.content, force=force, mode=PRIVATE_FILE)


def _senders_name(secret: "bopkit.Secret", folder: Path) -> str:
    """Not even --force lets a sender follow a link, or write into a folder that is there."""
    from bopkit.io.names import safe_name

    name = str(folder / safe_name(secret.name))
    if os.path.islink(name):  # noqa: PTH114
        raise OutputError(f"{name}: is a link; name the output with -o")
    if secret.is_folder and os.path.lexists(name):
        raise OutputError(f"{name}: exists already; name the output with -o")
    return name


def _files_of(*inputs: str | None) -> Iterator[Path]:
    """The inputs, and all that is in those that are folders."""
    from bopkit.io.folders import is_folder

    for path in map(Path, filter(None, inputs)):
        yield path
        if is_folder(path):
            yield from path.rglob("*")
