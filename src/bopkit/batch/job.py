"""What is done to one page. A job and its outcome can be pickled, and so sent to a cluster."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from bopkit._runtime.failures import as_a_bug, is_out_of_memory, wants_tracebacks
from bopkit._runtime.threads import limit_threads
from bopkit.errors import BopkitError, InputError, OutputError
from bopkit.io import formats
from bopkit.io.coding import DEFAULT_CODING, Coding
from bopkit.io.destination import Destination, Origin
from bopkit.io.picture import Picture
from bopkit.io.polygons import polygon_mask
from bopkit.io.transcripts import Transcript
from bopkit.pipeline.findings import Findings
from bopkit.pipeline.layout import Layout
from bopkit.pipeline.overrides import Overrides
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import Stage, run_stages
from bopkit.views.drawings import draw_difference
from bopkit.views.review import Review, review

Amendment: TypeAlias = Callable[[Layout], Layout]
"""What a pass over the whole document decided, for each page to apply to itself."""


@dataclass(frozen=True)
class Job:
    stages: tuple[Stage, ...]
    """With none, a picture is copied as it is."""
    analysis: Stage | None = None
    """It runs first, on a page that does not bring its layouts."""
    amendment: Amendment | None = None
    diff_format: str | None = None
    reviewed: bool = False
    into_folder: bool = False
    """A page that is split can have a file for each part."""
    as_shown: bool = False
    coding: Coding = DEFAULT_CODING
    drops_hidden_text: bool = False
    transcribes: bool = False
    has_callers_code: bool = False

    def first_pass(self) -> "Job":
        return Job(
            (), self.analysis, as_shown=self.as_shown, drops_hidden_text=self.drops_hidden_text
        )

    @property
    def only_analyses(self) -> bool:
        return self.analysis is not None and not self.stages


class Order(NamedTuple):
    """One page for a worker, with all that it must know of it."""

    stored: Picture
    destination: Destination
    overrides: Overrides
    layouts: tuple[Layout, ...]
    """From the first pass, if that ran by itself."""
    shares_file: bool
    threads: int


class Product(NamedTuple):
    """One page that the stages made."""

    encoded: bytes | None
    """None if the page stays as it is in its original, or is blank."""
    findings: Findings
    diff: bytes | None = None
    review: Review | None = None
    transcript: bytes | None = None
    """Packed. None if it has text that OCR did not read, or none is wanted."""


@dataclass(frozen=True)
class Outcome:
    """What became of one page of an input."""

    products: list[Product] = field(default_factory=list)
    error: BopkitError | None = None
    layouts: tuple[Layout, ...] = ()
    """Of a job that only analyses."""


def run_job(job: Job, order: Order) -> Outcome:
    """Never raises for a fault of this one page, so that the others go on."""
    try:
        with limit_threads(order.threads):
            pages = analysed(job, order)
            if job.only_analyses:
                return Outcome(layouts=tuple(page.layout for page in pages))
            pages = [result for page in pages for result in run_stages(job.stages, page)]
            return encoded_outcome(job, order, pages)
    except BopkitError as error:
        return Outcome(error=error)
    except Exception as error:
        if is_out_of_memory(error):
            return Outcome(error=InputError("too large for the memory that is free"))
        if job.has_callers_code or wants_tracebacks():
            raise
        return Outcome(error=BopkitError(as_a_bug(error)))


def encoded_outcome(job: Job, order: Order, pages: list[Page]) -> Outcome:
    """Of the pages that the stages made of one."""
    count = sum(not each.blank for each in pages)
    fits = order.destination.holds_several or (pages and (count <= 1 or job.into_folder))
    if not fits:
        raise OutputError(
            f"became {count} pages, and its output has a place for one; "
            f"use {formats.FOR_MANY_PAGES}"
        )
    shares_file = order.shares_file or count > 1
    return Outcome([_finish(job, each, order.stored, shares_file) for each in pages])


def analysed(job: Job, order: Order) -> list[Page]:
    """The page with its layout, or its two halves with theirs."""
    destination = order.destination
    page = Page(order.stored.upright(), destination, order.overrides, remarks=destination.remarks)
    if job.stages or job.analysis:
        page = page.with_ink(page.source.exact_page())
    if job.analysis is None:
        return [page]
    layouts = order.layouts or [each.layout for each in job.analysis(page)]
    if job.amendment:
        layouts = list(map(job.amendment, layouts))
    return [replace(page, layout=layout) for layout in layouts]


def _finish(job: Job, page: Page, stored: Picture, shares_file: bool) -> Product:
    picture, layout, encoded = page.picture(), page.layout, None
    if not page.blank:
        page = page.noted(*page.destination.losses(picture))
        origin = Origin(stored, page.movement, page.words, layout.resized, layout.is_cut_out)
        encoded = page.destination.encode(picture, origin, shares_file=shares_file)

    difference = diff = None
    if (changes := page.changes()) and (job.reviewed or job.diff_format):
        difference = draw_difference(*changes, page.dpi, page.loss and page.loss.dropped)
    if difference and job.diff_format:
        diff = formats.encode(difference, job.diff_format)
    reviewed = None
    if job.reviewed:
        lost = max(page.loss.dropped_marks, 1) if page.loss and page.loss.remark() else 0
        reviewed = review(_as_it_came(stored, page), picture, difference)._replace(lost_marks=lost)
    return Product(encoded, page.findings(), diff, reviewed, _transcript(job, page, picture))


def _transcript(job: Job, page: Page, picture: Picture) -> bytes | None:
    if not job.transcribes or page.destination.has_text or page.destination.anchored:
        return None
    height, width = picture.pixels.shape[:2]
    return Transcript(page.words, width, height, picture.metadata.dpi).pack()


def _as_it_came(stored: Picture, page: Page) -> Picture:
    """But for what is erased, since a report may be passed on too."""
    upright = stored.upright()
    if not (polygons := page.overrides.get("erase")):
        return upright
    erased = polygon_mask(polygons, upright.pixels.shape)
    return upright.with_tones(np.where(erased, np.uint8(255), upright.grey()))
