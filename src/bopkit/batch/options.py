"""How a batch is run, and the checks that refuse it before any work is done."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path

from bopkit._runtime.atomic import StrPath, check_output
from bopkit.batch.incomplete import check_same_inputs
from bopkit.batch.plan import Plan
from bopkit.errors import OutputError, UsageError
from bopkit.io.coding import DEFAULT_CODING, Coding
from bopkit.io.folders import make_folder
from bopkit.io.routing import check_holds_words
from bopkit.io.streams import check_destination, check_distinct
from bopkit.pipeline.stage import Needs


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
    needs: Needs = field(default_factory=Needs)
    coding: Coding = DEFAULT_CODING


def check_batch(plan: Plan, output: StrPath, options: Options) -> None:
    if options.jobs is not None and options.jobs < 1:
        raise UsageError(f"the number of jobs must be at least 1, not {options.jobs}")
    if options.force and options.resume:
        raise UsageError("--force redoes everything and --resume does not; choose one")
    if options.diff and len(plan.sources) > 1:
        raise UsageError("--diff shows one page; use --report for a batch")
    if options.needs.searchable:
        for each in plan.outputs:
            check_holds_words(each.path, each.format)
    extras = [path for path in (options.report, options.diff) if path]
    check_distinct(extras, planned=[each.path for each in plan.outputs])

    may_exist = options.force or options.resume
    folder_is_new = plan.into_folder and not Path(output).exists()
    for path in extras:
        if not (folder_is_new and Path(path).parent == Path(output)):
            check_destination(path, force=may_exist, inputs=plan.sources)
    if plan.into_folder:
        _check_folder(plan, Path(output), may_exist)
    else:
        check_destination(output, force=may_exist, inputs=plan.sources)
        if options.resume:
            check_same_inputs(output, plan.sources)


def _check_folder(plan: Plan, folder: Path, may_exist: bool) -> None:
    inputs = {os.path.realpath(source) for source in plan.sources}
    for each in plan.outputs:
        real = os.path.realpath(each.path)
        if real in inputs:
            raise OutputError(f"{each.path}: is also an input; write to another folder")
        if Path(real).exists() and not may_exist:
            raise OutputError(
                f"{each.path}: exists already; --resume skips it, --force overwrites it"
            )
    make_folder(folder)
    check_output(folder / ".probe", force=True)
