"""The stages that find the ink of a grey or colour page, and check it against the tones."""

from dataclasses import dataclass, replace

import numpy as np

from bopkit.io.affine import Affine
from bopkit.io.picture import DEFAULT_DPI
from bopkit.pipeline.page import Colour, Page
from bopkit.scan.binarization import KEEP_THEM, Method, choose_method, find_ink


@dataclass(frozen=True)
class Enlarge:
    """Small print that has to become ink. The page keeps its size in inches."""

    colour: Colour = "bw"
    pdf_only: bool = False
    """An image file keeps its size in pixels."""

    def __call__(self, page: Page) -> list[Page]:
        if page.ink is not None or page.form(self.colour) != "ink":
            return [page]
        if self.pdf_only and not page.layered:
            return [page]
        from bopkit.scan.enlarging import enlarged, enlargement_for

        samples = page.source.opaque()
        times = enlargement_for(samples)
        if times == 1:
            return [page]
        dpi = page.dpi or ((DEFAULT_DPI, DEFAULT_DPI) if page.layered else None)
        source = page.source.with_tones(enlarged(samples, times))
        metadata = replace(source.metadata, dpi=dpi and (times * dpi[0], times * dpi[1]))
        page = replace(page, source=replace(source, metadata=metadata), enlargement=times)
        page = page.moved(Affine.scale(times, times))
        return [page.noted(f"its print is small, so it was enlarged {times} times")]


@dataclass(frozen=True)
class Binarize:
    method: Method | None = None
    threshold: int | None = None
    window: int | None = None
    says_so: bool = True
    """Whether it leaves a remark, which is needless where binarizing is what was asked for."""

    def __post_init__(self) -> None:
        choose_method(self.method, self.threshold, self.window)  # refuse before any page is read

    def __call__(self, page: Page) -> list[Page]:
        if page.ink is not None:
            return [page]
        from bopkit.scan.layers.pictures import find_pictures
        from bopkit.scan.survey import Survey

        survey = Survey.of(page.source.opaque(), page.enlargement)
        ink = find_ink(survey, page.source.grey(), self.method, self.threshold, self.window)
        if self.says_so:
            page = page.noted(binarized_first(page))
        return [replace(page.with_ink(ink), survey=survey, pictures=find_pictures(survey, ink))]


def binarized_first(page: Page) -> str:
    return f"{page.source.mode}, so it was binarized first"


def set_pictures_aside(page: Page) -> list[Page]:
    """Take them out of the ink, so that no stage treats them."""
    if page.pictures is None or page.ink is None:
        return [page]
    return [page.with_ink(page.ink & ~page.pictures)]


@dataclass(frozen=True)
class CheckInk:
    """What the ink does not hold stays in tone, or else gets a remark. It must not have moved."""

    colour: Colour | None = None
    """With none, the pictures are still in the ink."""

    def __call__(self, page: Page) -> list[Page]:
        if page.survey is None or page.ink is None:
            return [page]
        from bopkit.scan.layers.blocks import blocks_in_tone
        from bopkit.scan.layers.check import check_ink
        from bopkit.scan.layers.surround import no_content

        image, ink, form = page.survey.image, page.ink, page.form(self.colour or "bw")
        excused = no_content(page.survey.light, ink, page.cleared)
        unchecked = excused if page.pictures is None else excused | page.pictures
        verdict = check_ink(image, ink, unchecked)
        page = replace(page, verdict=verdict)
        if form == "layers":
            blocks = blocks_in_tone(image, ink, verdict, page.pictures, excused)
            return [replace(page, in_tone=blocks if blocks.any() else None)]
        if form == "tones":
            return [replace(page, in_tone=np.ones_like(ink))]
        if page.pictures is not None and self.colour is None:
            page = page.noted(f"it has pictures, which binarizing blots; {KEEP_THEM}")
        return [page.noted(remark) if (remark := verdict.remark()) else page]
