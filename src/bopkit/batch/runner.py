"""Run a job over a plan, and account for every page."""

import logging
import os
import tempfile
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Literal

from bopkit._runtime.atomic import StrPath, check_output
from bopkit._runtime.threads import thread_count
from bopkit.batch.checkpoints import discard_checkpoints
from bopkit.batch.feeding import Feeder, Page
from bopkit.batch.job import Job
from bopkit.batch.plan import Output, Plan, make_plan
from bopkit.errors import BatchError, BopkitError, OutputError, UsageError
from bopkit.io import formats
from bopkit.io.assembly import assemble
from bopkit.io.streams import check_destination, is_standard, open_output, write_output
from bopkit.views.report import Report

_log = logging.getLogger("bopkit")


@dataclass(frozen=True, slots=True)
class PageResult:
    source: str
    page: int
    """Counted from 1."""
    changed_pixels: int | None
    """By the steps, before any deskewing."""
    angle: float | None
    notes: tuple[str, ...]


@dataclass(slots=True)
class FileResult:
    output: str
    status: Literal["written", "skipped", "incomplete", "failed"] = "failed"
    """`incomplete` is written without the pages in `errors`, or with them untreated in a PDF."""
    pages: list[PageResult] = field(default_factory=list)
    errors: list[BopkitError] = field(default_factory=list)


@dataclass(frozen=True)
class Summary:
    files: list[FileResult]

    def check(self) -> None:
        """Raise `BatchError` if any file or page failed."""
        if troubled := sum(bool(result.errors) for result in self.files):
            raise BatchError(f"{troubled} of {len(self.files)} output(s) failed or lack pages")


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


def run(job: Job, inputs: Sequence[StrPath], output: StrPath, options: Options) -> Summary:
    """With one input and one output, a failure raises. In a batch it goes into the summary."""
    plan = make_plan(inputs, output, options.format)
    _check(plan, output, options)
    diff_format = formats.output_format(options.diff) if options.diff else None
    job = replace(job, diff_format=diff_format, reviewed=options.report is not None)
    workers = options.jobs or thread_count()
    with ExitStack() as stack:
        executor = options.executor or ThreadPoolExecutor(workers)
        if options.executor is None:
            stack.callback(executor.shutdown, wait=False, cancel_futures=True)
        report = Report(stack.enter_context(tempfile.TemporaryFile())) if options.report else None
        writer = _Writer(plan, job, options, report)
        pages = stack.enter_context(
            closing(Feeder(plan, job, executor, workers, options.resume).pages())
        )
        files = [writer.write(first.output, _one_output(first, pages)) for first in pages]
        if report and options.report:
            with open_output(options.report, force=options.force or options.resume) as stream:
                report.write(stream, skipped=sum(result.status == "skipped" for result in files))
    return Summary(files)


def _one_output(page: Page, following: Iterator[Page]) -> Iterator[Page]:
    yield page
    while not page.is_last:
        yield (page := next(following))


def _check(plan: Plan, output: StrPath, options: Options) -> None:
    if options.jobs is not None and options.jobs < 1:
        raise UsageError(f"the number of jobs must be at least 1, not {options.jobs}")
    if options.force and options.resume:
        raise UsageError("--force redoes everything and --resume does not; choose one")
    sources = plan.sources
    if options.diff and len(sources) > 1:
        raise UsageError("--diff shows one page; use --report for a batch")
    extras = [path for path in (options.report, options.diff) if path]
    targets = [os.path.realpath(path) for path in (*extras, *(each.path for each in plan.outputs))]
    if len(set(targets)) < len(targets):
        raise UsageError("two outputs have the same name")
    for path in extras if plan.into_folder else [*extras, output]:
        if not (
            plan.into_folder and Path(path).parent == Path(output) and not Path(output).exists()
        ):
            check_destination(path, force=options.force or options.resume, inputs=sources)
    if plan.into_folder:
        originals = set(map(os.path.realpath, sources))
        for each, real in zip(plan.outputs, targets[len(extras) :], strict=True):
            if real in originals:
                raise OutputError(f"{each.path}: is also an input; write to another folder")
            if Path(real).exists() and not (options.force or options.resume):
                raise OutputError(
                    f"{each.path}: exists already; --resume skips it, --force overwrites it"
                )
        check_output(_make_folder(Path(output)) / ".probe", force=True)


def _make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: {error.strerror}") from error
    return folder


class _Writer:
    def __init__(self, plan: Plan, job: Job, options: Options, report: Report | None) -> None:
        self._plan, self._job, self._options, self._report = plan, job, options, report
        self._done, self._total = 0.0, len(plan.sources)
        self._is_batch = plan.into_folder or self._total > 1

    def write(self, output: Output, pages: Iterator[Page]) -> FileResult:
        result = FileResult(os.fspath(output.path))
        usable = self._account(pages, result)
        try:
            if first := next(usable, None):
                if self._plan.into_folder:
                    _make_folder(Path(output.path).parent)
                with open_output(output.path, force=self._options.force) as stream:
                    assemble(chain([first], usable), stream, only_if_smaller=self._job.only_copies)
                result.status = "incomplete" if result.errors else "written"
                if not is_standard(output.path):
                    discard_checkpoints(output.path)
        except BopkitError as error:
            self._fail(result, error)
            deque(pages, maxlen=0)  # the rest of this output's pages have nowhere to go
        return result

    def _account(self, pages: Iterator[Page], result: FileResult) -> Iterator[Page]:
        """Record every page, and pass on those that have something to write."""
        for page in pages:
            self._done += page.progress
            self._options.on_progress(self._done, self._total)
            if (outcome := page.outcome) is None:
                result.status = "skipped"
                continue
            if self._report:
                self._report.add(page.name, outcome)
            for note in outcome.notes:
                _log.info("%s: %s", page.name, note)
            if outcome.error and not self._is_batch and page.progress == 1:
                raise outcome.error
            if outcome.error:
                self._is_batch = True
                self._fail(result, outcome.error)
            else:
                source = os.fspath(page.output.sources[page.source])
                facts = outcome.changed_pixels, outcome.angle, tuple(outcome.notes)
                result.pages.append(PageResult(source, page.number + 1, *facts))
            if outcome.diff and self._options.diff:
                write_output(self._options.diff, outcome.diff, force=self._options.force)
            if not outcome.error or page.pdf:
                yield page

    def _fail(self, result: FileResult, error: BopkitError) -> None:
        if not self._is_batch:
            raise error
        _log.error("%s", error)
        result.errors.append(type(error)(str(error)))  # a traceback would keep its page in memory
