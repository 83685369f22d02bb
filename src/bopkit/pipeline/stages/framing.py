"""The stages that find the page in its picture: its sheet, its way up and its curl.

They only plan. `resample` then moves the pixels, once.
"""

from dataclasses import dataclass, replace

import numpy as np

from bopkit.io.camera import focal_length
from bopkit.pipeline.page import Page, Retouching
from bopkit.pipeline.stage import Stage
from bopkit.scan.geometry.warp import Homography, Warp

_ANCHORED = "but text or links lie on it, which could not follow"
_SQUARE_ENOUGH = 0.02


def crop_to_sheet(page: Page) -> list[Page]:
    """It runs first, as it tells where the sheet is in the input."""
    from bopkit.scan.geometry.resampling import in_source, with_paper
    from bopkit.scan.sheet.finding import find_corners
    from bopkit.scan.sheet.perspective import rectifying
    from bopkit.scan.sheet.rim import desk_at_the_rim

    if not _has_square_pixels(page):
        return [page]
    framing = page.current_framing()
    corners = find_corners(framing.view)
    if corners is None:
        return [replace(page, framing=framing)]
    step = rectifying(corners, framing.view.shape[:2], focal_length(page.source))
    sheet = framing.then(step)
    if page.anchored and sheet.movement() is None:
        return [replace(page, framing=framing).noted(f"it shows a sheet at an angle, {_ANCHORED}")]
    desk = desk_at_the_rim(sheet.view)
    hidden = ~in_source(~desk, step.matrix, framing.view.shape)
    sheet = replace(sheet, view=with_paper(sheet.view, desk), hidden=hidden)
    rounded = tuple((x, y) for x, y in np.round(corners.astype(float), 1).tolist())
    return [replace(page, framing=sheet, corners=rounded, reframed=True)]


def turn_upright(page: Page) -> list[Page]:
    framing = page.current_framing()
    page = replace(page, framing=framing)
    degrees = orientation_of(page)
    if degrees is None:
        return [page.noted("not turned, as its print does not tell which way is up")]
    if degrees == 0:
        return [page]
    if page.dpi and degrees % 180:
        page = page.with_dpi(page.dpi[::-1])
    turned = framing.then(Homography.quarter_turn(framing.view.shape, degrees))
    return [replace(page, framing=turned, turned=degrees).noted(f"turned {degrees} degrees")]


def orientation_of(page: Page) -> int | None:
    from bopkit.scan.upright.orientation import find_orientation

    framing = page.current_framing()
    if page.ink is not None and framing.warp is None:
        return find_orientation(page.ink, page.aspect)
    return find_orientation(framing.view, page.aspect)


def flatten(page: Page) -> list[Page]:
    from bopkit.scan.curl.flattening import find_flattening

    if not _has_square_pixels(page):
        return [page]
    framing = page.current_framing()
    page = replace(page, framing=framing)
    # A part of a photograph has lost the lens's axis, which the focal length goes with.
    lens = None if page.reframed else focal_length(page.source)
    flattening = find_flattening(framing.view, lens, is_square_on=page.corners is not None)
    if flattening is None:
        return [page]
    if page.anchored:
        return [page.noted(f"it is curled, {_ANCHORED}")]
    page = replace(page, framing=framing.then(flattening), reframed=True)
    if flattening.drops_facing_page:
        return [page.noted("flattened, and the slice of its facing page was dropped")]
    return [page.noted("flattened")]


def resample(page: Page) -> list[Page]:
    """Carry out what was planned."""
    framing = page.framing
    if framing is None or framing.warp is None:
        return [replace(page, framing=None)]
    page = replace(page, framing=None).moved(framing.movement())
    page = replace(page, resampled=page.resampled or not framing.warp.is_exact())
    if page.retouching is None:
        source = framing.picture(page.source)
        if page.source.cmyk and not source.cmyk:
            page = page.noted("CMYK became RGB, so that it could be resampled")
        return [replace(page, source=source)]
    retouching = Retouching(*(framing.warp.ink(each, framing.hidden) for each in page.retouching))
    source = page.source.with_page(retouching.before)
    return [replace(page, source=source, ink=retouching.after, retouching=retouching)]


def resample_before_restoring(page: Page) -> list[Page]:
    """A bi-level scan waits if its pixels would blend, as that would smear its dirt."""
    warp: Warp | None = page.framing.warp if page.framing else None
    if page.ink is not None and warp and not warp.is_exact():
        return [page]
    return resample(page)


@dataclass(frozen=True)
class OnlyBilevel:
    """Lets grey and colour pages pass by a stage."""

    stage: Stage

    def __call__(self, page: Page) -> list[Page]:
        return [page] if page.ink is None else self.stage(page)


def _has_square_pixels(page: Page) -> bool:
    """A fax's are not, and it is neither a photograph nor curled."""
    return abs(page.aspect - 1) < _SQUARE_ENOUGH
