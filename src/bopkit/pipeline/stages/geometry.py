"""The stages that clear a page's borders and turn it level."""

from dataclasses import replace

from bopkit.core.bits import Bits
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import InkStage
from bopkit.scan.geometry.borders import remove_borders, without_borders
from bopkit.scan.geometry.skew import TOO_SLIGHT, find_skew
from bopkit.scan.geometry.turning import Turn


class RemoveBorders(InkStage):
    def treat(self, page: Page, ink: Bits) -> Page:
        if page.survey is None:
            return page.retouched(remove_borders(ink))
        from bopkit.scan.marks import light_print

        return page.retouched(without_borders(ink, light_print(page.survey.marks) & ~ink))


class Deskew(InkStage):
    def treat(self, page: Page, ink: Bits) -> Page:
        if page.anchored:
            return page.noted("not deskewed, as that would move the ink away from its text")
        across, down = page.dpi or (1.0, 1.0)
        angle = find_skew(ink, aspect=across / down)
        if angle is None:
            return page.noted("not deskewed, as it shows no lines to go by")
        if abs(angle) < TOO_SLIGHT:
            return replace(page, angle=angle)
        content = ink if page.pictures is None else ink | page.pictures
        turn = Turn.about_centre(content, angle, across / down)
        return replace(page, ink=turn.ink(ink), angle=angle, turn=turn)
