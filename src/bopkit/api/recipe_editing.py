"""Change a recipe step by step. Each step is saved at once, and can be undone."""

import os
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from bopkit._runtime.atomic import StrPath, check_output, write_bytes
from bopkit.api.cleaning import cleaning_from
from bopkit.api.corrections import Correction, Size
from bopkit.api.previews import PagePreviewer, Preview, Previewing
from bopkit.batch.checkpoints import stamp_of
from bopkit.batch.plan import sources_of
from bopkit.batch.recipe_cache import RecipeCache
from bopkit.batch.recipes import as_last_found
from bopkit.errors import BopkitError, InputError
from bopkit.io.document import Document
from bopkit.pipeline.recipe import Entry, Json, PageKey, Recipe, identity_of, read_recipe

_UNDO_STEPS = 200
_SUFFIX = ".bopkit.json"


class _Step(NamedTuple):
    name: str
    other: Recipe
    """What undoing it, or doing it again, brings back."""


class RecipeEditor:
    """The file is the truth: what another program writes there is taken up, and never lost."""

    def __init__(self, path: StrPath) -> None:
        self.path, self._cache = Path(path), RecipeCache.beside(path)
        self._stamp, self.recipe = stamp_of(self.path), read_recipe(path)
        self._records: dict[PageKey, Json] = {}
        self._done: deque[_Step] = deque(maxlen=_UNDO_STEPS)
        self._undone: deque[_Step] = deque()
        self._previewing: tuple[object, Previewing] | None = None

    @property
    def last_steps(self) -> tuple[str | None, str | None]:
        """The names of those that `undo` and `redo` would take."""
        done, undone = (steps[-1].name if steps else None for steps in (self._done, self._undone))
        return done, undone

    def refresh(self) -> bool:
        """Read the file again if it has changed, and say whether it had."""
        if (stamp := stamp_of(self.path)) == self._stamp:
            return False
        if stamp is not None:  # one that was deleted is written again at the next step
            recipe = read_recipe(self.path)
            if _choices(recipe) != _choices(self.recipe):
                self._done.append(_Step("the change to the file", self.recipe))
                self._undone.clear()
            self.recipe = recipe
        self._stamp = stamp
        return True

    def add(self, files: Sequence[StrPath], *, at_the_end: bool = False) -> None:
        """Their pages that are not listed yet. Otherwise they go where `clean` would put them."""
        wanted = [(identity_of(file), page + 1) for file in files for page in range(_count(file))]
        with self._step("adding pages") as recipe:
            if at_the_end or recipe.pages.keys().isdisjoint(wanted):
                wanted = [*recipe.pages, *wanted]
            recipe.add_pages(list(dict.fromkeys(wanted)))

    def remove_files(self, pages: Sequence[PageKey]) -> None:
        """With all their pages, since a page that is not listed comes back."""
        files = {file for file, _ in pages}
        with self._step("removing files") as recipe:
            recipe.pages = {key: each for key, each in recipe.pages.items() if key[0] not in files}

    def move(self, pages: Sequence[PageKey], position: int) -> None:
        """So that `position` of the other pages come before them."""
        moving = set(pages)
        with self._step("moving pages") as recipe:
            others = [key for key in recipe.pages if key not in moving]
            others[position:position] = [key for key in recipe.pages if key in moving]
            recipe.pages = {key: recipe.pages[key] for key in others}

    def correct(
        self,
        name: str,
        correction: Correction,
        pages: Sequence[PageKey],
        sizes: Mapping[PageKey, Size],
    ) -> list[PageKey]:
        """Its places are those of the first page. Returns the others that they do not suit.

        If it has places, `sizes` must have every page that can be read.
        """
        unsuited = []
        with self._step(name) as recipe:
            for key in filter(recipe.pages.__contains__, pages):
                try:
                    recipe.pages[key] = _corrected(
                        recipe.pages[key], correction, pages[0], key, sizes
                    )
                except InputError:
                    if key == pages[0]:
                        raise
                    unsuited.append(key)
        return unsuited

    def set_options(self, options: Json) -> None:
        """One that is None is taken out, and with it those that depend on it."""
        with self._step("changing the options") as recipe:
            merged = recipe.options | options
            if not merged.get("ocr"):
                merged |= {"ocr_engine": None, "redo_ocr": None}
            if not merged.get("split"):
                merged["right_to_left"] = None
            recipe.options = {name: value for name, value in merged.items() if value is not None}
            cleaning_from(recipe.flags)

    def undo(self) -> None:
        self._go_back(self._done, self._undone)

    def redo(self) -> None:
        self._go_back(self._undone, self._done)

    def forget_steps(self) -> None:
        self._done.clear()

    def record(self, key: PageKey, preview: Preview) -> None:
        """Enter what was found of a page. It is saved with the next step, or by `save_records`."""
        if key not in self.recipe.pages:
            return
        entry = self.recipe.pages[key]
        found = as_last_found(preview.layout, entry.found, entry.set)
        for part in preview.parts:
            if part.kept_as:
                (found[part.side] if part.side else found)["kept_as"] = part.kept_as
        if found != entry.found:
            self.recipe.pages[key] = replace(entry, found=found)
            self._records[key] = found

    def save_records(self) -> None:
        if self._records:
            self.refresh()
            self._save(_copy_of(self.recipe))

    def forget_unlisted(self) -> None:
        """Take what is no longer in the recipe out of its cache."""
        self._cache.keep_only(self.recipe.pages)

    def previewer(self, key: PageKey, earlier: PagePreviewer | None) -> PagePreviewer:
        """`earlier`, if nothing has changed that the page depends on."""
        entry, previewing = self.recipe.pages[key], self._current_previewing()
        if earlier and earlier.entry.set == entry.set and earlier.previewing.shows_as(previewing):
            earlier.previewing = previewing
            return earlier
        return PagePreviewer(self.recipe.path_of(entry.source), entry, previewing, earlier)

    def _current_previewing(self) -> Previewing:
        basis = self.recipe.options, len(self.recipe.pages) > 1
        if self._previewing is None or self._previewing[0] != basis:
            self._previewing = basis, Previewing.of(self.recipe.flags, self._cache.folder, basis[1])
        return self._previewing[1]

    @contextmanager
    def _step(self, name: str) -> Iterator[Recipe]:
        """Yields a copy to change. If that or saving it fails, nothing has changed."""
        self.refresh()
        before, changed = self.recipe, _copy_of(self.recipe)
        yield changed
        if _choices(changed) != _choices(before):
            self._save(changed)
            self._done.append(_Step(name, before))
            self._undone.clear()

    def _go_back(self, source: deque[_Step], target: deque[_Step]) -> None:
        self.refresh()
        if not source:
            return
        now = self.recipe
        self._save(_copy_of(source[-1].other))
        target.append(_Step(source.pop().name, now))

    def _save(self, recipe: Recipe) -> None:
        for key, found in self._records.items():
            if key in recipe.pages:
                recipe.pages[key] = replace(recipe.pages[key], found=found)
        write_bytes(self.path, recipe.encode(), force=True)
        self.recipe, self._stamp, self._records = recipe, stamp_of(self.path), {}


