"""Batches, for Python callers."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING

from bopkit._runtime.file_objects import File
from bopkit._runtime.scalars import as_whole
from bopkit.api.arguments import Source, as_document, as_list, output_format
from bopkit.api.staging import Staging
from bopkit.batch.options import Options, Work
from bopkit.batch.runner import run
from bopkit.batch.stacks import Stacking
from bopkit.batch.summary import Summary
from bopkit.errors import UsageError
from bopkit.io.archival import Archival
from bopkit.io.coding import Coding
from bopkit.io.formats import FORMATS
from bopkit.io.streams import check_distinct, check_not_an_input
from bopkit.io.transcripts import TextFile

if TYPE_CHECKING:
    from bopkit.pipeline.separators import Separator
    from bopkit.pipeline.stages.steps import Step


def convert(
    inputs: Source | Sequence[Source],
    output: File,
    *,
    format: str | None = None,
    force: bool = False,
    jbig2: str = "symbols",
    pdfa: bool = False,
    title: str | None = None,
    author: str | None = None,
    max_size: int | str | None = None,
    duplex: bool = False,
    separate: "Separator | None" = None,
    code: str | None = None,
    resume: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    report: File | None = None,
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
    pdfa : bool
        Write PDF/A-2b, or raise an `OutputError` that names the input which prevents it.
    title, author : str, optional
        To store in a PDF.
    max_size : int or str, optional
        For a PDF, in bytes or as `2MB`. Its tones are made coarser until it fits. If its print
        would become illegible first, that is a `CapacityError`.
    duplex : bool
        The pages are all the fronts and then all the backs in reverse. Collate them.
    separate : {"blank", "barcode"}, optional
        Cut the inputs into documents at such sheets. `output` is then a folder.
    code : str, optional
        The text of the barcodes to cut at, with `*` and `?` as wildcards.
    resume, jobs, executor, report
        As for `process`.

    Returns
    -------
    Summary
        What was written.

    Raises
    ------
    InputError
        If the only input cannot be read.
    OutputError
        If an output exists and neither `force` nor `resume` is on, or if its format would lose
        pixels or pages.
    CapacityError
        If `output` is a PDF that cannot be made to fit `max_size`.
    BatchError
        If some files or pages of a batch could not be copied. The rest were.

    See Also
    --------
    process : Change the pages on their way. It records a batch's failures, and does not raise them.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.convert("images/map.png", "map.bop").files[0].status
    'written'
    """
    options = Options(format, force, resume, jobs, executor, coding=Coding(jbig2))
    options = for_documents(options, pdfa, title, author, max_size, duplex, separate, code)
    summary = run_batch(Work([]), inputs, output, options, report)
    summary.check()
    return summary


def process(
    inputs: Source | Sequence[Source],
    output: File,
    *steps: "Step",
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

    Raises
    ------
    InputError
        If the only input cannot be read. With several, that is in the summary.
    OutputError
        Before any work, if an output exists and neither `force` nor `resume` is on, or if its
        format cannot hold the pages.

    See Also
    --------
    clean_files : The steps of the command `bopkit clean`.
    convert : Copy pages as they are.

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
    from bopkit.pipeline.stages.geometry import Deskew  # `convert` needs no compiler
    from bopkit.pipeline.stages.steps import stages_of

    stages = stages_of(*steps)
    if deskew:
        stages.append(Deskew())
    options = Options(format, force, resume, jobs, executor, coding=Coding(jbig2))
    return run_batch(Work(stages, has_callers_code=bool(steps)), inputs, output, options, report)


def for_documents(
    options: Options,
    pdfa: bool,
    title: str | None,
    author: str | None,
    max_size: int | str | None,
    duplex: bool,
    separate: "Separator | None",
    code: str | None,
) -> Options:
    """With what `convert` and `clean` take for archives and for feeders."""
    if code is not None and separate != "barcode":
        raise UsageError("--code names the barcode to cut at, so it needs --separate barcode")
    stacking = Stacking(duplex=True) if duplex else None
    if separate is not None:
        from bopkit.pipeline.separators import Separators

        stacking = Stacking(duplex, Separators(separate, code))
    archival = Archival.from_flags(pdfa, title, author, max_size)
    return replace(options, stacking=stacking).with_archival(archival)


def run_batch(
    work: Work,
    inputs: Source | Sequence[Source],
    output: File,
    options: Options,
    report: File | None = None,
    text: File | None = None,
) -> Summary:
    if options.jobs is not None:
        options = replace(options, jobs=as_whole(options.jobs, "the number of jobs"))
    files = [as_document(source) for source in as_list(inputs)]
    check_not_an_input(output, files)
    check_distinct([output, report, text])
    suffix = ""
    if not isinstance(output, str | os.PathLike):
        suffix = FORMATS[output_format(output, options.format)].suffixes[0]
    with Staging() as staging:
        if report:
            check_not_an_input(report, files)
            options = replace(options, report=staging.output(report, ".html"))
        if text is not None:
            check_not_an_input(text, files)
            options = replace(options, text=TextFile.named(staging.output(text, ".txt")))
        target = staging.output(output, suffix)
        summary = run(work, staging.inputs(files), target, options)
        staging.deliver()
    for result in summary.files:
        result.output = staging.name_of(result.output)
        for pages in (result.pages, result.blank_pages):
            pages[:] = [replace(page, source=staging.name_of(page.source)) for page in pages]
    return summary
