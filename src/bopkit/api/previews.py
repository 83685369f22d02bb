"""One page of a recipe, as `clean` makes it for a PDF: first as a quick draft, and then exactly."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from bopkit._runtime.collecting import collecting_warnings
from bopkit._runtime.remarks import DOUBTS, Remark
from bopkit._runtime.threads import before_each_piece, thread_count, thread_map
from bopkit.api.cleaning import cleaning_from
from bopkit.batch.checkpoints import Asked, Checkpoint, stamp_of
from bopkit.batch.feeding import route_page
from bopkit.batch.job import Job, Order, Outcome, Product, analysed, encoded_outcome
from bopkit.batch.plan import PlannedPage
from bopkit.batch.recipes import found_in
from bopkit.io.destination import Destination, Original, Part
from bopkit.io.document import Document
from bopkit.io.pdf.assembly import draw_edited
from bopkit.io.picture import Picture
from bopkit.io.polygons import Points
from bopkit.io.routing import read_as_marked_on, read_for
from bopkit.io.typed_json import within
from bopkit.pipeline.analyse import Analyse
from bopkit.pipeline.findings import DROPPED, Findings
from bopkit.pipeline.layout import Layout
from bopkit.pipeline.options import Cleaning
from bopkit.pipeline.page import Page
from bopkit.pipeline.recipe import Entry, Json
from bopkit.pipeline.render import Render
from bopkit.pipeline.stage import run_stages
from bopkit.scan.geometry.mappings import Homography
from bopkit.views.screen import SCREEN, ScreenImage, for_screen, smaller

_FORMAT = "pdf"
_DRAFT_PIXELS = 1.2e6  # about what a pane of a window shows
# These need the whole book, or take long and change nothing that is seen.
_FOR_THE_EXPORT = ("book", "ocr", "ocr_engine", "redo_ocr")
_ONLY_LOOKS = ("erase", "tones", "ink", "colour", "strength")  # settings that seldom move a page


class PartPreview(NamedTuple):
    """What is known of one page of the output."""

    side: str | None
    kept_as: str | None
    is_left_out: bool
    has_image: bool
    doubts: list[str]
    notes: list[str]


class Preview(NamedTuple):
    layout: Json
    """In the form of a recipe's `found`, and with what was set."""
    uncut_gutter: Points | None
    parts: list[PartPreview]
    is_draft: bool


@dataclass(frozen=True)
class Previewing:
    """What all the pages of a recipe share."""

    flags: Json
    """Those that change what is seen."""
    cleaning: Cleaning
    cache: Path
    has_company: bool
    serves_the_export: bool
    """The export would make the same pages, so they are left in the cache for it."""

    @classmethod
    def of(cls, flags: Json, cache: Path, has_company: bool) -> "Previewing":
        seen = {name: value for name, value in flags.items() if name not in _FOR_THE_EXPORT}
        is_all = not (flags.get("book") or flags.get("ocr"))
        return cls(seen, cleaning_from(seen), cache, has_company, is_all)

    def shows_as(self, other: "Previewing") -> bool:
        return (self.flags, self.has_company) == (other.flags, other.has_company)

    @property
    def job(self) -> Job:
        return Job((Render(self.cleaning),), Analyse(self.cleaning), as_shown=True)