def open_recipe(inputs: Sequence[str], path: str | None) -> RecipeEditor:
    """With the pages of `inputs` in it. Without a path, it is named after them in this folder."""
    for each in inputs:
        if not os.path.exists(each):  # noqa: PTH110  # pathlib's raises for a name that is too long
            raise InputError(f"{each}: no such file or directory")
    editor = RecipeEditor(path or _default_path(inputs))
    if inputs or editor.recipe.pages:
        check_output(editor.path, force=True)
    files = sources_of(inputs, copies_folder(editor.path)) if inputs else []
    editor.add(files)
    counted = set(map(identity_of, files))
    editor.add(list(dict.fromkeys(file for file, _ in editor.recipe.pages if file not in counted)))
    editor.forget_steps()
    return editor


def copies_folder(recipe: Path) -> Path:
    """For inputs that have no path of their own, as those from a browser."""
    return recipe.with_name(f"{recipe.name.removesuffix(_SUFFIX).removesuffix('.json')}-files")


def check_is_document(file: StrPath) -> None:
    with Document(file):
        pass


def _default_path(inputs: Sequence[str]) -> Path:
    """The first that is free, or that lists nothing but these inputs and its own copies."""
    given = [
        Path(os.path.realpath(each) if Path(each).is_dir() else identity_of(each))
        for each in inputs
    ]
    stem = (given[0].stem.lstrip(".")[:60] if given else "") or "pages"
    for number in count(1):
        path = Path(f"{stem}{f'-{number}' * (number > 1)}{_SUFFIX}")
        own = {*given, Path(identity_of(copies_folder(path)))}
        listed = {Path(file) for file, _ in read_recipe(path).pages}
        if all(file in own or not own.isdisjoint(file.parents) for file in listed):
            return path
    raise AssertionError("the numbers never end")


def _count(file: StrPath) -> int:
    """A file that cannot be read gets one entry, which fails in its turn."""
    with suppress(BopkitError), Document(file) as document:
        return len(document)
    return 1


def _corrected(
    entry: Entry,
    correction: Correction,
    first: PageKey,
    key: PageKey,
    sizes: Mapping[PageKey, Size],
) -> Entry:
    if not correction.has_places:
        return correction.applied(entry)
    if key not in sizes:
        raise InputError("it cannot be read")
    if key != first:
        correction = correction.carried_over(sizes[first], sizes[key])
    entry = correction.applied(replace(entry, found={"size": list(sizes[key])} | entry.found))
    entry.check_places(sizes[key])
    return entry


def _copy_of(recipe: Recipe) -> Recipe:
    """Entries are replaced and never changed, so the copies share them."""
    return replace(recipe, pages=dict(recipe.pages))


def _choices(recipe: Recipe) -> tuple[Json, list[tuple[PageKey, Json]]]:
    return recipe.options, [(key, entry.set) for key, entry in recipe.pages.items()]
