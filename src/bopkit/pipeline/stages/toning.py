"""The stages that put a page's tones into what is written: all of them, some blocks, or dots."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from bopkit.core.bits import Bits
from bopkit.io.affine import Affine
from bopkit.io.padding import usual_colour
from bopkit.io.patches import Patch
from bopkit.io.picture import Picture
from bopkit.pipeline.page import Colour, Page
from bopkit.pipeline.stages.binarizing import binarized_first
from bopkit.scan.binarization import KEEP_THEM

if TYPE_CHECKING:
    from bopkit.scan.survey import Survey

_WHITE = 255


@dataclass(frozen=True)
class Compose:
    """Finish the evened tones, and show those that the ink cannot."""

    colour: Colour

    def __call__(self, page: Page) -> list[Page]:
        shown = page.pictures if page.in_tone is None else page.in_tone
        if shown is None or page.ink is None or page.survey is None or not page.retouching:
            return [page]
        ink, tones = page.ink, _finished(page, page.survey, page.retouching.before)
        if page.turn:
            tones = page.turn.samples(tones, np.full(tones.shape[2:], _WHITE))
            shown = np.ones_like(ink) if shown.all() else page.turn.mask(shown)
        if page.form(self.colour) == "ink":
            return [_with_dithered(page, ink, tones, shown)]
        if shown.all():  # the ink served only to find the angle and the borders
            notes = tuple(note for note in page.notes if note != binarized_first(page))
            page = replace(page, retouching=None, notes=notes)
        if page.layered:
            return [_with_patches(page, ink, tones, shown)]
        return [replace(page, result=_as_its_format_holds(page, tones))]


def _finished(page: Page, survey: "Survey", ink: Bits) -> np.ndarray:
    """In sRGB, as they lie in the source."""
    from bopkit.io.profiles import in_srgb
    from bopkit.scan.layers.surround import find_surround
    from bopkit.scan.light.levels import finished_tones
    from bopkit.scan.rasters import local_maximum

    strokes = ink | page.verdict.dropped if page.verdict else ink
    tones = finished_tones(survey.image, survey.light, strokes)
    if page.cleared is not None:  # a border goes only if two methods agree that it is one
        tones[local_maximum(page.cleared, 9) & find_surround(survey.light, tones.shape)] = _WHITE
    return in_srgb(tones, page.source.metadata.icc)


def _as_its_format_holds(page: Page, tones: np.ndarray) -> Picture:
    if tones.ndim == 3 and page.format.grey_only:
        tones = Picture(tones).grey()
    elif tones.ndim == 3 and page.format.palette_only:
        indexed = Image.fromarray(tones).quantize(dither=Image.Dither.NONE)
        tones = np.asarray(indexed.convert("RGB"))
    result = page.source.with_tones(tones)
    return replace(result, metadata=replace(result.metadata, icc=None))


def _with_dithered(page: Page, ink: Bits, tones: np.ndarray, pictures: Bits) -> Page:
    from bopkit.scan.layers.blocks import boxes_round
    from bopkit.scan.layers.pictures import dithered

    dots = ink.copy()
    for box in boxes_round(pictures):
        dots[box] |= dithered(tones[box]) & pictures[box]
    page = page.noted(f"its pictures were dithered; {KEEP_THEM}")
    return replace(page, result=page.source.with_page(dots))


def _with_patches(page: Page, ink: Bits, tones: np.ndarray, blocks: Bits) -> Page:
    from bopkit.scan.layers.blocks import boxes_round, coarseness_of, ink_outside

    tones[~blocks] = _WHITE
    coarseness = coarseness_of(page.verdict and page.verdict.x_height)
    patches = tuple(
        Patch(tones[rows, columns], rows.start, columns.start, coarseness)
        for rows, columns in boxes_round(blocks)
    )
    result = page.source.with_page(ink_outside(blocks, ink))
    return replace(page, result=replace(result, patches=patches))


@dataclass(frozen=True)
class KeepTones:
    """The page as it is. Its ink served only to find the angle and the borders."""

    evens_light: bool
    crops: bool

    def __call__(self, page: Page) -> list[Page]:
        if page.survey is None or page.ink is None or not page.retouching:
            return [page]
        from bopkit.scan.geometry.sheet import sheet_box
        from bopkit.scan.layers.surround import find_surround
        from bopkit.scan.light.field import evenly_lit

        light, result, ink = page.survey.light, page.source, page.ink
        found, kept = page.retouching
        if self.evens_light:
            if result.cmyk:
                page = page.noted("CMYK became RGB, so that its light could be evened")
            result = result.expanded()
            samples = np.atleast_3d(result.pixels).copy()
            colours = np.s_[..., :3] if result.colour_channels == 3 else np.s_[..., 0]
            samples[colours] = evenly_lit(np.ascontiguousarray(samples[colours]), light)
            result = result.with_tones(samples.reshape(result.pixels.shape))
        beyond = (found & ~kept) | find_surround(light, kept.shape)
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
