"""Read the pages of a plan in order, and keep a few of them running on an executor."""

import io
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from bopkit._runtime.atomic import StrPath
from bopkit.batch.checkpoints import Checkpoints
from bopkit.batch.job import Destination, Job, Outcome, run_job
from bopkit.batch.plan import Output, Plan
from bopkit.errors import BopkitError, OutputError, UsageError
from bopkit.io import formats
from bopkit.io.document import Document
from bopkit.io.streams import input_name, is_standard, open_input


class Page(NamedTuple):
    output: Output
    source: int
    """Its place among the output's sources."""
    number: int
    name: str
    outcome: Outcome | None
    """None if its output is left from an earlier run."""
    pdf: StrPath | bytes | None = None
    """The PDF in which the page is replaced in place."""
    progress: float = 1.0
    """Its share of its file."""
    is_last: bool = True
    """Of its output, which can then be put in place without waiting for another page."""

    @property
    def has_company(self) -> bool:
        """Whether its source or its output has other pages."""
        return len(self.output.sources) > 1 or self.progress < 1


@dataclass
class Feeder:
    plan: Plan
    job: Job
    executor: Executor
    workers: int
    resume: bool

    @cached_property
    def _planned(self) -> set[str]:
        return {str(output.path).casefold() for output in self.plan.outputs}

    def pages(self) -> Generator[Page, None, None]:
        """Finished pages in order. Only a few are under way at once, so memory stays flat."""
        running: deque[tuple[Page, Future[Outcome] | None]] = deque()
        for started in self._start_all():
            running.append(started)
            if len(running) > 2 * self.workers:
                yield self._finish(*running.popleft())
        while running:
            yield self._finish(*running.popleft())

    def _start_all(self) -> Iterator[tuple[Page, Future[Outcome] | None]]:
        for output in self.plan.outputs:
            if self.resume and not is_standard(output.path) and Path(output.path).is_file():
                yield Page(output, 0, 0, str(output.path), None, progress=len(output.sources)), None
                continue
            for position, source in enumerate(output.sources):
                try:
                    yield from self._start_file(output, position, source)
                except BopkitError as error:
                    is_last = position == len(output.sources) - 1
                    failed = Page(output, position, 0, input_name(source), Outcome(error=error))
                    yield failed._replace(is_last=is_last), None

    def _start_file(
        self, output: Output, position: int, source: StrPath
    ) -> Iterator[tuple[Page, Future[Outcome] | None]]:
        piped = open_input(source).read() if is_standard(source) else None
        with Document(source, None if piped is None else io.BytesIO(piped)) as document:
            count = len(document)
            if count > 1 and self.job.diff_format:
                raise UsageError(f"{document.name}: has {count} pages; use --report, not --diff")
            alone = count == 1 and len(self.plan.outputs) == 1 and len(output.sources) == 1
            in_place = document.format == output.format == "pdf"
            for index, target in enumerate(self._targets(output, document)):
                pdf = (piped or source) if in_place else None
                is_last = target is not output or (position + 1, index + 1) == (
                    len(output.sources),
                    count,
                )
                page = Page(
                    target,
                    position,
                    index,
                    document.page_name(index),
                    None,
                    pdf,
                    1 / count,
                    is_last,
                )
                if self.resume and target is not output and Path(target.path).is_file():
                    yield page, None
                else:
                    yield self._start_page(page, document, self.workers if alone else 1)

    def _targets(self, output: Output, document: Document) -> list[Output]:
        """The output of each page. In a folder, pages that cannot share a file are numbered."""
        count, path = len(document), Path(output.path)
        if count == 1 or output.format in formats.MULTI_PAGE:
            return [output] * count
        if not self.plan.into_folder:
            raise OutputError(
                f"{output.path}: holds one page, and {document.name} has {count}; "
                "use a folder, PDF or TIFF"
            )
        paths = [path.with_stem(f"{path.stem}-{number + 1:04}") for number in range(count)]
        for numbered in paths:
            if str(numbered).casefold() in self._planned:
                raise OutputError(f"{numbered}: is wanted by {document.name} and by another input")
        return [output._replace(path=numbered) for numbered in paths]

    def _start_page(
        self, page: Page, document: Document, threads: int
    ) -> tuple[Page, Future[Outcome] | None]:
        if saved := self._checkpoints(page).load(page.source, page.number):
            return page._replace(outcome=saved), None
        outcome = Outcome()
        try:
            destination = _destination(document, page, outcome.notes)
            if destination is None:
                return page._replace(outcome=outcome), None
            picture = document.read(page.number)
        except BopkitError as error:
            return page._replace(outcome=Outcome(error=error)), None
        if page.output.format == "tiff" and page.has_company:  # joining would break EXIF's offsets
            picture = replace(picture, metadata=replace(picture.metadata, exif=None))
        future = self.executor.submit(run_job, self.job, picture, destination, threads)
        return page._replace(outcome=outcome), future

    def _finish(self, page: Page, future: Future[Outcome] | None) -> Page:
        if future is None or page.outcome is None:
            return page
        outcome = future.result()
        outcome.notes[:0] = page.outcome.notes
        if outcome.error:
            outcome.error = type(outcome.error)(f"{page.name}: {outcome.error}")
        else:
            self._checkpoints(page).save(page.source, page.number, outcome)
        return page._replace(outcome=outcome)

    def _checkpoints(self, page: Page) -> Checkpoints:
        return Checkpoints(page.output, self.job, enabled=self.resume and page.has_company)


def _destination(document: Document, page: Page, notes: list[str]) -> Destination | None:
    """None for a page of a PDF that passes through untouched."""
    if document.format != "pdf":
        return Destination(page.output.format)
    scan = document.scan(page.number)
    if page.pdf is None:
        if scan is None:
            notes.append("not a scan, so it was drawn at 300 dpi")
        elif scan.overlaid:
            notes.append("only its scanned image was taken, not what is drawn over it")
        return Destination(page.output.format)
    if scan is None:
        notes.append("not a scan, so it was left as it is")
        return None
    return Destination("pdf", in_place=True, anchored=scan.anchored)