class PagePreviewer:
    """For one version of a page's settings. Finished images wait in the recipe's cache."""

    def __init__(
        self, source: str, entry: Entry, previewing: Previewing, earlier: "PagePreviewer | None"
    ) -> None:
        """`earlier` is that of the version before."""
        self.source, self.entry, self.previewing = source, entry, previewing
        self._index = entry.page - 1
        self._draft: Outcome | None = None
        self._warnings: list[str] = []  # of reading it
        self._is_finished = False
        self._finished_before: PagePreviewer | None = earlier
        if earlier and not earlier._is_finished:
            self._finished_before = earlier._finished_before

    def stored(self) -> Preview | None:
        """What `finish` made in an earlier run."""
        outcome = self._load()
        self._is_finished |= outcome is not None
        return _described(outcome, is_draft=False) if outcome else None

    def draft(self) -> Preview:
        """Small and not restored. If it has moved, it is not yet flattened or levelled either."""
        order = self._read(for_a_draft=True)
        if isinstance(order, Outcome):
            outcome = order
        else:
            hasty = _in_haste(self.previewing.cleaning)
            order = order._replace(layouts=self._likely_layouts())
            pages = analysed(Job((), Analyse(hasty)), order)
            drafts = thread_map(lambda page: Render(hasty)(_reduced(page, len(pages)))[0], pages)
            outcome = self._shown(order, drafts, tuple(page.layout for page in pages))
        self._draft = None if self._is_finished else outcome
        return _described(outcome, is_draft=True)

    def finish(self, hook: Callable[[], None]) -> Preview:
        """`hook` is called often. It may wait, to pause the work, or raise, to give it up."""
        return _described(self._finished(hook), is_draft=False)

    def before(self, longest: int) -> ScreenImage:
        if longest >= SCREEN:
            return for_screen(self._input(), longest)
        with Document(self.source) as document:
            document.reader.may_reduce_to(longest)
            return for_screen(read_as_marked_on(document, self._index), longest)

    def size(self) -> tuple[int, int]:
        """The width and height of the input."""
        return _size_of(self._input())

    def after(self, part: int, longest: int) -> ScreenImage:
        """Beyond the size of a screen it is rendered anew, as a book of those would fill a disk."""
        outcome = self._draft or self._load() or self._finished(lambda: None)
        if longest > SCREEN:
            order = self._read()
            if isinstance(order, Outcome):
                return self.before(longest)
            order = order._replace(layouts=outcome.layouts)
            pages = self._rendered(analysed(self.previewing.job, order))
            return for_screen(self._pictures(order, pages)[part], longest)
        return smaller(outcome.products[part].encoded or b"", longest)

    def _finished(self, hook: Callable[[], None]) -> Outcome:
        order, job = self._read(), self.previewing.job
        if isinstance(order, Outcome):
            outcome = order
        else:
            with before_each_piece(hook):
                pages = analysed(job, order)
                layouts, pages = tuple(page.layout for page in pages), self._rendered(pages)
            outcome = self._shown(order, pages, layouts)
            hook()
            if self.previewing.serves_the_export:
                self._save(Outcome(layouts=layouts), job.first_pass())
                self._save(encoded_outcome(job, order, pages), job)
        self._save(outcome, job, "preview")
        self._draft, self._is_finished, self._finished_before = None, True, None
        return outcome

    def _rendered(self, pages: list[Page]) -> list[Page]:
        return [made for page in pages for made in run_stages(self.previewing.job.stages, page)]

    def _likely_layouts(self) -> tuple[Layout, ...]:
        """Those of the last version that was finished, unless the page has since been moved."""
        earlier = self._finished_before
        if earlier is None or earlier._placing() != self._placing():
            return ()
        return outcome.layouts if (outcome := earlier._load()) else ()

    def _placing(self) -> tuple[Json, Json]:
        settings = {key: each for key, each in self.entry.set.items() if key not in _ONLY_LOOKS}
        return settings, self.previewing.flags

    def _shown(self, order: Order, pages: list[Page], layouts: tuple[Layout, ...]) -> Outcome:
        """Each page is encoded for a screen."""
        products, damage = [], [Remark("damaged-image", text) for text in self._warnings]
        for page, picture in zip(pages, self._pictures(order, pages), strict=True):
            image = None if DROPPED in page.remarks else for_screen(picture, SCREEN).content
            products.append(Product(image, page.noted(*damage).findings()))
        return Outcome(products, layouts=layouts)

    def _pictures(self, order: Order, pages: list[Page]) -> list[Picture]:
        """With whatever a PDF has over its scan, such as a box that hides a name."""
        if not order.destination.is_overlaid:
            return [page.picture() for page in pages]
        products = encoded_outcome(self.previewing.job, order, pages).products
        encoded = [each.encoded for each in products if each.encoded]
        original = Original(self.source, self.source)
        drawn = iter(draw_edited(Part(encoded, original, self._index, self.source)))
        return [page.picture() if page.blank else next(drawn) for page in pages]

    def _input(self) -> Picture:
        return _last_input(self.source, self._index, stamp_of(self.source))

    def _read(self, *, for_a_draft: bool = False) -> Order | Outcome:
        """The work to do, or the outcome of a page that passes through."""
        overrides, previewing = self.entry.overrides, self.previewing
        with collecting_warnings() as warnings, Document(self.source) as document:
            name = document.page_name(self._index)
            planned = PlannedPage(0, self._index, overrides)
            destination = route_page(document, planned, _FORMAT, previewing.job)
            if destination.passes_through:
                return _untouched(read_as_marked_on(document, self._index), destination)
            if for_a_draft and not destination.is_overlaid:
                picture = self._input()
            else:
                picture = read_for(destination, document, self._index)
        self._warnings = warnings
        with within(name):
            self.entry.check_places(_size_of(picture.upright()))
        return Order(picture, destination, overrides, (), previewing.has_company, thread_count())

    def _load(self) -> Outcome | None:
        checkpoint = self._checkpoint(self.previewing.job, "preview")
        return checkpoint and checkpoint.load()

    def _save(self, outcome: Outcome, job: Job, kind: str | None = None) -> None:
        if checkpoint := self._checkpoint(job, kind):
            checkpoint.save(outcome)

    def _checkpoint(self, job: Job, kind: str | None) -> Checkpoint | None:
        asked = Asked(job, _FORMAT, self.entry.overrides, self.previewing.has_company)
        kind = kind or asked.kind
        return Checkpoint.of(self.previewing.cache, self.source, self._index, kind, asked)


