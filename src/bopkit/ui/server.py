"""Serve the page on this machine, and leave nothing behind."""

import logging
import mimetypes
import secrets
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from bopkit.api.recipe_editing import RecipeEditor
from bopkit.errors import BopkitError
from bopkit.ui.book import Book
from bopkit.ui.cleaner import Cleaner
from bopkit.ui.guard import Guard
from bopkit.ui.hiding import Hiding
from bopkit.ui.memory import memory_routes
from bopkit.ui.pages import Pages
from bopkit.ui.shelf import Shelf

_HOST = "127.0.0.1"
_TOKEN_BYTES = 24


class Server(NamedTuple):
    address: str
    thread: threading.Thread

    def wait(self) -> None:
        """Until Ctrl-C, which on Windows does not interrupt a wait without end."""
        while self.thread.is_alive():
            self.thread.join(0.5)
        raise BopkitError("the server has stopped")


@contextmanager
def serving(editor: RecipeEditor) -> Iterator[Server]:
    """From another thread, so that leaving need not wait for any request."""
    with ExitStack() as stack:
        shelf = Shelf(stack.enter_context(_private_temporary_folder()))
        book = stack.enter_context(closing(Book(editor, shelf)))
        cleaner = stack.enter_context(closing(Cleaner(book)))
        listener = socket.create_server((_HOST, 0))
        port, token = listener.getsockname()[1], secrets.token_urlsafe(_TOKEN_BYTES)
        app = Guard(_application(book, cleaner, shelf), port, token)
        # Nothing is logged, as each path holds the token.
        quiet = {"log_config": None, "log_level": logging.CRITICAL, "access_log": False}
        config = uvicorn.Config(app, lifespan="off", ws="none", proxy_headers=False, **quiet)  # type: ignore[arg-type]
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            yield Server(f"http://{_HOST}:{port}/{token}/", thread)
        finally:
            server.should_exit = server.force_exit = True


def _application(book: Book, cleaner: Cleaner, shelf: Shelf) -> Starlette:
    mimetypes.add_type("text/javascript", ".js")  # Windows' registry may call it plain text
    routes = [*shelf.routes(), *Pages(book, cleaner, shelf).routes(), *Hiding(shelf).routes()]
    page = Mount("/", StaticFiles(packages=[("bopkit.ui", "static")], html=True))
    return Starlette(routes=[*routes, *memory_routes(shelf), page])


@contextmanager
def _private_temporary_folder() -> Iterator[Path]:
    """All the process's temporary files go there, so that those of work under way go with it."""
    with tempfile.TemporaryDirectory(prefix="bopkit-ui-", ignore_cleanup_errors=True) as folder:
        usual, tempfile.tempdir = tempfile.tempdir, folder
        try:
            yield Path(folder)
        finally:
            tempfile.tempdir = usual
