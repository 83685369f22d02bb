"""The stages that clear a page's borders and turn it level."""

from dataclasses import replace

from bopkit.core.bits import Bits
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import InkStage
from bopkit.scan.geometry.borders import remove_borders
from bopkit.scan.geometry.skew import deskew


class RemoveBorders(InkStage):
    def treat(self, page: Page, ink: Bits) -> Page:
        return page.retouched(remove_borders(ink))


class Deskew(InkStage):
    def treat(self, page: Page, ink: Bits) -> Page:
        if page.anchored:
            return page.noted("not deskewed, as that would move the ink away from its text")
        across, down = page.dpi or (1.0, 1.0)
        level, angle = deskew(ink, aspect=across / down)
        if angle is None:
            return page.noted("not deskewed, as it shows no lines to go by")
        return replace(page, ink=level, angle=angle)
