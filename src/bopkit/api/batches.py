"""Batches, for Python callers."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor

from bopkit._runtime.atomic import StrPath
from bopkit.batch.options import Options
from bopkit.batch.runner import run
from bopkit.batch.summary import Summary
from bopkit.pipeline.stages.steps import Step


def convert(
    inputs: StrPath | Sequence[StrPath],
    output: StrPath,
    *,
    format: str | None = None,
    force: bool = False,
) -> Summary:
    """Copy images to another format without loss. Raises if any page could not be copied."""
    summary = run([], _as_list(inputs), output, Options(format, force))
    summary.check()
    return summary


def process(
    inputs: StrPath | Sequence[StrPath],
    output: StrPath,
    *steps: Step,
    deskew: bool = False,
    format: str | None = None,
    force: bool = False,
    resume: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    report: StrPath | None = None,
) -> Summary:
    """Binarize if needed, apply `steps` to every page of files and folders, and write them.

    A step takes a page and returns one. `output` is a folder, or one file for all pages. `jobs`
    pages run at once, on threads or on `executor`. In a batch one failure does not stop the
    rest: it is recorded in the summary, whose `check` raises.
    """
    from bopkit.pipeline.cleaning import cleaning_stages  # `convert` needs no compiler

    stages = cleaning_stages(
        denoise=False, borders=False, steps=steps, deskew=deskew, says_binarized=True
    )
    options = Options(format, force, resume, jobs, executor, report)
    return run(stages, _as_list(inputs), output, options)


def _as_list(inputs: StrPath | Sequence[StrPath]) -> list[StrPath]:
    return [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
