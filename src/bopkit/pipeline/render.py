"""The second pass: make the page that its layout describes. The source is resampled once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bopkit.pipeline.findings import DROPPED
from bopkit.pipeline.options import Cleaning
from bopkit.pipeline.overrides import Colour
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import Stage, run_stages
from bopkit.pipeline.stages import book, geometry, regions
from bopkit.pipeline.stages.binarizing import Binarize, CheckInk, set_pictures_aside
from bopkit.pipeline.stages.margins import ClearMargins, DropBlank, RemoveBorders
from bopkit.pipeline.stages.reading import ReadWords
from bopkit.pipeline.stages.restoring import Restore
from bopkit.pipeline.stages.toning import Compose, KeepTones


@dataclass(frozen=True)
class Render:
    """The stage that takes a page from its layout to what is written."""

    options: Cleaning

    def __call__(self, page: Page) -> list[Page]:
        if page.settings.get("drop"):
            return [replace(page, blank=True, remarks=(DROPPED,))]
        return run_stages(self.stages_for(page), page)

    def stages_for(self, page: Page) -> list[Stage]:
        options = self.options.for_page(page)
        colour, thresholding = options.colour, (options.method, options.threshold, options.window)
        finding: list[Stage | None] = [
            Binarize(*thresholding, says_so=False, clears_surround=False)
            if options.binarize
            else None,
            set_pictures_aside,
            Restore(options.strength, options.memory, colour) if options.denoise else None,
        ]
        # Blending a bi-level scan's pixels would smear its dirt, so that is removed first.
        if page.ink is not None and geometry.blends(page):
            finding.append(geometry.resample)
        else:
            finding.insert(0, geometry.resample)
        trims = options.trim and not options.book
        stages = [
            regions.erase,
            None if options.keeps_gutter_shadow else geometry.remove_gutter_shadow,
            geometry.adopt_layout,
            *finding,
            RemoveBorders() if options.borders else None,
            ClearMargins() if options.margins else None,
            regions.keep_as_marked,
            DropBlank() if options.drop_blank else None,
            *_finishing(colour, [book.match_weight, geometry.level], evens_light=True, trims=trims),
            None if options.ocr is None else ReadWords(options.ocr, options.ocr_engine),
            book.place_in_book,
            geometry.FitPaper(options.paper, keeps_scale=options.dpi is not None),
        ]
        return [stage for stage in stages if stage]


def denoising(restore: Restore) -> list[Stage]:
    """The stages of the command that only restores."""
    return [Binarize(), set_pictures_aside, restore, *_finishing(restore.colour, [])]


def deskewing(colour: Colour) -> list[Stage]:
    """The stages of the command that only turns pages level."""
    binarize = Binarize(says_so=colour != "keep")
    return [binarize, set_pictures_aside, *_finishing(colour, [geometry.Deskew()])]


def _finishing(
    colour: Colour, moving: Sequence[Stage], *, evens_light: bool = False, trims: bool = False
) -> list[Stage]:
    """The ink is checked before it is moved, and the tones then follow it."""
    if colour == "keep":
        return [*moving, KeepTones(evens_light, trims)]
    return [CheckInk(colour), *moving, Compose(colour)]