@lru_cache(1)
def _last_input(source: str, index: int, stamp: object) -> Picture:
    """That of the page in view, so that its drafts need not decode it."""
    with Document(source) as document:
        return read_as_marked_on(document, index)


def _size_of(picture: Picture) -> tuple[int, int]:
    height, width = picture.pixels.shape[:2]
    return width, height


def _untouched(picture: Picture, destination: Destination) -> Outcome:
    product = Product(for_screen(picture, SCREEN).content, Findings(remarks=destination.remarks))
    return Outcome([product], layouts=(Layout(_size_of(picture)),))


def _in_haste(cleaning: Cleaning) -> Cleaning:
    unshaped = replace(cleaning, flatten=False, deskew=False, resize=False, enlarge=False)
    return replace(unshaped, denoise=False, keeps_gutter_shadow=True)


def _reduced(page: Page, count: int) -> Page:
    """With a layout that reduces it. Ink is quick to render, and would lose its thin strokes."""
    layout = page.layout
    height, width = layout.steps[-1].shape if layout.steps else layout.size[::-1]
    zoom = math.sqrt(_DRAFT_PIXELS / (count * height * width))
    if page.ink is not None or zoom >= 1:
        return page
    shape = max(round(height * zoom), 1), max(round(width * zoom), 1)
    dpi = layout.dpi and (layout.dpi[0] * zoom, layout.dpi[1] * zoom)
    steps = (*layout.steps, Homography.zoom(zoom, shape))
    return replace(page, layout=replace(layout, steps=steps, dpi=dpi, enlargement=1))


def _described(outcome: Outcome, *, is_draft: bool) -> Preview:
    """What a draft says of its ink holds only for its own few pixels, so that is left out."""
    of_analysis = {remark for layout in outcome.layouts for remark in layout.remarks}
    parts = []
    for product in outcome.products:
        findings = product.findings
        remarks = [each for each in findings.remarks if each in of_analysis or not is_draft]
        doubts = [each.text for each in remarks if each.code in DOUBTS]
        notes = [each.text for each in remarks if each.code not in DOUBTS]
        kept_as = None if is_draft or findings.blank else findings.kept_as
        has_image = product.encoded is not None
        parts.append(PartPreview(findings.side, kept_as, findings.blank, has_image, doubts, notes))
    return Preview(found_in(outcome.layouts), outcome.layouts[0].uncut_gutter, parts, is_draft)
