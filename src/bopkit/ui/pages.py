"""The calls that show, correct and export pages."""

import asyncio
import shutil
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from bopkit._runtime.atomic import atomic_output
from bopkit._runtime.file_objects import Alias
from bopkit.api.corrections import Correction, Size
from bopkit.api.recipe_editing import check_is_document, copies_folder
from bopkit.errors import BopkitError, UsageError
from bopkit.io.folders import make_folder
from bopkit.io.typed_json import as_text, or_null, read_object, switch
from bopkit.pipeline.recipe import PageKey
from bopkit.ui.book import Book, BookPage
from bopkit.ui.calls import Json, as_index, as_json, as_longest_side, call, image, list_of, route
from bopkit.ui.cleaner import Cleaner
from bopkit.ui.export import Export
from bopkit.ui.shelf import LARGEST_UPLOAD, Shelf, name_of_upload, receive_upload
from bopkit.views.screen import ScreenImage

_LONGEST_WAIT, _GLANCE = 2, 0.01  # seconds, for a change to the book
# The browser may set these alone. Another option names a file.
_OPTIONS = {
    **dict.fromkeys(("split", "right_to_left", "drop_blank", "book", "pdfa"), or_null(switch)),
    **dict.fromkeys(("paper", "ocr"), or_null(as_text)),
}


class Pages:
    def __init__(self, book: Book, cleaner: Cleaner, shelf: Shelf) -> None:
        self._book, self._cleaner, self._shelf = book, cleaner, shelf
        self._export = Export(book, shelf)

    def routes(self) -> list[Route]:
        def some(ids: object) -> list[BookPage]:
            return self._book.with_ids(list_of(as_index)(ids))

        def one(number: object) -> BookPage:
            return some([number])[0]

        return [
            route("/book", self._describe, "GET"),
            route("/book/add", self._add, "POST"),
            call("/book/look", self._cleaner.look_at, page=one),
            call(
                "/book/correct",
                self._correct,
                name=as_text,
                pages=some,
                change=Correction.from_json,
            ),
            call("/book/move", self._move, pages=some, position=as_index),
            call("/book/remove", self._remove, pages=some),
            call("/book/options", self._set, options=lambda given: read_object(given, _OPTIONS)),
            call("/book/undo", self._undo),
            call("/book/redo", self._redo),
            call("/book/pause", self._cleaner.pause, is_paused=switch),
            call("/book/export", self._export.start),
            call("/book/cancel", self._export.cancel),
            image("/book/before", _before, page=one, size=as_longest_side),
            image("/book/after", _after, page=one, part=as_index, size=as_longest_side),
        ]

    async def _describe(self, request: Request) -> Response:
        """As soon as it differs from the revision that the browser has."""
        since, deadline = (
            as_index(request.query_params.get("since", 0)),
            time.monotonic() + _LONGEST_WAIT,
        )
        await run_in_threadpool(self._book.look_for_changes)
        while self._book.revision == since:
            if time.monotonic() > deadline:
                return Response(status_code=204)
            await asyncio.sleep(_GLANCE)
        book = await run_in_threadpool(self._book.describe, since)
        work = {"paused": self._cleaner.is_paused, "export": self._export.state}
        return as_json(book | work | {"largest_upload": LARGEST_UPLOAD})

    async def _add(self, request: Request) -> Response:
        await receive_upload(request, file := self._shelf.new_file(name_of_upload(request)))
        try:
            await run_in_threadpool(self._keep, file)
        finally:
            Path(file).unlink()
        return as_json({})

    def _keep(self, upload: Alias) -> None:
        """A browser does not say where a file lies, so the recipe needs a copy."""
        check_is_document(upload)
        make_folder(folder := copies_folder(self._book.editor.path))
        name = Path(str(upload))
        choices = (folder / name.with_stem(name.stem + f"-{n}" * (n > 1)) for n in count(1))
        copy = next(path for path in choices if not path.exists())
        with atomic_output(copy, force=False) as draft, Path(upload).open("rb") as stream:
            shutil.copyfileobj(stream, draft)
        try:
            with self._book.editing() as editor:
                editor.add([copy], at_the_end=True)
        except BopkitError:
            copy.unlink()
            raise

    def _correct(self, name: str, pages: list[BookPage], change: Correction) -> Json:
        sizes: dict[PageKey, Size] = {}
        for page in pages if change.has_places else ():
            with suppress(BopkitError):
                known = page.preview and page.preview.layout.get("size")
                sizes[page.key] = (known[0], known[1]) if known else page.previewer.size()
        with self._book.editing() as editor:
            unsuited = editor.correct(name, change, [page.key for page in pages], sizes)
        return {"unsuited": [page.id for page in pages if page.key in unsuited]}

    def _move(self, pages: list[BookPage], position: int) -> None:
        with self._book.editing() as editor:
            editor.move([page.key for page in pages], position)

    def _remove(self, pages: list[BookPage]) -> None:
        with self._book.editing() as editor:
            editor.remove_files([page.key for page in pages])

    def _set(self, options: Json) -> None:
        with self._book.editing() as editor:
            editor.set_options(options)

    def _undo(self) -> None:
        with self._book.editing() as editor:
            editor.undo()

    def _redo(self) -> None:
        with self._book.editing() as editor:
            editor.redo()


def _before(page: BookPage, size: int) -> ScreenImage:
    return page.previewer.before(size)


def _after(page: BookPage, part: int, size: int) -> ScreenImage:
    parts = page.preview.parts if page.preview else []
    if part >= len(parts) or not parts[part].has_image:
        raise UsageError("that page has not been cleaned")
    return page.previewer.after(part, size)
