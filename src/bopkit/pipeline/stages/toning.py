"""The stages that put a page's tones into what is written: all of them, some blocks, or dots."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import cv2
import numpy as np
from PIL import Image

from bopkit._runtime.remarks import Remark
from bopkit.core.bits import Bits
from bopkit.io.affine import Affine
from bopkit.io.padding import usual_colour
from bopkit.io.patches import Patch
from bopkit.io.picture import Picture
from bopkit.pipeline.overrides import Colour
from bopkit.pipeline.page import Page
from bopkit.scan.binarization import KEEP_THEM

if TYPE_CHECKING:
    from bopkit.scan.survey import Survey

_WHITE = 255
_DITHERED = Remark("pictures-dithered", f"its pictures were dithered; {KEEP_THEM}")
_FROM_CMYK = Remark("cmyk-converted", "CMYK became RGB, so that its light could be evened")


@dataclass(frozen=True)
class Compose:
    """Finish the evened tones, and show those that the ink cannot."""

    colour: Colour

    def __call__(self, page: Page) -> list[Page]:
        shows_tones = page.pictures is not None or page.in_tone is not None
        if not shows_tones or page.ink is None or page.survey is None or not page.retouching:
            return [page]
        ink, tones = page.ink, level_tones(page, page.survey, page.retouching.before)
        if page.pictures is not None and page.form(self.colour) == "ink":
            dotted = page.pictures if page.in_tone is None else page.pictures & ~page.in_tone
            if dotted.any():
                ink = _with_dithered(ink, tones, _levelled(page, dotted))
                page = page.noted(_DITHERED)
        if page.in_tone is None:
            return [replace(page, result=page.source.with_page(ink))]
        in_tone = _levelled(page, page.in_tone)
        if in_tone.all():  # the ink served only to find the borders
            remarks = tuple(each for each in page.remarks if each.code != "binarized")
            page = replace(page, retouching=None, remarks=remarks)
        elif not page.destination.holds_layers:
            tones[~in_tone], tones[ink & ~in_tone] = _WHITE, 0
        if page.destination.holds_layers:
            return [replace(page, result=_with_patches(page, ink, tones, in_tone))]
        return [replace(page, result=_as_its_format_holds(page, tones))]


def _levelled(page: Page, mask: Bits) -> Bits:
    if page.skew is None:
        return mask
    return np.ones(page.skew.shape, np.bool_) if mask.all() else page.skew.mask(mask)


def level_tones(page: Page, survey: "Survey", ink: Bits) -> np.ndarray:
    """Evened, finished and in sRGB. They lie as the page's ink now does. `ink` is as found."""
    from bopkit.io.profiles import in_srgb
    from bopkit.scan.layers.surround import find_surround
    from bopkit.scan.light.levels import finished_tones
    from bopkit.scan.rasters import local_maximum

    strokes = ink | page.verdict.dropped if page.verdict else ink
    tones = finished_tones(survey.image, survey.light, strokes)
    if page.cleared is not None:  # a border goes only if two methods agree that it is one
        _whiten(tones, local_maximum(page.cleared, 9) & find_surround(survey.light, tones.shape))
    if page.emptied is not None:
        _whiten(tones, page.emptied)
    tones = in_srgb(tones, page.source.metadata.icc)
    return page.skew.samples(tones, np.full(tones.shape[2:], _WHITE)) if page.skew else tones


def _whiten(tones: np.ndarray, where: Bits) -> None:
    """Many times faster than indexing by the mask."""
    cv2.bitwise_or(tones, (_WHITE,) * 4, tones, where.view(np.uint8))


def _as_its_format_holds(page: Page, tones: np.ndarray) -> Picture:
    if tones.ndim == 3 and page.format.grey_only:
        tones = Picture(tones).grey()
    elif tones.ndim == 3 and page.format.palette_only:
        indexed = Image.fromarray(tones).quantize(dither=Image.Dither.NONE)
        tones = np.asarray(indexed.convert("RGB"))
    result = page.source.with_tones(tones)
    return replace(result, metadata=replace(result.metadata, icc=None))


def _with_dithered(ink: Bits, tones: np.ndarray, pictures: Bits) -> Bits:
    from bopkit.scan.layers.blocks import boxes_round
    from bopkit.scan.layers.pictures import dithered

    dots = ink.copy()
    for box in boxes_round(pictures):
        dots[box] |= dithered(tones[box]) & pictures[box]
    return dots


def _with_patches(page: Page, ink: Bits, tones: np.ndarray, blocks: Bits) -> Picture:
    from bopkit.scan.layers.blocks import boxes_round, coarseness_of, ink_outside

    coarseness, patches = coarseness_of(page.verdict and page.verdict.x_height), []
    for box in boxes_round(blocks):
        _whiten(tones[box], ~blocks[box])
        patches.append(Patch(tones[box], box[0].start, box[1].start, coarseness))
    return replace(page.source.with_page(ink_outside(blocks, ink)), patches=tuple(patches))


@dataclass(frozen=True)
class KeepTones:
    """The page as it is. Its ink served only to find the borders, or the skew."""

    evens_light: bool
    trims: bool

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
                page = page.noted(_FROM_CMYK)
            result = result.expanded()
            samples = np.atleast_3d(result.pixels).copy()
            colours = np.s_[..., :3] if result.colour_channels == 3 else np.s_[..., 0]
            samples[colours] = evenly_lit(np.ascontiguousarray(samples[colours]), light)
            result = result.with_tones(samples.reshape(result.pixels.shape))
        beyond = (found & ~kept) | find_surround(light, kept.shape)
        if page.layout.outline and not page.layout.is_cut_out and page.emptied is not None:
            beyond |= page.emptied  # a narrow border, which has been made paper
        if page.skew:
            result = result if result.cmyk else result.expanded()
            result = result.with_tones(page.skew.samples(result.pixels, usual_colour(result)))
        if self.trims and beyond.any():
            sheet = page.skew.mask(~beyond) if page.skew else ~beyond
            rows, columns = sheet_box(sheet, ink)
            result = result.with_tones(np.ascontiguousarray(result.pixels[rows, columns]))
            page = replace(page, ink=ink[rows, columns])
            page = page.moved(Affine.shift(-int(columns.start or 0), -int(rows.start or 0)))
        return [replace(page, result=result, retouching=None)]
