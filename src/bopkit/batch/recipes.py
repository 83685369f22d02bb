"""Run a batch by a recipe: take its order and settings, and bring it up to date."""

import json
import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from bopkit._runtime.atomic import StrPath, write_bytes
from bopkit._runtime.file_objects import Alias
from bopkit.batch.feeding import Task, read_page
from bopkit.batch.job import Job
from bopkit.batch.options import Options
from bopkit.batch.plan import Output, Plan, PlannedPage
from bopkit.batch.recipe_cache import RecipeCache
from bopkit.batch.sidecars import is_stream
from bopkit.batch.summary import Summary
from bopkit.errors import BopkitError, InputError, UsageError
from bopkit.io.document import Document
from bopkit.io.typed_json import quoted, within
from bopkit.pipeline.findings import DROPPED
from bopkit.pipeline.layout import Layout
from bopkit.pipeline.overrides import places_in
from bopkit.pipeline.recipe import Entry, Json, PageKey, as_flags, identity_of, read_recipe

_log = logging.getLogger("bopkit")

_SETTABLE = ("corners", "outline", "turned", "gutter", "angle", "dpi", "paper", "content")


class RecipeFile:
    def __init__(self, path: StrPath, flags: Json) -> None:
        """`flags` take the place of its own options, and are entered in it."""
        self.path, self.cache, self._recipe = path, RecipeCache.beside(path), read_recipe(path)
        self._given = self._as_options(flags)
        self._wanted: list[PageKey] = []
        self._found: dict[PageKey, Json] = {}

    @property
    def flags(self) -> Json:
        return replace(self._recipe, options=self._recipe.options | self._given).flags

    @property
    def sources(self) -> list[StrPath]:
        """Each file that it lists, once."""
        entries, path_of = self._recipe.pages.items(), self._recipe.path_of
        return list({file: path_of(entry.source) for (file, _), entry in entries}.values())

    def with_archival(self, options: Options) -> Options:
        """What flags ask of the document is entered in the file, and what that asks is obeyed."""
        self._given |= options.archival.recipe_options
        return options.with_archival(options.archival.under(self._recipe.options))

    def arrange(self, plan: Plan) -> Plan:
        """The plan with its pages in the recipe's order, and with those that are missing."""
        plan = self._with_missing(plan)
        self._wanted = list(self._pages_of(plan.sources))
        self._recipe.add_pages(self._wanted)
        homes = {
            identity_of(source): (number, position)
            for number, output in enumerate(plan.outputs)
            for position, source in enumerate(output.sources)
        }
        pages: dict[int, list[PlannedPage]] = defaultdict(list)
        for (file, page), entry in self._recipe.pages.items():
            if file in homes:
                number, position = homes[file]
                pages[number].append(PlannedPage(position, page - 1, entry.overrides))
        self._name_the_others([each for (file, _), each in self._listed() if file not in homes])
        return plan._replace(outputs=[plan.outputs[n]._replace(pages=pages[n]) for n in pages])

    def check_places(self, plan: Plan, job: Job) -> None:
        """Before any work, so each page that has places is read once more."""
        for output in plan.outputs:
            for page in output.pages or ():
                if places_in(page.overrides) and not page.overrides.get("drop"):
                    self._check_page(output, page, job)

    def record(self, task: Task) -> None:
        """Enter what analysis found of a page."""
        if not (task.outcome and task.outcome.layouts):
            return
        key = identity_of(task.output.sources[task.source]), task.index_in_source + 1
        entry = self._recipe.pages[key]
        self._found[key] = found = as_last_found(
            found_in(task.outcome.layouts), entry.found, entry.set
        )
        edited = [n for n in _SETTABLE if entry.found.get(n, found.get(n)) != found.get(n)]
        for name in edited if task.is_from_checkpoint else ():
            typed = f'"{name}": {quoted(entry.found[name])}'
            _log.warning(
                '%s: %s: %s in "found" has no effect; put it in "set"', self.path, entry.name, typed
            )

    def finish(self, summary: Summary) -> None:
        """Enter what rendering found, and forget the pages that are dropped or no longer listed."""
        for result in summary.files:
            for page in (*result.pages, *result.blank_pages):
                if found := self._found.get((identity_of(page.source), page.page)):
                    own = found[page.side] if page.side else found
                    if DROPPED not in page.remarks:
                        own["kept_as"] = page.kept_as
                    if page.remarks:
                        own["remarks"] = list(dict.fromkeys(each.code for each in page.remarks))
        self.save()
        self.cache.keep_only(key for key, _ in self._listed())

    def save(self) -> None:
        """Into the file as it now is, since its owner may have gone on editing it."""
        try:
            recipe = read_recipe(self.path) if Path(self.path).exists() else self._recipe
        except InputError as error:
            _log.warning("%s; so it was not brought up to date", error)
            return
        recipe.options |= self._given
        recipe.add_pages(self._wanted)
        for key, found in self._found.items():
            recipe.pages[key].found = found
        write_bytes(self.path, recipe.encode(), force=True)

    def _as_options(self, flags: Json) -> Json:
        if memory := flags.get("memory"):
            if not isinstance(memory, str | os.PathLike):
                raise UsageError("a recipe names its memory, so give the memory's file")
            flags = flags | {"memory": self._recipe.relative(memory)}
        try:
            options = json.loads(json.dumps(flags, default=lambda number: number.tolist()))
            as_flags(options)
        except (AttributeError, InputError) as error:
            raise UsageError(f"an option cannot go into a recipe: {error}") from error
        return dict(options)

    def _listed(self) -> Iterator[tuple[PageKey, Entry]]:
        """The pages that are not dropped."""
        return (each for each in self._recipe.pages.items() if not each[1].set.get("drop"))

    def _with_missing(self, plan: Plan) -> Plan:
        """They fail in their turn, as any input does that cannot be read."""
        planned = set(map(identity_of, plan.sources))
        missing = {
            self._recipe.path_of(entry.source): None
            for (file, _), entry in self._listed()
            if file not in planned and not os.path.lexists(file)
        }
        first = plan.outputs[0]
        if not plan.into_folder:
            return plan._replace(outputs=[first._replace(sources=[*first.sources, *missing])])
        unwritten = (Output(f"{path} (missing)", first.format, [path]) for path in missing)
        return plan._replace(outputs=[*plan.outputs, *unwritten])

    def _pages_of(self, sources: Sequence[StrPath]) -> Iterator[PageKey]:
        seen: set[str] = set()
        counts = {}
        for source in sources:
            if isinstance(source, Alias) or is_stream(source):
                raise UsageError("a recipe names its inputs, so they must be files")
            if (file := identity_of(source)) in seen:
                raise UsageError(f"{source}: is given twice, and a recipe lists a page once")
            seen.add(file)
            with suppress(BopkitError), Document(source) as document:  # it fails in its turn
                counts[file] = len(document)
            yield from ((file, page + 1) for page in range(counts.get(file, 1)))
        for (file, page), entry in self._recipe.pages.items():
            if page > counts.get(file, page):
                raise InputError(f'{self.path}: {entry.name}: "page": its file has {counts[file]}')

    def _name_the_others(self, others: Sequence[Entry]) -> None:
        if others:
            message = "%s: left out %d page(s) that are not among the inputs, such as %s"
            _log.warning(message, self.path, len(others), others[0].name)

    def _check_page(self, output: Output, page: PlannedPage, job: Job) -> None:
        source = output.sources[page.source]
        try:
            with Document(source) as document:
                _, picture = read_page(document, page, output.format, job)
        except BopkitError:
            return  # it fails in its turn
        assert picture, "a page that has settings is always read"
        height, width = picture.upright().pixels.shape[:2]
        entry = self._recipe.pages[identity_of(source), page.index_in_source + 1]
        with within(f"{self.path}: {entry.name}"):
            entry.check_places((width, height))


