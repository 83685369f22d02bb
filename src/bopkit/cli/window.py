"""The command that shows bopkit's three jobs in a browser."""

import logging
import signal
import threading
import webbrowser
from importlib.util import find_spec
from typing import Annotated

from typer import Argument, Option

from bopkit.cli import console
from bopkit.cli.wildcards import expand_all
from bopkit.errors import UsageError


def ui(
    inputs: Annotated[
        list[str] | None,
        Argument(
            metavar="[IN]...",
            help="Photographs, scans, PDFs and folders, or a recipe. More can be added there.",
            callback=expand_all,
        ),
    ] = None,
    recipe: Annotated[
        str | None,
        Option(
            metavar="FILE.json",
            help="Where the work on pages is saved; by default NAME.bopkit.json in this folder.",
        ),
    ] = None,
    browser: Annotated[
        bool, Option(help="Open the address, as well as printing it.", show_default=False)
    ] = True,
) -> None:
    """Work on pages, hidden data and memories in a browser.

    It serves this machine alone, until Ctrl-C. Corrections are saved as they are made, in a recipe
    that `bopkit clean --recipe` takes too. The same command takes the work up again.

    bopkit ui
    bopkit ui scans/
    bopkit ui book.json --no-browser
    """
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise UsageError("`ui` needs a web server: install bopkit with the extra `ui`")
    recipe, inputs = _recipe_and_pages(recipe, inputs or [])
    from bopkit.api.recipe_editing import open_recipe
    from bopkit.ui.server import serving

    if hasattr(signal, "SIGHUP"):  # a terminal that is closed
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    editor = open_recipe(inputs, recipe)
    logging.getLogger("bopkit").setLevel(logging.WARNING)  # the browser shows the remarks
    with serving(editor) as server:
        print(server.address, flush=True)
        console.say(f"the work on pages is saved in {editor.path}; Ctrl-C stops")
        if browser:
            threading.Thread(target=_open, args=[server.address], daemon=True).start()
        server.wait()


def _recipe_and_pages(recipe: str | None, inputs: list[str]) -> tuple[str | None, list[str]]:
    if "-" in inputs:
        raise UsageError("a recipe names its inputs, so they must be files")
    named = [name for name in inputs if name.lower().endswith(".json")]
    if len(named) + (recipe is not None) > 1:
        raise UsageError("give one recipe")
    return named[0] if named else recipe, [name for name in inputs if name not in named]


def _open(address: str) -> None:
    if not webbrowser.open(address):
        console.say("no browser was found; open the address in one")
