"""Read the pages of a plan in order, and keep a few of them running on an executor."""

from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

from bopkit._runtime.remarks import Remark
from bopkit.batch.checkpoints import Asked, Checkpoint, folder_beside
from bopkit.batch.incomplete import is_marked
from bopkit.batch.job import Job, Order, Outcome, Product, run_job
from bopkit.batch.plan import Output, Plan, PlannedPage, pages_of, parts_of
from bopkit.errors import BopkitError, OutputError, UsageError
from bopkit.io import formats
from bopkit.io.destination import Destination, Original
from bopkit.io.document import Document
from bopkit.io.picture import Picture
from bopkit.io.routing import find_original, read_for, route, route_to_be_edited, to_be_read_again
from bopkit.io.streams import input_name, is_standard
from bopkit.pipeline.findings import DROPPED, Findings
from bopkit.pipeline.layout import Layout
from bopkit.pipeline.overrides import Overrides

_Item = TypeVar("_Item")

_PAGES_PER_WORKER = 2  # one running, and one ready to follow it


class Task(NamedTuple):
    """One page of an input, and its place in the batch."""

    output: Output
    source: int
    """Its input's place among the output's sources."""
    index_in_source: int
    name: str
    outcome: Outcome | None = None
    """Once the task is done, None means that its output is left from an earlier run."""
    original: Original | None = None
    progress: float = 1.0
    """Its share of its file."""
    is_last: bool = True
    """Of its output, which can then be put in place without waiting for another page."""
    overrides: Overrides = Overrides()  # it is never changed
    is_from_checkpoint: bool = False

    @property
    def has_company(self) -> bool:
        """Whether its source or its output has other pages."""
        return len(self.output.sources) > 1 or self.progress < 1


class _Started(NamedTuple):
    task: Task
    future: Future[Outcome] | None = None
    checkpoint: Checkpoint | None = None


_Run: TypeAlias = tuple[int, list[PlannedPage] | None]
"""A source's place in its output, and those of its pages that come next. None is for all."""


def started_ahead(starting: Iterator[_Item], workers: int) -> Iterator[_Item]:
    """Each page comes out once a few more are under way, and no sooner. So memory stays flat."""
    running: deque[_Item] = deque()
    for started in starting:
        running.append(started)
        if len(running) > _PAGES_PER_WORKER * workers:
            yield running.popleft()
    while running:
        yield running.popleft()


def read_page(
    document: Document, page: PlannedPage, format: str, job: Job
) -> tuple[Destination, Picture | None]:
    """Where the page goes, and what is to be treated of it, unless it passes through."""
    destination = route_page(document, page, format, job)
    if destination.passes_through:
        return destination, None
    return destination, read_for(destination, document, page.index_in_source)


def route_page(document: Document, page: PlannedPage, format: str, job: Job) -> Destination:
    index = page.index_in_source
    if any(key != "drop" and value != () for key, value in page.overrides.items()):
        erased = page.overrides.get("erase", ())
        destination = route_to_be_edited(document, index, format, job.coding, erased)
    else:
        destination = route(document, index, format, job.coding)
    if job.drops_hidden_text:
        destination = to_be_read_again(destination, document, index)
    return destination.as_shown() if job.as_shown else destination


