"""Open any supported file, and read its pages one at a time."""

import os
from contextlib import ExitStack
from types import TracebackType
from typing import BinaryIO, Self

from bopkit._runtime.file_objects import File
from bopkit._runtime.limits import check_page_count
from bopkit.errors import InputError
from bopkit.io import formats
from bopkit.io.picture import Picture
from bopkit.io.streams import blaming, input_name, open_input


class Document:
    """Every failure is an `InputError` that names the file, and the page if there are several."""

    def __init__(self, path: File, stream: BinaryIO | None = None) -> None:
        self.name = input_name(path)
        self.path = path if isinstance(path, str | os.PathLike) else self.name
        self._only_page: Picture | None = None
        with blaming(self.name), ExitStack() as on_failure:
            stream = on_failure.enter_context(stream or open_input(path))
            self.format = formats.identify(stream)
            self.reader = formats.open_reader(stream, self.format)
            self._count = self.reader.count()
            if not self._count:
                raise InputError("has no pages")
            check_page_count(self._count)
            on_failure.pop_all()

    def __len__(self) -> int:
        return self._count

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self.reader.close()

    def page_name(self, index: int) -> str:
        return self.name if len(self) == 1 else f"{self.name}, page {index + 1}"

    def read(self, index: int) -> Picture:
        """A page as it is stored, which may not be upright."""
        with blaming(self.page_name(index)):
            return self.reader.read(index)

    def content(self) -> bytes:
        """The whole file."""
        with blaming(self.name):
            self.reader.stream.seek(0)
            return self.reader.stream.read()

    def read_only_page(self) -> Picture:
        """It is decoded once, however often it is asked for."""
        if len(self) > 1:
            raise InputError(f"{self.name}: has {len(self)} pages or frames, and one is needed")
        if self._only_page is None:
            self._only_page = self.read(0)
        return self._only_page


def read_picture(path: File) -> Picture:
    """The one page of a file, upright."""
    with Document(path) as document:
        return document.read_only_page().upright()
