"""How a batch is run, and the checks that refuse it before any work is done."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from bopkit._runtime.atomic import StrPath, check_output, exists_already
from bopkit.batch.incomplete import check_same_inputs
from bopkit.batch.job import Amendment
from bopkit.batch.plan import Plan
from bopkit.errors import OutputError, UsageError
from bopkit.io.archival import NOT_ARCHIVAL, Archival
from bopkit.io.coding import DEFAULT_CODING, Coding
from bopkit.io.folders import make_folder
from bopkit.io.routing import check_holds_words
from bopkit.io.streams import check_destination, check_distinct, is_standard
from bopkit.io.transcripts import TextFile
from bopkit.pipeline.layout import Layout
from bopkit.pipeline.stage import Needs, Stage

if TYPE_CHECKING:
    from bopkit.batch.recipes import RecipeFile
    from bopkit.batch.stacks import Stacking


@dataclass(frozen=True)
class Work:
    """What is done to the pages."""

    stages: Sequence[Stage]
    needs: Needs = field(default_factory=Needs)
    analysis: Stage | None = None
    """The first pass, which gives each page its layout. `stages` are then the second."""
    decide: Callable[[Iterator[Layout]], Amendment] | None = None
    """A pass over the whole document between the two. It sees each layout once, in order."""
    recipe: "RecipeFile | None" = None
    has_callers_code: bool = False
    """Then an exception is the caller's to see. Otherwise it fails only its page."""


@dataclass(frozen=True)
class Options:
    format: str | None = None
    force: bool = False
    resume: bool = False
    jobs: int | None = None
    executor: Executor | None = None
    report: StrPath | None = None
    diff: StrPath | None = None
    on_progress: Callable[[float, int], None] = lambda done, total: None
    coding: Coding = DEFAULT_CODING
    is_own: Callable[[StrPath], bool] = lambda path: False
    """Whether an earlier run wrote the file, and this one is to bring it up to date."""
    on_written: Callable[[StrPath], None] = lambda path: None
    archival: Archival = NOT_ARCHIVAL
    stacking: "Stacking | None" = None
    text: TextFile | None = None

    def with_archival(self, archival: Archival) -> "Options":
        return replace(self, archival=archival, coding=archival.suited(self.coding))

    def may_replace(self, path: StrPath) -> bool:
        return self.force or self.resume or self.is_own(path)


def check_batch(plan: Plan, output: StrPath, options: Options, work: Work) -> Options:
    """Returns the options to run with."""
    if options.force and options.resume:
        raise UsageError("--force redoes everything and --resume does not; choose one")
    if options.diff and len(plan.sources) > 1:
        raise UsageError("--diff shows one page; use --report for a batch")
    for each in plan.outputs:
        options.archival.check_format(each.path, each.format)
        if work.needs.searchable and not options.text:
            check_holds_words(each.path, each.format)
    options = replace(options, archival=replace(options.archival, language=work.needs.language))
    extras = [path for path in (options.report, options.diff) if path]
    planned = [each.path for each in plan.outputs]
    if text := options.text:
        _check_text(text, plan, output, options, work)
        if text.path or not plan.into_folder:
            extras.append(text.path_for(output))
        else:
            planned += [text.path_for(each.path) for each in plan.outputs]
    recipe = work.recipe
    if recipe:  # its cache resumes by itself, and an output that was skipped might be out of date
        cache = recipe.cache
        options = replace(options, resume=False, is_own=cache.wrote, on_written=cache.remember)
        extras.append(recipe.path)
    check_distinct(extras, planned=planned)

    folder_is_new = plan.into_folder and not Path(output).exists()
    for path in extras:
        if not (folder_is_new and Path(path).parent == Path(output)):
            may_exist = options.may_replace(path) or bool(recipe and path is recipe.path)
            check_destination(path, force=may_exist, inputs=plan.sources)
    if plan.into_folder:
        _check_folder(plan, planned, Path(output), options, can_resume=recipe is None)
    else:
        check_destination(output, force=options.may_replace(output), inputs=plan.sources)
        if options.resume:
            check_same_inputs(output, plan.sources)
    return options


def _check_text(text: TextFile, plan: Plan, output: StrPath, options: Options, work: Work) -> None:
    if not work.needs.searchable:
        raise UsageError("--text writes what OCR reads, so it needs a language, such as --ocr eng")
    if text.path is None and is_standard(output):
        raise UsageError(f"standard output has no name to give a file; use --text FILE.{text.kind}")
    if text.path and plan.into_folder and options.resume:
        raise UsageError(f"{text.path}: would lack what --resume skips; use --text {text.kind}")


def _check_folder(
    plan: Plan, paths: list[StrPath], folder: Path, options: Options, *, can_resume: bool
) -> None:
    inputs = {os.path.realpath(source) for source in plan.sources}
    for path in paths:
        real = os.path.realpath(path)
        if real in inputs:
            raise OutputError(f"{path}: is also an input; write to another folder")
        if Path(real).exists() and not options.may_replace(path):
            if not can_resume:
                raise exists_already(path)
            raise OutputError(f"{path}: exists already; --resume skips it, --force overwrites it")
    make_folder(folder)
    check_output(folder / ".probe", force=True)
