"""Read a PDF's pages as a viewer shows them, and scans at their own resolution."""

from typing import BinaryIO

from bopkit._runtime.limits import check_page_count
from bopkit.io.formats import PageReader
from bopkit.io.pdf.examined import Examined
from bopkit.io.pdf.files import open_pdf, stated_page_count
from bopkit.io.picture import Picture


class Reader(PageReader):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        check_page_count(stated_page_count(stream))
        self.pdf = open_pdf(stream)
        self._last: tuple[int, Examined] | None = None
        self._first_ways: dict[tuple[int, int], tuple[int, ...]] = {}

    def count(self) -> int:
        return len(self.pdf.pages)

    def examine(self, index: int) -> Examined:
        """Routing a page and reading it share one examination."""
        if self._last is None or self._last[0] != index:
            self._last = index, Examined(self.pdf, self.pdf.pages[index], self._first_ways)
        return self._last[1]

    def read(self, index: int) -> Picture:
        return self.examine(index).whole_page()

    def close(self) -> None:
        self.pdf.close()
        super().close()
