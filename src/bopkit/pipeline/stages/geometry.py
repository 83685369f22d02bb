"""The stages that move a page: through its map, level, and onto its paper."""

from dataclasses import dataclass, replace

import numpy as np

from bopkit._runtime.remarks import Remark
from bopkit.core.bits import Bits
from bopkit.io.affine import Affine, Box
from bopkit.io.padding import reframed
from bopkit.io.picture import Picture
from bopkit.pipeline.page import Page, Retouching
from bopkit.pipeline.stage import InkStage
from bopkit.pipeline.stages.regions import region
from bopkit.scan.geometry.mappings import Homography
from bopkit.scan.geometry.resampling import with_paper
from bopkit.scan.geometry.skew import TOO_SLIGHT, find_skew
from bopkit.scan.geometry.turning import Turn
from bopkit.scan.geometry.warp import Warp
from bopkit.scan.paper_sizes import MM_IN_AN_INCH, Paper

NO_LINES = Remark("not-deskewed", "not deskewed, as it shows no lines to go by")
_FROM_CMYK = Remark("cmyk-converted", "CMYK became RGB, so that it could be resampled")


def remove_gutter_shadow(page: Page) -> list[Page]:
    """From the whole spread, where it lies in the source."""
    layout = page.layout
    if layout.gutter is None:
        return [page]
    from bopkit.scan.margins.spreads import Gutter, without_gutter_shadow

    frame = Box(0, 0, *layout.size)
    left, top, right, bottom = map(round, Box.around(layout.corners or frame).within(frame))
    crop = Homography.crop(range(top, bottom), range(left, right))
    upright = Warp((crop, Homography.quarter_turn(crop.shape, layout.rotation))).homography()
    assert upright
    gutter = Gutter.through(upright.from_source(np.array(layout.gutter)), upright.shape[0])
    pixels: np.ndarray = (page.source.opaque() if page.ink is None else page.ink).copy()
    spread = np.rot90(pixels[top:bottom, left:right], -layout.rotation // 90)
    spread[:] = without_gutter_shadow(np.ascontiguousarray(spread), gutter)
    if page.ink is None:
        return [replace(page, source=page.source.with_tones(pixels))]
    return [page.retouched(pixels)]


def adopt_layout(page: Page) -> list[Page]:
    """Its resolution and its remarks."""
    return [page.with_dpi(page.layout.dpi).noted(*page.layout.remarks)]


def blends(page: Page) -> bool:
    """Whether its map makes new pixels, and no mere copy."""
    return not Warp(page.layout.steps).is_exact()


def resample(page: Page) -> list[Page]:
    """Take the page through its layout's map."""
    warp, page = Warp(page.layout.steps), replace(page, emptied=region(page, "erase"))
    if not warp.steps:
        return [page]
    matrix = warp.affine()
    page = page.moved(None if matrix is None else Affine(*matrix.T.ravel().tolist()).inverse())
    if page.retouching is None:
        return [_with_warped_tones(page, warp)]
    retouching = Retouching(*map(warp.ink, page.retouching))
    source = page.source.with_page(retouching.before)
    return [replace(page, source=source, ink=retouching.after, retouching=retouching)]


def _with_warped_tones(page: Page, warp: Warp) -> Page:
    """They keep their depth, and if they are only copied their palette too."""
    source = page.source
    if (copy := warp.copy_of(source.pixels)) is not None:
        metadata = replace(source.metadata, native={})
        return replace(page, source=replace(source, pixels=copy, metadata=metadata, retoned=True))
    if source.cmyk:
        page = page.noted(_FROM_CMYK)
    plain = source.expanded()
    samples, blank = warp.applied(plain.pixels)
    emptied = blank if page.emptied is None else blank | page.emptied
    return replace(page, source=plain.with_tones(with_paper(samples, blank)), emptied=emptied)


def level(page: Page) -> list[Page]:
    """Turn a flat scan by the skew that analysis left for last."""
    if page.ink is None or not page.layout.remaining_skew:
        return [page]
    return [_turned(page, page.ink, page.layout.remaining_skew, page.aspect)]


@dataclass(frozen=True)
class Deskew(InkStage):
    """Find the skew of the ink as it now is, and turn it. It is for pages that have no layout."""

    aspect: float | None = None
    """The shape of a pixel, in place of the file's."""

    def treat(self, page: Page, ink: Bits) -> Page:
        aspect = self.aspect or page.aspect
        angle = find_skew(ink, aspect=aspect)
        if angle is None:
            return page.noted(NO_LINES)
        earlier = (page.layout.angle or 0) if page.skew else 0  # a caller may deskew twice
        page = replace(page, layout=replace(page.layout, angle=earlier + angle))
        return page if abs(angle) < TOO_SLIGHT else _turned(page, ink, angle, aspect)


def _turned(page: Page, ink: Bits, angle: float, aspect: float) -> Page:
    content = ink if page.pictures is None else ink | page.pictures
    if page.verdict and page.in_tone is not None:
        content = content | page.verdict.dropped
    if not content.any():  # a user may set the angle of any page
        content = ~content
    turn = Turn.about_centre(content, angle, aspect)
    return replace(page, ink=turn.ink(ink), skew=turn).moved(movement_of(turn))


def movement_of(turn: Turn) -> Affine:
    """A turn counts rows first, from a pixel's middle. This counts x first, from its corner."""
    ((y_by_y, y_by_x), (x_by_y, x_by_x)), (y, x) = turn.to_source.tolist(), turn.origin.tolist()
    to_source = Affine(x_by_x, y_by_x, x_by_y, y_by_y, x, y)
    return Affine.shift(-0.5, -0.5).then(to_source.inverse()).then(Affine.shift(0.5, 0.5))


@dataclass(frozen=True)
class FitPaper:
    """Centre the finished page on its paper: this one, or else the one that it was taken for."""

    paper: Paper | None = None
    keeps_scale: bool = False
    """A page that is smaller than the paper is not made to fill it."""

    def __call__(self, page: Page) -> list[Page]:
        found = None if "paper" in page.settings else page.layout.paper
        paper, picture = self.paper or found, page.picture()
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
        picture = reframed(picture, (rows, columns), top, left)
        if page.ink is not None:
            page = replace(page, ink=reframed(Picture(page.ink), (rows, columns), top, left).pixels)
        dpi = columns * MM_IN_AN_INCH / wide, rows * MM_IN_AN_INCH / high
        result = replace(picture, metadata=replace(picture.metadata, dpi=dpi))
        page = replace(page, result=result, layout=replace(page.layout, resized=True))
        return [page.shifted(left, top)]
