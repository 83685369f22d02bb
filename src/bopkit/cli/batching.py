"""Give a page command the arguments that all of them have, and run its stages as a batch."""

import functools
import inspect
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

from bopkit.cli import console
from bopkit.cli.options import (
    Author,
    Code,
    Duplex,
    Force,
    Format,
    Inputs,
    Jbig2,
    Jobs,
    Json,
    MaxSize,
    Outputs,
    Pdfa,
    Report,
    Resume,
    Scheduler,
    Separate,
    Title,
)

if TYPE_CHECKING:
    from bopkit.batch.options import Work
    from bopkit.batch.summary import Summary
    from bopkit.pipeline.stage import Stage


_ListsStages: TypeAlias = Callable[..., "list[Stage] | Work"]
_FOR_DOCUMENTS = ("pdfa", "title", "author", "max_size", "duplex", "separate", "code")


def document_command(list_stages: _ListsStages) -> Callable[..., None]:
    """A page command that has the options for archives and for feeders too."""
    return page_command(list_stages, left_out=())


def page_command(
    list_stages: _ListsStages, left_out: tuple[str, ...] = _FOR_DOCUMENTS
) -> Callable[..., None]:
    """`list_stages` takes the command's arguments. The batch sees `diff`, `text` and `colour`."""
    own = list(inspect.signature(list_stages).parameters.values())
    offered = inspect.signature(run_pages).parameters.values()
    shared = [p for p in offered if p.kind is p.KEYWORD_ONLY and p.name not in left_out]
    if any(parameter.name == "recipe" for parameter in own):  # it may name the inputs itself
        shared = [p.replace(default=None) if p.name == "inputs" else p for p in shared]

    @functools.wraps(list_stages)
    def command(**given: Any) -> None:
        from bopkit.batch.options import Work
        from bopkit.pipeline.stage import Needs

        batch = {parameter.name: given.pop(parameter.name) for parameter in shared}
        work = list_stages(**given)
        if isinstance(work, list):
            needs = Needs(lossy=given.get("colour", "bw") != "bw")
            run_pages(Work(work, needs), given.get("diff"), None, **batch)
        else:
            from bopkit._runtime.spare_core import compiling_ahead

            with compiling_ahead("bopkit.pipeline.warm_up"):
                run_pages(work, None, given.get("text"), **batch)

    # Required arguments first: the command's own, and then the inputs and the output.
    ordered = sorted(own + shared, key=lambda parameter: parameter.default is not parameter.empty)
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in ordered]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def run_pages(
    work: "Work",
    diff: str | None,
    text: str | None,
    *,
    inputs: Inputs,
    output: Outputs,
    format: Format = None,
    jbig2: Jbig2 = "symbols",
    force: Force = False,
    resume: Resume = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    report: Report = None,
    as_json: Json = False,
    pdfa: Pdfa = False,
    title: Title = None,
    author: Author = None,
    max_size: MaxSize = None,
    duplex: Duplex = False,
    separate: Separate = None,
    code: Code = None,
) -> None:
    from bopkit._runtime.threads import thread_count
    from bopkit.api.batches import for_documents
    from bopkit.batch.options import Options
    from bopkit.batch.runner import run
    from bopkit.batch.workers import Workers
    from bopkit.io.coding import Coding
    from bopkit.io.transcripts import TextFile

    console.check_streams(output, diff, report)
    piped = console.check_streams(output, diff, report, text, as_json=as_json, binary=False)
    text_file = None if text is None else TextFile.named(text)
    options = Options(format, force, resume, report=report, diff=diff, coding=Coding(jbig2))
    options = for_documents(options, pdfa, title, author, max_size, duplex, separate, code)
    with ExitStack() as stack:
        executor: Executor
        if scheduler:
            from bopkit.batch.cluster import cluster

            executor, slots = stack.enter_context(cluster(scheduler))
            jobs = jobs or slots
        else:
            executor = stack.enter_context(closing(Workers(jobs or thread_count())))
        bar = stack.enter_context(console.progress("pages"))
        options = replace(options, jobs=jobs, executor=executor, on_progress=bar, text=text_file)
        summary = run(work, inputs or [], output, options)
    _tell(summary, as_json, piped)
    summary.check()


def _tell(summary: "Summary", as_json: bool, piped: bool) -> None:
    counts = Counter(result.status for result in summary.files)
    pages = [page for result in summary.files for page in result.pages]
    left_out = [page for result in summary.files for page in result.blank_pages]
    blank = len(left_out)
    if as_json:
        totals = {
            status: counts[status] for status in ("written", "skipped", "incomplete", "failed")
        }
        totals |= {"pages": len(pages), "blank_pages": blank}
        console.show({**totals, "files": summary.files}, as_json=True)
    elif len(pages) == 1 and not blank and pages[0].angle is not None:
        console.show({"angle": pages[0].angle}, as_json=False, aside=piped)
    elif len(pages) > 1 or blank or counts["skipped"]:
        files = ", ".join(f"{count} {status}" for status, count in counts.items())
        reasons = Counter(page.remarks[0].code for page in left_out if page.remarks)
        others = "".join(f", {count} left out as {reason}" for reason, count in reasons.items())
        console.say(f"{len(pages)} page(s) done{others}; files: {files}")
