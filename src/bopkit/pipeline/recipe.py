"""The recipe file: a book's options, and for each page what was found and what the user set.

docs/recipes.md is its spec.
"""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, get_args

from bopkit._runtime.atomic import StrPath
from bopkit.errors import InputError
from bopkit.io.folders import seen_from
from bopkit.io.streams import blaming, read_input
from bopkit.io.text import text_lines
from bopkit.io.typed_json import (
    Object,
    Reader,
    as_count,
    as_list,
    as_points,
    as_text,
    number_from,
    one_of,
    or_null,
    quoted,
    read_object,
    switch,
    within,
)
from bopkit.pipeline.options import SWITCHES
from bopkit.pipeline.overrides import (
    Overrides,
    as_colour,
    as_overrides,
    as_paper_name,
    as_resolution,
    as_strength,
    check_places,
    places_in,
)
from bopkit.scan.binarization import Method
from bopkit.scan.ocr.words import EngineName

Json: TypeAlias = dict[str, Any]
PageKey: TypeAlias = tuple[str, int]
"""A file, as `identity_of` names it, and a page of it, counted from 1."""

VERSION = 1
_LARGEST_FILE = 1 << 30  # bytes, which is several million pages


@dataclass
class Entry:
    """One page of an input. `found` and `set` stay as they were typed."""

    source: str
    page: int = 1
    found: Json = field(default_factory=dict)
    set: Json = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"{self.source}, page {self.page}"

    @property
    def overrides(self) -> Overrides:
        return as_overrides(self.set)

    def check_places(self, size: tuple[int, int]) -> None:
        """Whether those in `set` suit a page of this width and height."""
        if not places_in(self.overrides):
            return
        was = self.found.get("size", size)
        if tuple(was) != size:
            raise InputError(
                f"it was {was[0]} x {was[1]} pixels and is now {size[0]} x {size[1]}; "
                'check the places in "set", and then delete "size" from "found"'
            )
        with within('"set"'):
            check_places(self.overrides, size, self.found.get("corners") or ())


@dataclass
class Recipe:
    folder: Path
    """Its paths start from here."""
    options: Json = field(default_factory=dict)
    pages: dict[PageKey, Entry] = field(default_factory=dict)
    """In the order of the output."""

    def relative(self, path: StrPath) -> str:
        """A file's name as the recipe has it, which is in UTF-8 whatever the locale is."""
        name = seen_from(self.folder, identity_of(path))
        return os.fsencode(Path(name).as_posix()).decode(errors="surrogateescape")

    def absolute(self, relative: str) -> str:
        return identity_of(self.folder / os.fsdecode(relative.encode(errors="surrogateescape")))

    @property
    def flags(self) -> Json:
        """Its options for pages, as `Cleaning.from_flags` takes them but for the memory's path."""
        flags = {name: value for name, value in as_flags(self.options).items() if name != "pdfa"}
        if flags.get("memory"):
            flags["memory"] = self.path_of(flags["memory"])
        return flags

    def path_of(self, relative: str) -> str:
        """As short as it can be, for messages."""
        path = Path(self.absolute(relative))
        return os.fspath(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)

    def add_pages(self, wanted: Sequence[PageKey]) -> None:
        """A new one follows the page that precedes it, unless the user has changed the order."""
        known = [key for key in wanted if key in self.pages]
        is_in_order = known == list(filter(set(known).__contains__, self.pages))
        following: dict[PageKey | None, list[PageKey]] = {}
        before = None if is_in_order else next(reversed(self.pages))
        for key in wanted:
            if key not in self.pages:
                following.setdefault(before, []).append(key)
            elif is_in_order:
                before = key
        old, self.pages = self.pages, {}
        for place in (None, *old):
            if place:
                self.pages[place] = old[place]
            for source, page in following.get(place, ()):
                self.pages[source, page] = Entry(self.relative(source), page)

    def encode(self) -> bytes:
        """A page takes three lines, so that it can be moved as a block."""
        pages = ",\n".join(
            f'    {{"source": {_json(entry.source)}, "page": {entry.page},\n'
            f'     "found": {_json(entry.found)},\n'
            f'     "set": {_json(entry.set)}}}'
            for entry in self.pages.values()
        )
        head = f'{{\n  "version": {VERSION},\n  "options": {_json(self.options)},\n'
        # The bytes of a name that is not UTF-8 become escapes, which JSON reads back.
        return f'{head}  "pages": [\n{pages}\n  ]\n}}\n'.encode(errors="backslashreplace")


