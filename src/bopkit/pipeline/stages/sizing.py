"""The stages that give a page its size on paper. They resample nothing."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bopkit.io.affine import Affine
from bopkit.io.camera import is_from_a_camera
from bopkit.io.padding import padded
from bopkit.io.picture import Picture
from bopkit.pipeline.page import Page
from bopkit.scan.paper_sizes import MM_IN_AN_INCH, PAPERS, Paper, believable_size

_PLACEHOLDER_DPIS = (72, 96)  # what phones and editors write, as they have to write something
_LONGEST_BELIEVED = PAPERS["tabloid"].longer / MM_IN_AN_INCH
_KEYSTONE = 0.02  # opposite sides that differ by this were not seen by a scanner


@dataclass(frozen=True)
class SetResolution:
    dpi: tuple[float, float]

    def __call__(self, page: Page) -> list[Page]:
        return [replace(page.with_dpi(self.dpi), resized=True)]


def size_photograph(page: Page) -> list[Page]:
    """A scan keeps the resolution that it has."""
    if not _needs_a_size(page):
        return [page]
    is_whole_sheet = page.corners is not None and page.side is None
    dpi, paper = believable_size(page.current_framing().view, is_whole_sheet=is_whole_sheet)
    return [replace(page.with_dpi((dpi, dpi)), resized=True, paper=paper)]


@dataclass(frozen=True)
class FitPaper:
    """Centre the finished page on its paper: this one, or else the one that it was taken for."""

    paper: Paper | None = None
    keeps_scale: bool = False
    """A page that is smaller than the paper is not made to fill it."""

    def __call__(self, page: Page) -> list[Page]:
        paper, picture = self.paper or page.paper, page.picture()
        if paper is None:
            return [page]
        height, width = picture.pixels.shape[:2]
        across = paper.dpi_to_hold((height * page.aspect, width))
        if self.keeps_scale and page.dpi:
            across = max(across, page.dpi[0])
        down = across / page.aspect
        wide, high = paper[::-1] if width > height * page.aspect else paper
        columns, rows = round(wide / MM_IN_AN_INCH * across), round(high / MM_IN_AN_INCH * down)
        columns, rows = max(columns, width), max(rows, height)
        left, top = (columns - width) // 2, (rows - height) // 2
        picture = padded(picture, (rows, columns), top, left)
        if page.ink is not None:
            page = replace(page, ink=padded(Picture(page.ink), (rows, columns), top, left).pixels)
        dpi = columns * MM_IN_AN_INCH / wide, rows * MM_IN_AN_INCH / high
        result = replace(picture, metadata=replace(picture.metadata, dpi=dpi))
        return [replace(page, result=result, resized=True).moved(Affine.shift(left, top))]


def _needs_a_size(page: Page) -> bool:
    if _is_keystoned(page):
        return True
    has_no_scale = page.dpi is None or round(page.dpi[0]) in _PLACEHOLDER_DPIS
    if is_from_a_camera(page.source):
        return has_no_scale or page.reframed  # a copy stand's camera may have been calibrated
    if not has_no_scale or page.ink is not None:
        return False
    was_flattened = page.framing is not None and page.framing.movement() is None
    is_huge = page.dpi and max(page.source.pixels.shape[:2]) / page.dpi[0] > _LONGEST_BELIEVED
    return bool(was_flattened or is_huge)


def _is_keystoned(page: Page) -> bool:
    if page.corners is None:
        return False
    top, right, bottom, left = np.hypot(*(np.roll(page.corners, -1, axis=0) - page.corners).T)
    return max(abs(math.log(top / bottom)), abs(math.log(left / right))) > _KEYSTONE
