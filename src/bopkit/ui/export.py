"""Make the book's PDF in the background."""

import threading
from contextlib import ExitStack
from pathlib import Path

from bopkit._runtime.collecting import collecting_warnings
from bopkit._runtime.remarks import DOUBTS
from bopkit.api.cleaning import export_recipe
from bopkit.pipeline.recipe import identity_of
from bopkit.ui.book import Book
from bopkit.ui.calls import Json, explain, in_plain_words
from bopkit.ui.shelf import Shelf

_DIGITS = 8  # so that the shares of the pages add up to 1


class _Cancelled(Exception):
    pass


class Export:
    def __init__(self, book: Book, shelf: Shelf) -> None:
        self._book, self._shelf = book, shelf
        self._cancelled = threading.Event()
        self._latest: Path | None = None
        self.state: Json | None = None
        """What the browser is told."""

    def start(self) -> None:
        loan = ExitStack()
        recipe = loan.enter_context(self._book.lent())
        self._cancelled.clear()
        self._tell({"status": "running", "progress": 0})
        threading.Thread(target=self._run, args=[recipe, loan], daemon=True).start()

    def cancel(self) -> None:
        self._cancelled.set()

    def _run(self, recipe: Path, loan: ExitStack) -> None:
        try:
            with loan:
                state = self._export(recipe)
        except _Cancelled:
            state = {"status": "cancelled"}
        except Exception as error:
            state = {"status": "failed", "error": explain(error)}
        self._tell(state)

    def _export(self, recipe: Path) -> Json:
        if self._latest:  # a book's PDF is large, and only the last is on offer
            self._latest.unlink(missing_ok=True)
        output = self._shelf.new_file(f"{recipe.stem.removesuffix('.bopkit')}-clean.pdf")
        self._latest = Path(output)
        with collecting_warnings() as warnings:
            (result,) = export_recipe(recipe, output, self._on_progress).files
        errors = list(map(explain, result.errors))
        if result.status == "failed":
            return {"status": "failed", "error": "; ".join(errors)}
        doubts = {  # the halves of a spread often have the same
            (self._book.id_of((identity_of(page.source), page.page)), in_plain_words(text)): None
            for page in (*result.pages, *result.blank_pages)
            for code, text in page.remarks
            if code in DOUBTS
        }
        return {
            "status": "done",
            "file": self._shelf.offer(output),
            "pages": len(result.pages),
            "errors": errors,
            "warnings": list(map(in_plain_words, warnings)),
            "doubts": list(doubts),
        }

    def _on_progress(self, done: float, total: int) -> None:
        """From 0 to 1 as the pages are analysed, and on to 2 as they are written."""
        if self._cancelled.is_set():
            raise _Cancelled
        assert self.state, "it has started"
        progress = self.state["progress"] // 1 + round(done / total, _DIGITS)
        self._tell({"status": "running", "progress": progress})

    def _tell(self, state: Json) -> None:
        self.state = state
        self._book.announce()
