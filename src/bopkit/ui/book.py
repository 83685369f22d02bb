"""The pages of the recipe as the browser knows them."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from bopkit._runtime.printable import printable
from bopkit.api.previews import PagePreviewer, Preview
from bopkit.api.recipe_editing import RecipeEditor
from bopkit.errors import BopkitError, UsageError
from bopkit.pipeline.recipe import PageKey
from bopkit.ui.calls import Json, explain, in_plain_words
from bopkit.ui.shelf import Shelf


@dataclass(eq=False)
class BookPage:
    """One version of a page. A change of its settings makes a new one with the same `id`."""

    id: int
    key: PageKey
    file: Json
    previewer: PagePreviewer
    version: int
    revision: int = 0
    """The book's, when this last changed."""
    preview: Preview | None = None
    error: str | None = None
    was_sought: bool = False
    """In the recipe's cache."""

    @property
    def status(self) -> str:
        if self.previewer.entry.set.get("drop"):
            return "dropped"
        if self.error:
            return "failed"
        if self.preview:
            return "draft" if self.preview.is_draft else "done"
        return "waiting"

    @property
    def is_unfinished(self) -> bool:
        return self.status in ("waiting", "draft")

    def describe(self) -> Json:
        parts = [
            part._asdict()
            | {kind: list(map(in_plain_words, getattr(part, kind))) for kind in ("doubts", "notes")}
            for part in (self.preview.parts if self.preview else ())
        ]
        entry = self.previewer.entry
        return {
            "id": self.id,
            "version": self.version,
            "file": self.file,
            "page": entry.page,
            "set": entry.set,
            "status": self.status,
            "error": self.error,
            "layout": self.preview.layout if self.preview else None,
            "uncut_gutter": self.preview.uncut_gutter if self.preview else None,
            "parts": parts,
        }


class Book:
    """`changed` guards all its state. No page is read or rendered under that lock."""

    def __init__(self, editor: RecipeEditor, shelf: Shelf) -> None:
        self.editor, self._shelf = editor, shelf
        self.changed = threading.Condition()
        self.revision = 0
        self.pages: dict[PageKey, BookPage] = {}
        """In their order."""
        self.is_lent = False
        """A run is writing to the recipe's file, so nothing here may."""
        self._files: dict[str, Json] = {}
        self._versions = count(1)
        self._trouble: str | None = None
        self._follow_recipe()

    def describe(self, since: int) -> Json:
        """Only the pages that changed after that revision are in full."""
        with self.changed:
            pages, (undo, redo) = self.pages.values(), self.editor.last_steps
            return {
                "revision": self.revision,
                "recipe": printable(str(self.editor.path)),
                "options": self.editor.recipe.options,
                "order": [page.id for page in pages],
                "changed": [page.describe() for page in pages if page.revision > since],
                "undo": undo,
                "redo": redo,
                "trouble": self._trouble,
            }

    def with_ids(self, ids: Sequence[int]) -> list[BookPage]:
        by_id = {page.id: page for page in self.pages.values()}
        if not (ids and by_id.keys() >= set(ids)):
            raise UsageError("that page is no longer in the book")
        return [by_id[each] for each in dict.fromkeys(ids)]

    def id_of(self, key: PageKey) -> int | None:
        page = self.pages.get(key)
        return page.id if page else None

    def is_current(self, page: BookPage) -> bool:
        return self.pages.get(page.key) is page

    @contextmanager
    def editing(self) -> Iterator[RecipeEditor]:
        with self.changed:
            if self.is_lent:
                raise UsageError("the PDF is being made; wait for it, or cancel it")
            try:
                yield self.editor
            finally:
                self._follow_recipe()
            self._trouble = None

    @contextmanager
    def lent(self) -> Iterator[Path]:
        """The recipe's file."""
        with self.editing():
            self.editor.save_records()
            self.is_lent = True
        try:
            yield self.editor.path
        finally:
            self.is_lent = False
            self.announce()

    def take_result(self, page: BookPage, preview: Preview | None, error: str | None) -> None:
        with self.changed:
            if self.is_current(page) and page.status != "done":
                page.preview, page.error = preview, error
                if preview:
                    self.editor.record(page.key, preview)
                self.announce(page)

    def announce(self, *pages: BookPage) -> None:
        """That something has changed: these pages, or the book."""
        with self.changed:
            self.revision += 1
            for page in pages:
                page.revision = self.revision
            self.changed.notify_all()

    def look_for_changes(self) -> None:
        """In the file, by a text editor or a command."""
        with self.changed, self._noting_trouble():
            if not self.is_lent and self.editor.refresh():
                self._follow_recipe()
                self._trouble = None

    def save_records(self) -> None:
        """What was found. What the user sets is saved at once."""
        with self.changed, self._noting_trouble():
            self.look_for_changes()
            if not self.is_lent:
                self.editor.save_records()

    def close(self) -> None:
        self.save_records()
        if not (self.is_lent or self._trouble):
            self.editor.forget_unlisted()

    def _follow_recipe(self) -> None:
        pages = {key: self._latest(key) for key in self.editor.recipe.pages}
        new = [page for page in pages.values() if not self.is_current(page)]
        self.pages = pages
        self.announce(*new)

    def _latest(self, key: PageKey) -> BookPage:
        old, (path, _) = self.pages.get(key), key
        previewer = self.editor.previewer(key, old.previewer if old else None)
        if old and old.previewer is previewer:
            return old
        if path not in self._files:
            self._files[path] = self._shelf.admit(path, Path(path).name)
        version = next(self._versions)
        return BookPage(old.id if old else version, key, self._files[path], previewer, version)

    @contextmanager
    def _noting_trouble(self) -> Iterator[None]:
        """With the recipe's file, at a time when no call could be told."""
        before = self._trouble
        try:
            yield
        except BopkitError as error:
            self._trouble = explain(error)
        if self._trouble != before:
            self.announce()
