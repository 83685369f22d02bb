"""Get the password. It is never an argument, which other users and the history could read."""

import getpass
import os
from pathlib import Path
from typing import Annotated

from typer import Option

from bopkit.errors import UsageError

PasswordFile = Annotated[
    str | None,
    Option(metavar="FILE", help="Read the password here, not from BOPKIT_PASSWORD or a prompt."),
]


def get_password(file: str | None, *, confirm: bool) -> str:
    if file is not None:
        from bopkit.io.text import read_password

        return read_password(file)
    if password := os.environ.get("BOPKIT_PASSWORD"):
        return password
    try:
        if os.name != "nt":  # with no terminal, getpass would read standard input, and echo
            Path("/dev/tty").open("rb").close()
        password = getpass.getpass("Password: ")
        if confirm and password and getpass.getpass("Again: ") != password:
            raise UsageError("the two passwords differ")
    except (OSError, EOFError) as error:
        raise UsageError(
            "no password: use a terminal, --password-file or BOPKIT_PASSWORD"
        ) from error
    return password
