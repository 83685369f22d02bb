"""The pages of the recipe as the browser knows them, and the threads that clean them."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from bopkit._runtime.threads import give_way, limit_threads, thread_count
from bopkit.api.previews import PagePreviewer, Preview
from bopkit.api.recipe_editing import RecipeEditor
from bopkit.errors import BopkitError, UsageError
from bopkit.pipeline.recipe import PageKey
from bopkit.ui.calls import Json, explain, in_plain_words
from bopkit.ui.shelf import Shelf

_CORES_A_PAGE, _MOST_PAGES_AT_ONCE = 2, 4  # a large page takes half a gigabyte
_SECONDS_BETWEEN_SAVES = 10  # of what was found; what the user sets is saved at once


class _NoLongerWanted(BaseException):
    """No handler of a page's faults is to catch it."""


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
    is_running: bool = False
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
    """One lock guards all its state, and no page is read or rendered under that lock."""

    def __init__(self, editor: RecipeEditor, shelf: Shelf) -> None:
        self.editor, self._shelf = editor, shelf
        self.revision = 0
        self._changed = threading.Condition()
        self._drafting = threading.Lock()
        self._pages: dict[PageKey, BookPage] = {}
        self._files: dict[str, Json] = {}
        self._numbers = count(1)
        self._in_view: PageKey | None = None
        self._trouble: str | None = None
        self._is_paused = self._is_lent = self._is_closed = self._is_warm = False
        self._saved_at = time.monotonic()
        with self._changed:
            self._follow_recipe()
        workers = min(max(thread_count() // _CORES_A_PAGE, 1), _MOST_PAGES_AT_ONCE)
        for _ in range(workers):
            cores = thread_count() // workers
            threading.Thread(target=self._keep_cleaning, args=[cores], daemon=True).start()

    def describe(self, since: int) -> Json:
        """Only the pages that changed after that revision are in full."""
        with self._changed:
            pages, (undo, redo) = self._pages.values(), self.editor.last_steps
            return {
                "revision": self.revision,
                "recipe": in_plain_words(str(self.editor.path)),
                "options": self.editor.recipe.options,
                "order": [page.id for page in pages],
                "changed": [page.describe() for page in pages if page.revision > since],
                "undo": undo,
                "redo": redo,
                "paused": self._is_paused,
                "trouble": self._trouble,
            }

    def pages(self, ids: Sequence[int]) -> list[BookPage]:
        with self._changed:
            by_id = {page.id: page for page in self._pages.values()}
        if not (ids and by_id.keys() >= set(ids)):
            raise UsageError("that page is no longer in the book")
        return [by_id[each] for each in dict.fromkeys(ids)]

    def id_of(self, key: PageKey) -> int | None:
        page = self._pages.get(key)
        return page.id if page else None

    @contextmanager
    def editing(self) -> Iterator[RecipeEditor]:
        with self._changed:
            if self._is_lent:
                raise UsageError("the PDF is being made; wait for it, or cancel it")
            try:
                yield self.editor
            finally:
                self._follow_recipe()
            self._trouble = None

    @contextmanager
    def lent(self) -> Iterator[Path]:
        """The recipe's file, for a run that writes to it. Meanwhile nothing here does."""
        with self.editing():
            self.editor.save_records()
            self._is_lent = True
        try:
            yield self.editor.path
        finally:
            with self._changed:
                self._is_lent = False
                self._changed.notify_all()

    def look_for_changes(self) -> None:
        """In the file, by a text editor or a command."""
        with self._changed, self._noting_trouble():
            if not self._is_lent and self.editor.refresh():
                self._follow_recipe()
                self._trouble = None

    def look_at(self, page: BookPage) -> None:
        """It gets a draft now, and is finished before the others."""
        with self._drafting:
            self._in_view = page.key
            if page.status == "waiting" and self._is_current(page):
                self._work_on(page, lambda: page.previewer.stored() or page.previewer.draft())
        with self._changed:
            self._changed.notify_all()

    def pause(self, is_paused: bool) -> None:
        """Going on tries the pages that failed again, too."""
        with self._changed:
            self._is_paused = is_paused
            failed = [page for page in self._pages.values() if page.error and not is_paused]
            for page in failed:
                page.error = None
            self.announce(*failed)

    def announce(self, *pages: BookPage) -> None:
        with self._changed:
            self.revision += 1
            for page in pages:
                page.revision = self.revision
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed, suppress(BopkitError):
            self._is_closed = True
            self._changed.notify_all()
            if not self._is_lent:
                self.editor.save_records()
                self.editor.forget_unlisted()

    def _follow_recipe(self) -> None:
        pages, changed = {}, []
        for key in self.editor.recipe.pages:
            old = self._pages.get(key)
            previewer = self.editor.previewer(key, old.previewer if old else None)
            if old and old.previewer is previewer:
                pages[key] = old
                continue
            if (path := key[0]) not in self._files:
                self._files[path] = self._shelf.admit(path, Path(path).name)
            version = next(self._numbers)
            pages[key] = BookPage(
                old.id if old else version, key, self._files[path], previewer, version
            )
            changed.append(pages[key])
        self._pages = pages
        self.announce(*changed)

    def _is_current(self, page: BookPage) -> bool:
        return self._pages.get(page.key) is page and not self._is_closed

    def _keep_cleaning(self, cores: int) -> None:
        give_way()
        with limit_threads(cores):
            while page := self._wait_for_work():
                self._work_on(page, self._next_step(page))
                page.is_running, page.was_sought = False, True
                self._warm_up(page)

    def _next_step(self, page: BookPage) -> Callable[[], Preview | None]:
        def wait_for_its_turn() -> None:
            with self._drafting:  # a draft gets all the cores
                if not self._is_current(page) or not self._may_clean(page):
                    raise _NoLongerWanted

        if not page.was_sought:
            return page.previewer.stored
        return lambda: page.previewer.finish(wait_for_its_turn)

    def _warm_up(self, page: BookPage) -> None:
        """Or, when all pages came from the cache, the first correction would load the kernels."""
        if not self._is_warm and page.status == "done":
            self._is_warm = True
            with suppress(Exception):
                page.previewer.draft()

    def _may_clean(self, page: BookPage) -> bool:
        """The page in view is finished first, and even when the others are not."""
        if self._is_lent or page.key == self._in_view:
            return not self._is_lent
        viewed = self._pages.get(self._in_view) if self._in_view else None
        is_awaited = viewed and viewed.is_unfinished and not viewed.is_running
        return not (self._is_paused or is_awaited)

    def _wait_for_work(self) -> BookPage | None:
        with self._changed:
            while not self._is_closed:
                page = self._most_wanted()
                if not self._is_lent and (
                    page is None or time.monotonic() > self._saved_at + _SECONDS_BETWEEN_SAVES
                ):
                    self._save_records()
                if page:
                    page.is_running = True
                    return page
                self._changed.wait()
        return None

    def _most_wanted(self) -> BookPage | None:
        """The one in view; then whatever the cache may have; then those that follow it."""
        keys = list(self._pages)
        first = keys.index(self._in_view) if self._in_view in self._pages else 0
        in_turn = (self._pages[key] for key in keys[first:] + keys[:first])
        waiting = [page for page in in_turn if page.is_unfinished and not page.is_running]
        waiting.sort(key=lambda page: (page.key != self._in_view, page.was_sought))
        return next((p for p in waiting if not p.was_sought or self._may_clean(p)), None)

    def _work_on(self, page: BookPage, work: Callable[[], Preview | None]) -> None:
        """Whatever goes wrong fails that page alone."""
        preview, error = None, None
        try:
            preview = work()
        except _NoLongerWanted:
            return
        except Exception as failure:
            error = explain(failure)
        with self._changed:
            if (preview or error) and self._is_current(page) and page.status != "done":
                page.preview, page.error = preview, error
                if preview:
                    self.editor.record(page.key, preview)
                self.announce(page)

    def _save_records(self) -> None:
        self._saved_at = time.monotonic()
        self.look_for_changes()
        with self._noting_trouble():
            self.editor.save_records()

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
