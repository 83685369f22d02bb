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
    """Copy images to another format without loss.

    Parameters
    ----------
    inputs : str, path or a sequence of them
        Files and folders.
    output : str or path
        One file for all pages, or a folder.
    format : str, optional
        An extension such as `png`, where `output` has none.
    force : bool
        Replace files that exist.

    Returns
    -------
    Summary
        What was written.

    Raises
    ------
    BopkitError
        If any page could not be copied. In a batch it is a `BatchError`, and the rest were.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.convert("images/map.png", "map.bop").files[0].status
    'written'
    """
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
    """Binarize every page of files and folders if it needs that, apply steps, and write it.

    Parameters
    ----------
    inputs : str, path or a sequence of them
        Files and folders.
    output : str or path
        One file for all pages, or a folder.
    *steps : callable
        Each takes a bool page and returns one, as `denoise` and `remove_borders` do.
    deskew : bool
        Turn each page level after the steps, by its file's resolution.
    format : str, optional
        An extension such as `png`, where `output` has none.
    force : bool
        Replace files that exist.
    resume : bool
        Skip outputs that exist, and keep a long document's finished pages until it is whole.
    jobs : int, optional
        How many pages run at once; one for each core by default.
    executor : concurrent.futures.Executor, optional
        Where they run; on threads by default.
    report : str or path, optional
        An HTML file to write, which shows each page before and after.

    Returns
    -------
    Summary
        In a batch one failure does not stop the rest. It is recorded here, and `check` raises.

    Examples
    --------
    >>> import bopkit
    >>> def mirror(page):
    ...     return page[:, ::-1]
    >>> scans = ["images/worn-page.png", "images/page-photo.jpg"]
    >>> summary = bopkit.process(scans, "mirrored.pdf", bopkit.denoise, mirror, deskew=True)
    >>> len(summary.files[0].pages)
    2
    """
    from bopkit.pipeline.cleaning import cleaning_stages  # `convert` needs no compiler
    from bopkit.pipeline.stages.binarizing import Binarize

    stages = cleaning_stages(binarize=Binarize(), colour=None, steps=steps, deskew=deskew)
    options = Options(format, force, resume, jobs, executor, report)
    return run(stages, _as_list(inputs), output, options)


def _as_list(inputs: StrPath | Sequence[StrPath]) -> list[StrPath]:
    return [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