def found_in(layouts: Sequence[Layout]) -> Json:
    """In the form of an entry's `found`, and with what was set."""
    first = layouts[0]
    found: Json = {"size": first.size, "corners": first.corners, "turned": first.rotation}
    if first.is_size_guessed and first.dpi:
        found["dpi"] = round(first.dpi[0] / first.enlargement, 2)
    if first.side is None:
        found |= _found_in_half(first)
    else:
        found["gutter"] = first.gutter
        found |= {str(each.side): _found_in_half(each) for each in layouts}
    if first.outline:  # last, as it is long
        found["outline"] = first.outline
    return dict(json.loads(json.dumps(found)))


def _found_in_half(layout: Layout) -> Json:
    """Beside the angle, only what is not the case of a plain scan."""
    found: Json = {"angle": layout.angle}
    if layout.is_flattened:
        found["flatten"] = True
    if layout.paper:
        found["paper"] = layout.paper.name
    if layout.measures and layout.measures.area:
        found["content"] = [layout.in_the_input(layout.measures.area.content)]
    return found


def as_last_found(found: Json, earlier: Json, overrides: Json) -> Json:
    """No detector is asked for what is set, so there the record stays as it was."""
    record: dict[str, Any] = {}
    for key, value in found.items():
        if key in ("left", "right"):
            own = overrides | overrides.get(key, {})
            record[key] = as_last_found(value, earlier.get(key, {}), own)
        elif key not in overrides:
            record[key] = value
        elif key in earlier:
            record[key] = earlier[key]
    return record
