"""The stages that cut a two-page spread at its gutter, or only remark on it."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from bopkit.core.bits import Bits
from bopkit.pipeline.findings import Side
from bopkit.pipeline.page import Page
from bopkit.pipeline.stages.framing import resample
from bopkit.scan.geometry.warp import Homography

if TYPE_CHECKING:
    from bopkit.scan.margins.spreads import Gutter


def remark_on_spread(page: Page) -> list[Page]:
    page = replace(page, framing=page.current_framing())
    if _gutter(page) is None:
        return [page]
    return [page.noted("it looks like a spread of two pages, which --split would cut")]


@dataclass(frozen=True)
class Split:
    right_to_left: bool = False

    def __call__(self, page: Page) -> list[Page]:
        page = replace(page, framing=page.current_framing())
        gutter = _gutter(page)
        if gutter is None:
            return [page]
        (spread,) = resample(page)
        spread = _without_shadow(spread, gutter)
        sides: list[Side] = ["right", "left"] if self.right_to_left else ["left", "right"]
        return [_half(spread, gutter, side) for side in sides]


def _gutter(page: Page) -> "Gutter | None":
    from bopkit.scan.margins.spreads import find_gutter

    return find_gutter(page.current_framing().view, page.aspect)


def _without_shadow(spread: Page, gutter: "Gutter") -> Page:
    from bopkit.scan.margins.spreads import without_gutter_shadow

    if spread.ink is not None:
        return spread.retouched(without_gutter_shadow(spread.ink, gutter))
    evened = without_gutter_shadow(spread.source.opaque(), gutter)
    return replace(spread, source=spread.source.with_tones(evened))


def _half(spread: Page, gutter: "Gutter", side: Side) -> Page:
    """A rectangle. Beyond a slanting gutter, its corner is filled with paper."""
    whole = spread.current_framing()
    height, width = whole.view.shape[:2]
    cut = np.linspace(gutter.top, gutter.bottom, height)
    is_left: Bits = np.arange(width) + 0.5 < cut[:, None]
    if side == "left":
        columns, hidden = range(math.ceil(cut.max())), ~is_left
    else:
        columns, hidden = range(math.floor(cut.min()), width), is_left
    framing = whole.then(Homography.crop(range(height), columns))
    assert framing.warp
    framing = replace(framing, view=framing.warp.samples(whole.view, hidden), hidden=hidden)
    return replace(spread, framing=framing, side=side, reframed=True)
