"""What an archive may ask of a PDF as a whole. No page's work depends on it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.printable import is_text
from bopkit._runtime.scalars import as_whole
from bopkit.errors import UsageError
from bopkit.io.coding import Coding

_SIZE = re.compile(r"(\d{1,15}(?:\.\d+)?) ?(?:([kmg])(i?))?b?", re.IGNORECASE | re.ASCII)
_LONGEST_TEXT = 8000  # characters, so that it stays within PDF/A's 32,767 bytes


@dataclass(frozen=True)
class Archival:
    pdfa: bool = False
    title: str | None = None
    author: str | None = None
    max_size: int | None = None
    """In bytes."""
    language: str | None = None
    """Of the words that were read, as a tag of BCP 47."""

    @classmethod
    def from_flags(
        cls, pdfa: bool, title: str | None, author: str | None, max_size: int | str | None
    ) -> Self:
        _check_text(title, "the title")
        _check_text(author, "the author")
        return cls(bool(pdfa), title, author, None if max_size is None else _in_bytes(max_size))

    @property
    def recipe_options(self) -> dict[str, bool]:
        """The part of it that a recipe keeps."""
        return {"pdfa": True} if self.pdfa else {}

    def under(self, recipe_options: Mapping[str, object]) -> Self:
        return replace(self, pdfa=self.pdfa or bool(recipe_options.get("pdfa")))

    def suited(self, coding: Coding) -> Coding:
        return replace(coding, needs_profiles=self.pdfa)

    def takes_as_it_is(self, size: int) -> bool:
        """Whether a PDF of so many bytes needs nothing more."""
        is_described = self.pdfa or self.title is not None or self.author is not None
        return not is_described and size <= (self.max_size or size)

    @property
    def may_refuse(self) -> bool:
        return self.pdfa or self.max_size is not None

    def check_format(self, output: StrPath, format: str) -> None:
        if self != Archival(language=self.language) and format != "pdf":
            flags = "--pdfa, --title, --author and --max-size"
            raise UsageError(f"{output}: {flags} are for a PDF; use .pdf or --format pdf")


NOT_ARCHIVAL = Archival()


def _check_text(text: object, name: str) -> None:
    if text is None:
        return
    if not isinstance(text, str) or len(text) > _LONGEST_TEXT:
        raise UsageError(f"{name} must be text of at most {_LONGEST_TEXT:,} characters")
    for character in text:
        if not is_text(character):
            raise UsageError(f"{name} must be one line of text, and has {character!a}")


def _in_bytes(size: int | str) -> int:
    """A megabyte is a million bytes, so that a file meets a limit in either sense of the word."""
    if not isinstance(size, str):
        count = as_whole(size, "the largest size")
    elif typed := _SIZE.fullmatch(size.strip()):
        number, prefix, is_binary = typed.groups("")
        power = ["", "k", "m", "g"].index(prefix.lower())
        count = round(float(number) * (1024 if is_binary else 1000) ** power)
    else:
        count = 0
    if count < 1:
        raise UsageError(f"{size!r} is no size; give one as 2MB, 500kB or 1.5MiB")
    return count
