"""The stages that find the ink of a grey or colour page, and check it against the tones."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from bopkit._runtime.remarks import Remark
from bopkit._runtime.threads import side_by_side
from bopkit.pipeline.overrides import Colour
from bopkit.pipeline.page import Page
from bopkit.pipeline.stages.regions import as_marked, region
from bopkit.scan.binarization import KEEP_THEM, Method, choose_method, find_ink

if TYPE_CHECKING:
    from bopkit.scan.layers.check import Verdict

_BLOTTED = Remark("pictures-blotted", f"it has pictures, which binarizing blots; {KEEP_THEM}")


@dataclass(frozen=True)
class Binarize:
    method: Method | None = None
    threshold: int | None = None
    window: int | None = None
    says_so: bool = True
    """Whether it leaves a remark, which is needless where binarizing is what was asked for."""
    clears_surround: bool = True
    """Whether what lies round the sheet is no ink. `clean` leaves that to its cropping."""

    def __post_init__(self) -> None:
        choose_method(self.method, self.threshold, self.window)  # refuse before any page is read

    def __call__(self, page: Page) -> list[Page]:
        if page.ink is not None:
            return [page]
        from bopkit.scan.layers.pictures import find_pictures
        from bopkit.scan.survey import Survey

        survey, grey = side_by_side(
            lambda: Survey.of(page.source.opaque(), page.layout.enlargement), page.source.grey
        )
        ink = find_ink(survey, grey, self.method, self.threshold, self.window)
        is_default = choose_method(self.method, self.threshold, self.window) == "network"
        if self.clears_surround and is_default:
            from bopkit.scan.sheet.outline import beyond_the_paper

            page = replace(page, emptied=beyond_the_paper(page.analysis()))
            ink = ink if page.emptied is None else ink & ~page.emptied
        if self.says_so:
            page = page.noted(Remark("binarized", f"{page.source.mode}, so it was binarized first"))
        pictures = as_marked(page, find_pictures(survey, ink))
        return [replace(page.with_ink(ink), survey=survey, pictures=pictures)]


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
        if page.emptied is not None:
            excused |= page.emptied
        unchecked = excused if page.pictures is None else excused | page.pictures
        verdict = check_ink(image, ink, unchecked)
        in_tone = None
        if form == "layers":
            in_tone = blocks_in_tone(image, ink, verdict, page.pictures, excused)
        elif form == "tones":
            in_tone = np.ones_like(ink)
        in_tone = as_marked(page, in_tone) if page.destination.holds_tones else None
        page = replace(page, verdict=verdict, in_tone=in_tone)
        if page.pictures is not None and self.colour is None:
            page = page.noted(_BLOTTED)
        remark = verdict.remark()
        if remark and (form == "ink" or _forces_a_loss(page, verdict)):
            page = page.noted(remark)
        return [page]


def _forces_a_loss(page: Page, verdict: "Verdict") -> bool:
    """Whether the user asked for ink where it lacks marks."""
    forced = region(page, "ink")
    return forced is not None and bool((forced & verdict.dropped).any())