@dataclass
class Feeder:
    plan: Plan
    job: Job
    executor: Executor
    workers: int
    resume: bool
    cache: Path | None = None
    """A folder for the checkpoints of all pages. Without one, `resume` keeps each output's own."""
    threads_a_page: int = 1

    @cached_property
    def _planned(self) -> set[str]:
        return {str(output.path).casefold() for output in self.plan.outputs}

    def finished_tasks(self) -> Generator[Task, None, None]:
        """In order."""
        for started in started_ahead(self._start_all(), self.workers):
            yield from self._one_for_each_file(_finish(*started))

    def _start_all(self) -> Iterator[_Started]:
        for output in self.plan.outputs:
            if done := self._left_from_earlier(output):
                for each in done:
                    progress = len(output.sources) / len(done)
                    yield _Started(Task(each, 0, 0, str(each.path), progress=progress))
            else:
                yield from self._start_output(output)

    def _start_output(self, output: Output) -> Iterator[_Started]:
        runs, originals = _runs_of(output), {}
        for number, (position, pages) in enumerate(runs, 1):
            source = output.sources[position]
            file = Task(output, position, 0, input_name(source), is_last=number == len(runs))
            try:
                with Document(source) as document:
                    if position not in originals:  # a recipe may come back to a file
                        originals[position] = find_original(document, output.format)
                    edited = file._replace(original=originals[position])
                    yield from self._start_file(edited, document, pages)
            except BopkitError as error:
                is_dropped = pages and all(page.overrides.get("drop") for page in pages)
                outcome = _left_out(DROPPED) if is_dropped else Outcome(error=error)
                yield _Started(file._replace(outcome=outcome))

    def _start_file(
        self, file: Task, document: Document, pages: list[PlannedPage] | None
    ) -> Iterator[_Started]:
        output, count = file.output, len(document)
        if count > 1 and self.job.diff_format:
            raise UsageError(f"{document.name}: has {count} pages; use --report, not --diff")
        is_only_page = count == len(self.plan.outputs) == len(output.sources) == 1
        threads = self.workers if is_only_page else self.threads_a_page
        targets = self._targets(output, document)
        pages = pages or [PlannedPage(file.source, index, {}) for index in range(count)]
        share = len(output.sources) / len(output.pages) if output.pages else 1 / count
        for page in pages:
            target = targets[page.index_in_source]
            has_own_file = target is not output
            task = file._replace(
                output=target,
                index_in_source=page.index_in_source,
                name=document.page_name(page.index_in_source),
                progress=share,
                is_last=has_own_file or (file.is_last and page is pages[-1]),
                overrides=page.overrides,
            )
            if has_own_file and (done := self._left_from_earlier(target)):
                for each in done:
                    yield _Started(task._replace(output=each, progress=task.progress / len(done)))
            else:
                yield self._start_page(task, page, document, threads)

    def _left_from_earlier(self, output: Output) -> list[Output]:
        """The whole files that stand for an output: itself, its halves, or none."""
        if self._is_done(output):
            return [output]
        if not (self.resume and self._takes_parts(output)):
            return []
        halves = parts_of(output, 2)
        is_done = all(self._is_done(half) and not self._is_planned(half) for half in halves)
        return halves if is_done else []

    def _takes_parts(self, output: Output) -> bool:
        return self.plan.into_folder and not formats.FORMATS[output.format].multi_page

    def _is_planned(self, output: Output) -> bool:
        return str(output.path).casefold() in self._planned

    def _one_for_each_file(self, task: Task) -> Iterator[Task]:
        """A page that was split becomes several tasks, if its parts cannot share a file."""
        products = task.outcome.products if task.outcome else []
        kept = sum(not each.findings.blank for each in products)
        if kept < 2 or not self._takes_parts(task.output):
            yield task
            return
        for part, product in zip(parts_of(task.output, len(products)), products, strict=True):
            outcome: Outcome | None = Outcome([product])
            if self._is_planned(part):
                outcome = Outcome(error=_wanted_twice(part, task.name))
            elif self._is_done(part):
                outcome = None
            progress = task.progress / len(products)
            yield task._replace(output=part, outcome=outcome, progress=progress)

    def _is_done(self, output: Output) -> bool:
        if not self.resume or is_standard(output.path):
            return False
        return Path(output.path).is_file() and not is_marked(output.path)

    def _targets(self, output: Output, document: Document) -> list[Output]:
        """The output of each page. In a folder, pages that cannot share a file are numbered."""
        count = len(document)
        if count == 1 or formats.FORMATS[output.format].multi_page:
            return [output] * count
        if not self.plan.into_folder:
            raise OutputError(
                f"{output.path}: holds one page, and {document.name} has {count}; "
                f"use {formats.FOR_MANY_PAGES}"
            )
        targets = pages_of(output, count)
        for target in targets:
            if self._is_planned(target):
                raise _wanted_twice(target, document.name)
        return targets

    def _start_page(
        self, task: Task, page: PlannedPage, document: Document, threads: int
    ) -> _Started:
        if reason := DROPPED if page.overrides.get("drop") else page.left_out:
            return _Started(task._replace(outcome=_left_out(reason)))
        checkpoint = self._checkpoint(task, self.job)
        if checkpoint and (saved := checkpoint.load()):
            return _Started(task._replace(outcome=saved, is_from_checkpoint=True))
        try:
            destination, picture = read_page(document, page, task.output.format, self.job)
        except BopkitError as error:
            return _Started(task._replace(outcome=Outcome(error=error)))
        if picture is None:
            untouched = Product(None, Findings(remarks=destination.remarks))
            return _Started(task._replace(outcome=Outcome([untouched])))
        layouts = self._layouts_of(task)
        order = Order(picture, destination, page.overrides, layouts, task.has_company, threads)
        return _Started(task, self.executor.submit(run_job, self.job, order), checkpoint)

    def _layouts_of(self, task: Task) -> tuple[Layout, ...]:
        """Those that the first pass left, if it ran by itself."""
        if self.job.analysis is None or self.job.only_analyses:
            return ()
        checkpoint = self._checkpoint(task, self.job.first_pass())
        saved = checkpoint and checkpoint.load()
        return saved.layouts if saved else ()

    def _checkpoint(self, task: Task, job: Job) -> Checkpoint | None:
        folder, output = self.cache, task.output
        if folder is None and self.resume and task.has_company:
            folder = folder_beside(output.path)
        if folder is None:
            return None
        asked = Asked(job, output.format, task.overrides, task.has_company)
        source = output.sources[task.source]
        return Checkpoint.of(folder, source, task.index_in_source, asked.kind, asked)


def _runs_of(output: Output) -> list[_Run]:
    if output.pages is None:
        return [(position, None) for position in range(len(output.sources))]
    return [(source, list(run)) for source, run in groupby(output.pages, lambda page: page.source)]


def _finish(task: Task, future: Future[Outcome] | None, checkpoint: Checkpoint | None) -> Task:
    if future is None:
        return task
    outcome = future.result()
    if error := outcome.error:
        outcome = Outcome(error=type(error)(f"{task.name}: {error}"))
    elif checkpoint:
        checkpoint.save(outcome)
    return task._replace(outcome=outcome)


def _left_out(reason: Remark) -> Outcome:
    return Outcome([Product(None, Findings(remarks=(reason,), blank=True))])


def _wanted_twice(output: Output, name: str) -> OutputError:
    return OutputError(f"{output.path}: is wanted by {name} and by another input")
