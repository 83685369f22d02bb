"""The stage that turns a page level."""

from dataclasses import replace

from bopkit.core.bits import Bits
from bopkit.io.affine import Affine
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import InkStage
from bopkit.scan.geometry.skew import TOO_SLIGHT, find_skew
from bopkit.scan.geometry.turning import Turn

_TOO_SLIGHT_AGAIN = 0.25  # degrees, for a page that has been resampled once already


class Deskew(InkStage):
    def treat(self, page: Page, ink: Bits) -> Page:
        angle = find_skew(ink, aspect=page.aspect)
        if angle is None:
            return page.noted("not deskewed, as it shows no lines to go by")
        earlier = (page.angle or 0) if page.turn else 0  # a caller's steps may hold two turns
        page = replace(page, angle=earlier + angle)
        if abs(angle) < (_TOO_SLIGHT_AGAIN if page.resampled else TOO_SLIGHT):
            return page
        content = ink if page.pictures is None else ink | page.pictures
        if page.verdict and page.in_tone is not None:
            content = content | page.verdict.dropped
        turn = Turn.about_centre(content, angle, page.aspect)
        return replace(page, ink=turn.ink(ink), turn=turn).moved(movement_of(turn))


def movement_of(turn: Turn) -> Affine:
    """A turn counts rows first, from a pixel's middle. This counts x first, from its corner."""
    ((y_by_y, y_by_x), (x_by_y, x_by_x)), (y, x) = turn.to_source.tolist(), turn.origin.tolist()
    to_source = Affine(x_by_x, y_by_x, x_by_y, y_by_y, x, y)
    return Affine.shift(-0.5, -0.5).then(to_source.inverse()).then(Affine.shift(0.5, 0.5))
