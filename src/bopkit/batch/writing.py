"""Write each output from its finished tasks, and account for every page."""

import logging
import os
from collections import deque
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from bopkit.batch import incomplete
from bopkit.batch.checkpoints import discard_checkpoints
from bopkit.batch.feeding import Task
from bopkit.batch.job import Product
from bopkit.batch.options import Options
from bopkit.batch.plan import Output, Plan
from bopkit.batch.remarks import remark_on_growth
from bopkit.batch.summary import FileResult
from bopkit.batch.text_files import TextWriter
from bopkit.errors import BopkitError, OutputError
from bopkit.io.destination import Original, Part
from bopkit.io.folders import make_folder
from bopkit.io.routing import assemble
from bopkit.io.streams import open_output, output_name, write_output
from bopkit.views.report import Report

_log = logging.getLogger("bopkit")


class Writer:
    def __init__(
        self, plan: Plan, options: Options, report: Report | None, text: TextWriter | None
    ) -> None:
        self._plan, self._options, self._report, self._text = plan, options, report, text
        self._transcripts: list[bytes | None] = []  # of the pages of the output that is under way
        self._done, self._total = 0.0, len(plan.sources)
        self._is_batch = plan.into_folder or self._total > 1
        self.skipped: list[Output] = []

    def write(self, output: Output, tasks: Iterator[Task]) -> FileResult:
        result = FileResult(os.fspath(output.path))
        parts, self._transcripts = self._account(tasks, result), []
        try:
            if leading := _up_to_the_first_page(parts):
                self._write_file(output, chain(leading, parts), result)
                result.status = "incomplete" if result.errors else "written"
            elif result.status != "skipped" and not result.errors:
                if not (result.blank_pages and self._plan.into_folder):
                    raise OutputError(f"{output.path}: no page is left to write")
                result.status = "blank"
                discard_checkpoints(output.path)
        except BopkitError as error:
            if self._options.archival.may_refuse and not self._plan.into_folder:
                raise  # with its own exit code, as nothing of the batch was written
            self._fail(result, error)
            deque(tasks, maxlen=0)  # the rest of this output's pages have nowhere to go
        return result

    def _write_file(self, output: Output, parts: Iterator[Part], result: FileResult) -> None:
        """`result` fills up as the parts are taken."""
        if self._plan.into_folder:
            make_folder(Path(output.path).parent)
        was_marked = incomplete.is_marked(output.path)
        completing = was_marked and self._options.resume
        originals: set[Original | None] = set()
        parts = _noting_originals(parts, originals)
        updating = not self._options.force and self._options.is_own(output.path)
        with open_output(
            output.path, force=self._options.force or completing or updating
        ) as stream:
            coding, archival = self._options.coding, self._options.archival
            assemble(parts, stream, output.format, coding, archival, output_name(output.path))
            done = result.pages + result.blank_pages
            if completing:
                incomplete.check_no_page_is_lost(output.path, done)
            if updating and result.errors and not was_marked:
                raise OutputError(
                    f"{output.path}: is whole, and would lack pages; {incomplete.WAY_OUT}"
                )
            if self._text:
                self._text.add(output, stream, self._transcripts)
            if result.errors or was_marked:
                incomplete.mark(output.path, stream, done)
            size = stream.seek(0, os.SEEK_END)
        self._options.on_written(output.path)
        if not result.errors:
            discard_checkpoints(output.path)
            incomplete.unmark(output.path)
        remark_on_growth(output, size, originals)

    def _account(self, tasks: Iterator[Task], result: FileResult) -> Iterator[Part]:
        """Record every page, and pass on those that have something to write."""
        for task in tasks:
            self._done += task.progress
            self._options.on_progress(self._done, self._total)
            if task.outcome is None:
                result.status = "skipped"
                self.skipped.append(task.output)
                continue
            if task.outcome.error:
                self._record_failure(task, task.outcome.error, result)
            for product in task.outcome.products:
                self._record(task, product, result)
            products = task.outcome.products
            encoded = [product.encoded for product in products if product.encoded]
            left_out = all(each.findings.blank for each in products)
            if task.outcome.error:  # it stays in its original, unless that shows what is erased
                left_out = bool(task.overrides.get("erase"))
                self._transcripts += [None] if task.original and not left_out else []
            self._transcripts += [each.transcript for each in products if not each.findings.blank]
            if encoded or task.original:
                yield Part(encoded, task.original, task.index_in_source, task.name, left_out)

    def _record(self, task: Task, product: Product, result: FileResult) -> None:
        findings = product.findings
        name = f"{task.name}, {findings.side} half" if findings.side else task.name
        if self._report:
            stands_out = any(each.code == "stands-out" for each in findings.remarks)
            remarks, review = findings.for_the_report(), product.review
            self._report.add(name, remarks, review, left_out=findings.blank, stands_out=stands_out)
        for remark in findings.remarks:
            _log.info("%s: %s", name, remark)
        source = os.fspath(task.output.sources[task.source])
        listed = result.blank_pages if findings.blank else result.pages
        listed.append(findings.as_result(source, task.index_in_source + 1))
        if product.diff and self._options.diff:
            may_exist = self._options.may_replace(self._options.diff)
            write_output(self._options.diff, product.diff, force=may_exist)

    def _record_failure(self, task: Task, error: BopkitError, result: FileResult) -> None:
        if self._report:
            self._report.add_failure(task.name, str(error))
        self._is_batch = self._is_batch or task.has_company
        self._fail(result, error)

    def _fail(self, result: FileResult, error: BopkitError) -> None:
        if not self._is_batch:
            raise error
        _log.error("%s", error)
        result.errors.append(type(error)(str(error)))  # a traceback would keep its page in memory


def _up_to_the_first_page(parts: Iterator[Part]) -> list[Part]:
    """The parts that are left out and the first that is not, or none if all are left out."""
    leading = []
    for part in parts:
        leading.append(part)
        if not part.left_out:
            return leading
    return []


def _noting_originals(parts: Iterator[Part], seen: set[Original | None]) -> Iterator[Part]:
    for part in parts:
        seen.add(part.original)
        yield part
