"""Batches, for Python callers."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor

from bopkit._runtime.atomic import StrPath
from bopkit.batch.job import Job, Step
from bopkit.batch.runner import Options, Summary, run
from bopkit.scan.binarization import binarize


def convert(
    inputs: StrPath | Sequence[StrPath],
    output: StrPath,
    *,
    format: str | None = None,
    force: bool = False,
) -> Summary:
    """Copy images to another format without loss. Raises if any page could not be copied."""
    summary = run(Job(), _as_list(inputs), output, Options(format, force))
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
    job = Job(binarize, steps, deskew)
    return run(
        job, _as_list(inputs), output, Options(format, force, resume, jobs, executor, report)
    )


def _as_list(inputs: StrPath | Sequence[StrPath]) -> list[StrPath]:
    return [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
