"""Batches, for Python callers."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from bopkit._runtime.file_objects import File
from bopkit._runtime.scalars import as_whole
from bopkit.api.arguments import Source, as_document, as_list, output_format
from bopkit.api.staging import Staging
from bopkit.batch.options import Options
from bopkit.batch.runner import run
from bopkit.batch.summary import Summary
from bopkit.errors import UsageError
from bopkit.io.coding import Coding
from bopkit.io.formats import FORMATS
from bopkit.io.streams import check_distinct, check_not_an_input
from bopkit.pipeline.stage import Stage

if TYPE_CHECKING:
    from bopkit.pipeline.step_stages import UserStep


def convert(
    inputs: Source | Sequence[Source],
    output: File,
    *,
    format: str | None = None,
    force: bool = False,
    jbig2: str = "symbols",
) -> Summary:
    """Copy images to another format without loss.

    Parameters
    ----------
    inputs : str, path, binary file, Pillow image or a sequence of them
        Files and folders.
    output : str, path or binary file
        One file for all pages, or a folder.
    format : str, optional
        An extension such as `png`, where `output` has none.
    force : bool
        Replace files that exist.
    jbig2 : {"symbols", "generic"}
        How a PDF codes ink. Both keep every pixel; `generic` is larger, and suits old viewers.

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
    summary = _run([], inputs, output, Options(format, force, coding=Coding(jbig2)))
    summary.check()
    return summary


def process(
    inputs: Source | Sequence[Source],
    output: File,
    *steps: "UserStep",
    deskew: bool = False,
    format: str | None = None,
    force: bool = False,
    resume: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    report: File | None = None,
    jbig2: str = "symbols",
) -> Summary:
    """Binarize every page of files and folders if it needs that, apply steps, and write it.

    Parameters
    ----------
    inputs : str, path, binary file, Pillow image or a sequence of them
        Files and folders.
    output : str, path or binary file
        One file for all pages, or a folder.
    *steps : callable
        Each takes a bool page and returns one, as `denoise` and `remove_borders` do. It may return
        a black-and-white Pillow image or a `Deskewed` too. `deskew` itself turns the page at its
        place in the list, by its file's resolution.
    deskew : bool
        Turn each page level after the steps, by its file's resolution.
    format : str, optional
        An extension such as `png`, where `output` has none.
    force : bool
        Replace files that exist.
    resume : bool
        Skip whole outputs, complete the rest, and keep a document's finished pages meanwhile.
    jobs : int, optional
        How many pages run at once; one for each core by default.
    executor : concurrent.futures.Executor, optional
        Where they run; on threads by default.
    report : str, path or binary file, optional
        An HTML file to write, which shows each page before and after.
    jbig2 : {"symbols", "generic"}
        How a PDF codes ink. Both keep every pixel; `generic` is larger, and suits old viewers.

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
    jobs = None if jobs is None else as_whole(jobs, "the number of jobs")
    batch = Options(format, force, resume, jobs, executor, coding=Coding(jbig2))
    return _run(stages, inputs, output, batch, report)


def clean_files(
    inputs: Source | Sequence[Source],
    output: File,
    *,
    format: str | None = None,
    force: bool = False,
    resume: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    report: File | None = None,
    jbig2: str = "symbols",
    **options: Any,
) -> Summary:
    """Do all that the command `bopkit clean` does, from scans and photographs to a PDF or images.

    Parameters
    ----------
    inputs : str, path, binary file, Pillow image or a sequence of them
        Files and folders.
    output : str, path or binary file
        One file for all pages, or a folder.
    format, force, resume, jobs, executor, report, jbig2
        As for `process`.
    **options
        The command's other flags, with its defaults: `ocr="eng"`, `paper="a4"`, `split=True`,
        `drop_blank=True`, `flatten=False` and so on. `memory` is a `GlyphMemory` or its file.

    Returns
    -------
    Summary
        In a batch one failure does not stop the rest. It is recorded here, and `check` raises.

    Examples
    --------
    >>> import bopkit
    >>> summary = bopkit.clean_files("images/spread.jpg", "pages.pdf", split=True, paper="a5")
    >>> [page.side for page in summary.files[0].pages]
    ['left', 'right']
    """
    from bopkit.pipeline.cleaning import Cleaning

    if unknown := options.keys() - {field.name for field in fields(Cleaning)}:
        raise UsageError(f"`clean` has no option {min(unknown)!r}")
    if isinstance(memory := options.get("memory"), str | os.PathLike):
        from bopkit.restore.glyphs import GlyphMemory

        options["memory"] = GlyphMemory.load(memory)
    cleaning = Cleaning(**options)
    jobs = None if jobs is None else as_whole(jobs, "the number of jobs")
    batch = Options(
        format, force, resume, jobs, executor, needs=cleaning.needs, coding=Coding(jbig2)
    )
    return _run(cleaning.stages(), inputs, output, batch, report)


def _run(
    stages: Sequence[Stage],
    inputs: Source | Sequence[Source],
    output: File,
    options: Options,
    report: File | None = None,
) -> Summary:
    files = [as_document(source) for source in as_list(inputs)]
    check_not_an_input(output, files)
    check_distinct([output, report])
    suffix = ""
    if not isinstance(output, str | os.PathLike):
        suffix = FORMATS[output_format(output, options.format)].suffixes[0]
    with Staging() as staging:
        if report:
            check_not_an_input(report, files)
            options = replace(options, report=staging.output(report, ".html"))
        target = staging.output(output, suffix)
        summary = run(stages, staging.inputs(files), target, options)
        staging.deliver()
    for result in summary.files:
        result.output = staging.name_of(result.output)
        for pages in (result.pages, result.blank_pages):
            pages[:] = [replace(page, source=staging.name_of(page.source)) for page in pages]
    return summary
