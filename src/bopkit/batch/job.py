"""What is done to one page. A job and its outcome can be pickled, and so sent to a cluster."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bopkit._runtime.threads import limit_threads
from bopkit.errors import BopkitError, InputError, OutputError
from bopkit.io import formats
from bopkit.io.coding import DEFAULT_CODING, Coding
from bopkit.io.destination import Destination, Origin
from bopkit.io.picture import Picture
from bopkit.pipeline.findings import Findings
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import Stage, run_stages
from bopkit.views.drawings import draw_difference
from bopkit.views.review import Review, review


@dataclass(frozen=True)
class Job:
    stages: tuple[Stage, ...]
    """With none, a picture is copied as it is."""
    diff_format: str | None = None
    reviewed: bool = False
    into_folder: bool = False
    """A page that is split can have a file for each part."""
    as_shown: bool = False
    coding: Coding = DEFAULT_CODING


class Product(NamedTuple):
    """One page that the stages made."""

    encoded: bytes | None
    """None if the page stays as it is in its original, or is blank."""
    findings: Findings
    diff: bytes | None = None
    review: Review | None = None


@dataclass(frozen=True)
class Outcome:
    """What became of one page of an input."""

    products: list[Product] = field(default_factory=list)
    error: BopkitError | None = None


def run_job(
    job: Job, stored: Picture, destination: Destination, shares_file: bool, threads: int
) -> Outcome:
    """Never raises for a fault of this one page, so that the others go on."""
    try:
        with limit_threads(threads):
            page = Page(
                stored.upright(),
                destination.anchored,
                destination.notes,
                layered=destination.holds_layers,
                format=formats.FORMATS[destination.format],
                has_text=destination.has_text,
            )
            if job.stages:
                page = page.with_ink(page.source.exact_page())
            pages = run_stages(job.stages, page)
            count = sum(not each.blank for each in pages)
            fits = destination.holds_several or (pages and (count <= 1 or job.into_folder))
            if not fits:
                raise OutputError(
                    f"became {count} pages, and its output has a place for one; "
                    f"use {formats.FOR_MANY_PAGES}"
                )
            shares_file = shares_file or count > 1
            return Outcome([_finish(job, each, stored, destination, shares_file) for each in pages])
    except BopkitError as error:
        return Outcome(error=error)
    except MemoryError:
        return Outcome(error=InputError("too large for the memory that is free"))


def _finish(
    job: Job, page: Page, stored: Picture, destination: Destination, shares_file: bool
) -> Product:
    picture, encoded = page.picture(), None
    if not page.blank:
        page = replace(page, notes=(*page.notes, *destination.losses(picture)))
        origin = Origin(stored, page.movement, page.words, page.resized, page.reframed)
        encoded = destination.encode(picture, origin, shares_file=shares_file)

    difference = diff = None
    if (changes := page.changes()) and (job.reviewed or job.diff_format):
        difference = draw_difference(*changes, page.dpi, page.loss and page.loss.dropped)
    if difference and job.diff_format:
        diff = formats.encode(difference, job.diff_format)
    reviewed = None
    if job.reviewed:
        lost = max(page.loss.dropped_marks, 1) if page.loss and page.loss.remark() else 0
        reviewed = review(stored.upright(), picture, difference)._replace(lost_marks=lost)
    return Product(encoded, page.findings(), diff, reviewed)
