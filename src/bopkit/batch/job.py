"""What is done to one page. A job and its outcome can be pickled, and so sent to a cluster."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from bopkit._runtime.threads import limit_threads
from bopkit.core.bits import Bits
from bopkit.errors import BopkitError, InputError
from bopkit.io import formats
from bopkit.io.orientation import orient, undoing
from bopkit.io.picture import Picture
from bopkit.views.drawings import draw_difference
from bopkit.views.review import Review, review

Step = Callable[[Bits], Bits]
_LOSES_RESOLUTION = ("pbm", "pgm", "ppm", "pnm", "gif", "webp")


@dataclass(frozen=True)
class Job:
    """The default job copies a picture as it is. Any other makes a bi-level page of it."""

    binarize: Callable[[np.ndarray], Bits] | None = None
    """For a grey or colour page. Without it, a job with steps lets such a page through."""
    steps: tuple[Step, ...] = ()
    deskew: bool = False
    says_binarized: bool = True
    diff_format: str | None = None
    reviewed: bool = False

    @property
    def only_copies(self) -> bool:
        return not (self.binarize or self.steps or self.deskew)


class Destination(NamedTuple):
    format: str
    in_place: bool = False
    """The page replaces an image in its own PDF, and so keeps that image's orientation."""
    anchored: bool = False
    """Text or links lie on the page, so its ink must not move."""


@dataclass
class Outcome:
    encoded: Any = None
    """Bytes, or a `PageImage` for a PDF. None if a page in place stays as it is, or on an error."""
    notes: list[str] = field(default_factory=list)
    angle: float | None = None
    changed_pixels: int | None = None
    diff: bytes | None = None
    review: Review | None = None
    error: BopkitError | None = None


def run_job(job: Job, stored: Picture, destination: Destination, threads: int) -> Outcome:
    """Never raises for a fault of this one page, so that the others go on."""
    outcome = Outcome()
    try:
        with limit_threads(threads):
            picture = _treat(job, stored.upright(), destination, outcome)
            outcome.encoded = _encode(picture, stored.metadata.orientation, destination, outcome)
    except BopkitError as error:
        outcome.error = error
    except MemoryError:
        outcome.error = InputError("too large for the memory that is free")
    return outcome


def _treat(job: Job, picture: Picture, destination: Destination, outcome: Outcome) -> Picture:
    before = None if job.only_copies else picture.exact_page()
    if before is None and job.binarize:
        before = job.binarize(picture.grey())
        outcome.notes += [f"{picture.mode}, so it was binarized first"] * job.says_binarized
    if before is None:
        outcome.notes += [] if job.only_copies else ["not bi-level, so it was left as it is"]
        outcome.review = review(picture, picture, None) if job.reviewed else None
        return picture

    page = before
    for step in job.steps:
        result = np.asarray(step(page), np.bool_)
        if destination.anchored and result.shape != page.shape:
            outcome.notes.append("not cropped, as that would move the ink away from its text")
        else:
            page = result
    difference = None
    if page.shape == before.shape:
        outcome.changed_pixels = int(np.count_nonzero(page != before))
        if job.reviewed or job.diff_format:
            difference = draw_difference(before, page, picture.metadata.dpi)
    if job.diff_format and difference:
        outcome.diff = formats.encode(difference, job.diff_format)
    if job.deskew:
        page = _straighten(page, picture.metadata.dpi, destination.anchored, outcome)
    treated = picture.with_page(page)
    outcome.review = review(picture, treated, difference) if job.reviewed else None
    return treated


def _straighten(
    page: Bits, dpi: tuple[float, float] | None, anchored: bool, outcome: Outcome
) -> Bits:
    from bopkit.scan.geometry.skew import deskew

    if anchored:
        outcome.notes.append("not deskewed, as that would move the ink away from its text")
        return page
    page, outcome.angle = deskew(page, aspect=dpi[0] / dpi[1] if dpi else 1.0)
    if outcome.angle is None:
        outcome.notes.append("not deskewed, as it shows no lines to go by")
    return page


def _encode(picture: Picture, orientation: int, destination: Destination, outcome: Outcome) -> Any:
    dpi = picture.metadata.dpi
    if dpi and abs(dpi[0] / dpi[1] - 1) > 0.02 and destination.format in _LOSES_RESOLUTION:
        outcome.notes.append(
            f"this format has no resolution, so {dpi[0]:g} x {dpi[1]:g} dpi will look squeezed"
        )
    if picture.cmyk and destination.format not in formats.MULTI_PAGE:
        outcome.notes.append("CMYK became RGB; TIFF and PDF would keep it")
    if destination.format != "pdf":
        return formats.encode(picture, destination.format)

    from bopkit.io.pdf.writer import to_page_image

    if destination.in_place:
        if picture.exact_page() is None:
            return None
        picture = replace(picture, pixels=orient(picture.pixels, undoing(orientation)))
    return to_page_image(picture)
