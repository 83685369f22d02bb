"""Commands that mark each reader's copy, and trace a leak to one."""

from typing import Annotated

from typer import Argument, Option

import bopkit
from bopkit.cli import console
from bopkit.cli.options import Force, Format, Json
from bopkit.cli.passwords import PasswordFile, get_password
from bopkit.cli.wildcards import expand_one
from bopkit.errors import NotFoundError, UsageError

Readers = Annotated[
    list[str] | None, Option("--for", metavar="NAME", help="A reader. Give it once for each.")
]
NamesFile = Annotated[
    str | None, Option("--names", metavar="FILE", help="The readers, one on each line.")
]


def mark(
    original: Annotated[
        str,
        Argument(
            metavar="ORIGINAL", help="A PDF, a scan or a photograph, or -.", callback=expand_one
        ),
    ],
    output: Annotated[
        str, Option("--output", "-o", metavar="OUT", help="A folder, or for one name a file or -.")
    ],
    readers: Readers = None,
    names: NamesFile = None,
    password_file: PasswordFile = None,
    format: Format = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Make a copy for each reader, so that a leak can be traced.

    Glyphs move by a hair, and a photograph gets a faint mottle. To trace a leak you need the
    original, byte for byte, the password and the names.

    bopkit mark report.pdf --for alice --for bob -o copies/
    bopkit mark photo.jpg --names people.txt -o copies/
    """
    from bopkit.io.streams import check_not_an_input

    console.check_one_reader(original, names, password_file)
    piped = console.check_streams(output, as_json=as_json)
    check_not_an_input(output, filter(None, (names, password_file)))
    listed = _names(readers, names)
    password = get_password(password_file, confirm=True)
    with console.progress("copies") as bar:
        done = bopkit.mark(
            original, listed, output, password=password, format=format, force=force, on_progress=bar
        )
    if as_json:
        console.show(done, as_json=True)
    elif not piped:
        console.show_table(list(done.copies.items()))


def trace(
    leak: Annotated[
        str,
        Argument(
            metavar="LEAK",
            help="A copy, or a screenshot, scan or photograph of one, or -.",
            callback=expand_one,
        ),
    ],
    original: Annotated[str, Option(metavar="FILE", help="The very file that was marked.")],
    readers: Readers = None,
    names: NamesFile = None,
    password_file: PasswordFile = None,
    diff: Annotated[
        str | None, Option(metavar="PICTURE", help="Draw the alignment and the evidence.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Tell whose copy a leak was made from.

    A name is printed only if the chance of a false match, for the whole list, is under one in a
    million. With none, the exit code is 6. It shows whose copy it was, and not who leaked it.

    bopkit trace leak.jpg --original report.pdf --names people.txt
    """
    from bopkit.io.streams import check_not_an_input, input_name

    console.check_one_reader(leak, original, names, password_file)
    piped = console.check_streams(diff, as_json=as_json)
    if diff:
        check_not_an_input(diff, filter(None, (names, password_file)))
    listed = _names(readers, names)
    password = get_password(password_file, confirm=False)
    found = bopkit.trace(leak, original, listed, password=password, diff=diff, force=force)
    if as_json:
        console.show(found, as_json=True)
    elif found.matches:
        rows = [(m.name, f"{m.chance:.0e}", f"{m.score:.1f}", list(m.pages)) for m in found.matches]
        heading = ("name", "chance of a false match", "score", "page")
        console.show_table([heading, *rows], aside=piped)
    if not found.pages:
        raise NotFoundError(
            f"{input_name(leak)}: no page of {input_name(original)} was found in it"
        )
    if not found.names:
        raise NotFoundError(
            f"{input_name(leak)}: shows page {', '.join(map(str, found.pages))}, and proves no "
            "name: it is too poor, or the list, the password or the original's file is another"
        )


def _names(readers: list[str] | None, file: str | None) -> list[str]:
    from bopkit.io.text import read_names

    if not readers and file is None:
        raise UsageError("name the readers with --for or --names")
    return [*(readers or ()), *(() if file is None else read_names(file))]