def identity_of(path: StrPath) -> str:
    """One name for all spellings of a path. A link to a file keeps its own."""
    return os.fspath(Path(os.path.realpath(Path(path).parent), Path(path).name))


def read_recipe(path: StrPath) -> Recipe:
    """An empty one if there is no such file. A fault names its page and its key."""
    recipe = Recipe(Path(os.path.realpath(path)).parent)
    if not os.path.exists(path):  # noqa: PTH110  # pathlib's raises for a name that is too long
        return recipe
    data = read_input(path, _LARGEST_FILE)
    with blaming(os.fspath(path)):
        content = _parsed("\n".join(text_lines(data)))
        _check_version(content)
        read_object(content, {"version": int, "options": as_flags, "pages": as_list})
        recipe.options = content.get("options", {})
        for number, listed in enumerate(content.get("pages", []), 1):
            entry = _as_entry(listed, number)
            key = recipe.absolute(entry.source), entry.page
            if recipe.pages.setdefault(key, entry) is not entry:
                raise InputError(f"{entry.name}: is listed twice")
    return recipe


def as_flags(options: Any) -> Json:
    return read_object(options, _OPTION_READERS | {"pdfa": switch})


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=Object)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting").lower()
        where = f"line {error.lineno}, column {error.colno}{_nearest_names(text[: error.pos])}"
        raise InputError(f"{where}: not valid JSON: {cause}") from error


def _nearest_names(before: str) -> str:
    """The page and the key that a typing error follows."""
    entry = before[max(before.rfind('"source"'), 0) :]
    source = re.match(r'"source"\s*:\s*"([^"\n]*)"(?:\s*,\s*"page"\s*:\s*(\d+))?', entry)
    keys = re.findall(r'("[^"\n]*")\s*:', entry)
    page = f", in {source[1]}, page {source[2] or 1}" if source else ""
    return f"{page}, after {keys[-1]}" if keys else page


def _check_version(content: Any) -> None:
    if not isinstance(content, dict) or "version" not in content:
        raise InputError('not a recipe, as it has no "version"')
    with within('"version"'):
        if (version := as_count(content["version"])) > VERSION:
            raise InputError(f"format {version} needs a newer bopkit; this one reads {VERSION}")


def _as_entry(listed: Any, number: int) -> Entry:
    is_named = isinstance(listed, dict) and isinstance(listed.get("source"), str)
    name = f'entry {number} of "pages"'
    with within(f"{listed['source']}, page {quoted(listed.get('page', 1))}" if is_named else name):
        read = read_object(listed, _ENTRY_READERS)
        if not is_named:
            raise InputError('has no "source"')
        return Entry(**{**listed, "page": read.get("page", 1)})


def _as_found(readers: Mapping[str, Reader]) -> Reader:
    def read(value: Any) -> Json:
        for key in Overrides.__annotations__.keys() - readers.keys():
            if isinstance(value, dict) and key in value:
                raise InputError(f'"{key}" belongs in "set"')
        return read_object(value, readers)

    return read


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


_OPTION_READERS: dict[str, Reader] = {
    **dict.fromkeys((*SWITCHES, "split", "right_to_left", "drop_blank", "book"), switch),
    "dpi": or_null(as_resolution),
    "paper": or_null(as_paper_name),
    "ocr": or_null(as_text),
    "ocr_engine": one_of(get_args(EngineName)),
    "redo_ocr": switch,
    "strength": as_strength,
    "memory": or_null(as_text),
    "colour": as_colour,
    "method": or_null(one_of(get_args(Method))),
    "threshold": or_null(number_from(0, 256)),
    "window": or_null(as_count),
}
OPTION_NAMES = tuple(_OPTION_READERS)
"""Those for pages. The only other option is "pdfa", which is for the document."""
# What was found is only a record, so just the two keys that are read again need checking.
_HALF_RECORD: dict[str, Reader] = dict.fromkeys(
    ("flatten", "angle", "paper", "content", "kept_as", "remarks"), repr
)
_RECORD: dict[str, Reader] = {
    "size": lambda value: as_points([value], "a width and a height", range(1, 2)),
    "corners": or_null(lambda value: as_points(value, "four points", range(4, 5))),
    **dict.fromkeys(("outline", "turned", "gutter", "dpi"), repr),
    **_HALF_RECORD,
    **dict.fromkeys(("left", "right"), _as_found(_HALF_RECORD)),
}
_ENTRY_READERS: dict[str, Reader] = {
    "source": as_text,
    "page": as_count,
    "found": _as_found(_RECORD),
    "set": as_overrides,
}
