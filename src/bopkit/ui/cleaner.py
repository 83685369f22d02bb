"""Clean the book's pages in the background, and the one in view before them."""

import gc
import threading
import time
from contextlib import suppress

from bopkit._runtime.process import release_freed_memory
from bopkit._runtime.threads import give_way
from bopkit.pipeline.recipe import PageKey
from bopkit.ui.book import Book, BookPage
from bopkit.ui.calls import explain

_SECONDS_BETWEEN_SAVES, _SECONDS_TO_IDLE = 10, 3


class _NoLongerWanted(BaseException):
    """No handler of a page's faults is to catch it."""


class Cleaner:
    def __init__(self, book: Book) -> None:
        self._book, self._drafting = book, threading.Lock()
        self._in_view: PageKey | None = None
        self.is_paused = self._is_closed = self._is_warm = False
        self._saved_at = time.monotonic()
        threading.Thread(target=self._keep_cleaning, daemon=True).start()

    def look_at(self, page: BookPage) -> None:
        """It gets a draft now, and is finished next. If it has failed, it is tried again."""
        with self._drafting, suppress(Exception):  # finishing it will meet the fault, and tell it
            self._in_view = page.key
            if page.error:
                self._book.take_result(page, None, None)
            if page.status == "waiting":
                self._book.take_result(
                    page, page.previewer.stored() or page.previewer.draft(), None
                )
        with self._book.changed:
            self._book.changed.notify_all()

    def pause(self, is_paused: bool) -> None:
        self.is_paused = is_paused
        self._book.announce()

    def close(self) -> None:
        self._is_closed = True
        self._book.announce()

    def _keep_cleaning(self) -> None:
        """One page at a time, on all cores, since a large one takes over half a gigabyte."""
        give_way()
        while page := self._wait_for_work():
            self._work_on(page)
            page.was_sought = True
            gc.collect(1)  # work that was given up leaves its arrays in a cycle, with its exception
            self._warm_up(page)

    def _wait_for_work(self) -> BookPage | None:
        with self._book.changed:
            while not self._is_closed:
                page = self._most_wanted()
                if is_due := time.monotonic() > self._saved_at + _SECONDS_BETWEEN_SAVES:
                    release_freed_memory()
                if page is None or is_due:
                    self._book.save_records()
                    self._saved_at, page = time.monotonic(), self._most_wanted()
                if page:
                    return page
                if not self._book.changed.wait(_SECONDS_TO_IDLE):
                    release_freed_memory()
        return None

    def _most_wanted(self) -> BookPage | None:
        """The one in view; then whatever the cache may have; then those that follow it."""
        pages = list(self._book.pages.values())
        first = next((n for n, page in enumerate(pages) if page.key == self._in_view), 0)
        waiting = [page for page in pages[first:] + pages[:first] if page.is_unfinished]
        waiting.sort(key=lambda page: (page.key != self._in_view, page.was_sought))
        return next(
            (page for page in waiting if not page.was_sought or self._may_clean(page)), None
        )

    def _may_clean(self, page: BookPage) -> bool:
        """The page in view is finished even when the others are not."""
        if self._is_closed or self._book.is_lent or not self._book.is_current(page):
            return False
        viewed = self._book.pages.get(self._in_view) if self._in_view else None
        return page is viewed or not (self.is_paused or (viewed and viewed.is_unfinished))

    def _work_on(self, page: BookPage) -> None:
        """Whatever goes wrong fails that page alone."""

        def wait_for_its_turn() -> None:
            with self._drafting:  # a draft gets all the cores
                if not self._may_clean(page):
                    raise _NoLongerWanted

        previewer = page.previewer
        try:
            preview = previewer.finish(wait_for_its_turn) if page.was_sought else previewer.stored()
        except _NoLongerWanted:
            return
        except Exception as error:
            self._book.take_result(page, None, explain(error))
            return
        if preview:
            self._book.take_result(page, preview, None)

    def _warm_up(self, page: BookPage) -> None:
        """Or, when all pages came from the cache, the first correction would load the kernels."""
        if not self._is_warm and page.status == "done":
            self._is_warm = True
            with suppress(Exception):
                page.previewer.draft()
