"""The stages that clear a page's borders and turn it level."""

from dataclasses import replace

from bopkit.core.bits import Bits
from bopkit.io.affine import Affine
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
        across, down = page.dpi or (1.0, 1.0)
        angle = find_skew(ink, aspect=across / down)
        if angle is None:
            return page.noted("not deskewed, as it shows no lines to go by")
        earlier = (page.angle or 0) if page.turn else 0  # a caller's steps may hold two turns
        page = replace(page, angle=earlier + angle)
        if abs(angle) < TOO_SLIGHT:
            return page
        content = ink if page.pictures is None else ink | page.pictures
        turn = Turn.about_centre(content, angle, across / down)
        return replace(page, ink=turn.ink(ink), turn=turn).moved(movement_of(turn))


def movement_of(turn: Turn) -> Affine:
    """A turn counts rows first, from a pixel's middle. This counts x first, from its corner."""
    ((y_by_y, y_by_x), (x_by_y, x_by_x)), (y, x) = turn.to_source.tolist(), turn.origin.tolist()
    to_source = Affine(x_by_x, y_by_x, x_by_y, y_by_y, x, y)
    return Affine.shift(-0.5, -0.5).then(to_source.inverse()).then(Affine.shift(0.5, 0.5))
