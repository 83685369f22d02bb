"""What a batch did."""

from dataclasses import dataclass, field
from typing import Literal

from bopkit.errors import BatchError, BopkitError
from bopkit.pipeline.findings import PageResult


@dataclass(slots=True)
class FileResult:
    """What became of one output.

    Attributes
    ----------
    output : str
        Its path.
    status : {"written", "skipped", "incomplete", "failed", "blank"}
        `incomplete` is written without the pages in `errors`, or with them left untreated.
        `blank` is not written, as all its pages were left out.
    pages : list of PageResult
        The pages that were done.
    errors : list of BopkitError
        What went wrong with the others.
    blank_pages : list of PageResult
        The pages that were left out as blank, or that a recipe drops.

    Examples
    --------
    >>> import bopkit
    >>> (result,) = bopkit.process(["images/clean-page.png", "missing.png"], "some.tif").files
    >>> result.status, len(result.pages), len(result.errors)
    ('incomplete', 1, 1)
    """

    output: str
    status: Literal["written", "skipped", "incomplete", "failed", "blank"] = "failed"
    pages: list[PageResult] = field(default_factory=list)
    errors: list[BopkitError] = field(default_factory=list)
    blank_pages: list[PageResult] = field(default_factory=list)


@dataclass(frozen=True)
class Summary:
    """What `convert`, `process` or `clean_files` did.

    Attributes
    ----------
    files : list of FileResult
        One for each output, in order.

    Examples
    --------
    >>> import bopkit
    >>> summary = bopkit.convert(["images/cat.png", "images/map.png"], "tiffs", format="tif")
    >>> [result.status for result in summary.files]
    ['written', 'written']
    """

    files: list[FileResult]

    def check(self) -> None:
        """Insist that all went well.

        Raises
        ------
        BatchError
            If any file or page failed.

        Examples
        --------
        >>> import bopkit
        >>> bopkit.process(["images/clean-page.png", "missing.png"], "checked/").check()
        Traceback (most recent call last):
        bopkit.errors.BatchError: 1 of 2 output(s) failed or lack pages
        """
        if troubled := sum(bool(result.errors) for result in self.files):
            raise BatchError(f"{troubled} of {len(self.files)} output(s) failed or lack pages")
