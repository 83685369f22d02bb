"""The stage that writes a page in all its tones. Its ink served only to find angle and borders."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from bopkit.io.affine import Affine
from bopkit.io.padding import usual_colour
from bopkit.io.picture import Picture
from bopkit.pipeline.page import Page

if TYPE_CHECKING:
    from bopkit.scan.colour.layout import Layout


@dataclass(frozen=True)
class KeepTones:
    evens_light: bool
    crops: bool

    def __call__(self, page: Page) -> list[Page]:
        if page.survey is None or page.layout is None or page.ink is None or not page.retouching:
            return [page]
        from bopkit.scan.geometry.sheet import sheet_box
        from bopkit.scan.rasters import in_pixels

        cell, result, ink = page.survey.ground.cell, page.source, page.ink
        layout, (found, kept) = page.layout, page.retouching
        if self.evens_light:
            if result.cmyk:
                page = page.noted("CMYK became RGB, so that its light could be evened")
            result = _evenly_lit(result.expanded(), layout, cell)
        beyond = (found & ~kept) | in_pixels(layout.surround, cell, kept.shape)
        if page.turn:
            result = result if result.cmyk else result.expanded()
            result = result.with_tones(page.turn.samples(result.pixels, usual_colour(result)))
        if self.crops and beyond.any():
            sheet = page.turn.mask(~beyond) if page.turn else ~beyond
            rows, columns = sheet_box(sheet, ink)
            result = result.with_tones(np.ascontiguousarray(result.pixels[rows, columns]))
            page = replace(page, ink=ink[rows, columns])
            page = page.moved(Affine.shift(-int(columns.start or 0), -int(rows.start or 0)))
        return [replace(page, result=result, retouching=None)]


def _evenly_lit(picture: Picture, layout: "Layout", cell: int) -> Picture:
    from bopkit.scan.colour.white import evenly_lit

    samples = np.atleast_3d(picture.pixels).copy()
    colours = np.s_[..., :3] if picture.colour_channels == 3 else np.s_[..., 0]
    samples[colours] = evenly_lit(np.ascontiguousarray(samples[colours]), layout.white, cell)
    return picture.with_tones(samples.reshape(picture.pixels.shape))
