"""The first pass: find where each page lies in its picture. It moves no pixel.

Each step takes what the user set, or else asks a detector. Later steps see the page as the earlier
ones leave it, so whatever depends on a setting is found anew.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bopkit._runtime.remarks import Code, Remark
from bopkit._runtime.threads import side_by_side
from bopkit.errors import InputError
from bopkit.io.camera import focal_length, is_from_a_camera
from bopkit.io.picture import DEFAULT_DPI
from bopkit.io.polygons import Points
from bopkit.pipeline.layout import Layout, Side
from bopkit.pipeline.options import Cleaning
from bopkit.pipeline.overrides import SHORTEST_SIDE
from bopkit.pipeline.page import Page
from bopkit.pipeline.stages.geometry import NO_LINES, remove_gutter_shadow
from bopkit.pipeline.stages.regions import erase
from bopkit.scan.analysis import Analysis
from bopkit.scan.curl.flattening import find_flattening
from bopkit.scan.enlarging import has_room_to_enlarge, times_to_enlarge
from bopkit.scan.geometry.mappings import Homography, Mapping, Mesh
from bopkit.scan.geometry.page_skew import find_page_skew
from bopkit.scan.geometry.skew import TOO_SLIGHT
from bopkit.scan.margins.spreads import Gutter, find_gutter
from bopkit.scan.paper_sizes import MM_IN_AN_INCH, PAPERS, believable_size
from bopkit.scan.sheet.finding import find_corners
from bopkit.scan.sheet.perspective import rectifying
from bopkit.scan.sheet.rim import desk_at_the_rim
from bopkit.scan.upright.orientation import find_orientation

_ANCHORED = "but text or links lie on it, which could not follow"
_SQUARE_ENOUGH = 0.02  # a fax's pixels are not, and it is neither a photograph nor curled
_TOO_SLIGHT_WHEN_WARPED = 0.25  # degrees; a warp has levelled the page about so well already
_NARROWEST_LEGIBLE_SPREAD = 640  # pixels: two pages of A5 at 55 dpi
_PLACEHOLDER_DPIS = (72, 96)  # what phones and editors write, as they have to write something
_LONGEST_BELIEVED = PAPERS["tabloid"].longer / MM_IN_AN_INCH
_KEYSTONE = 0.02  # opposite sides that differ by this were not seen by a scanner


@dataclass(frozen=True)
class Analyse:
    """The stage that gives a page its layout. A spread becomes two pages."""

    options: Cleaning

    def __call__(self, page: Page) -> list[Page]:
        options = self.options.for_page(page)
        (erased,) = erase(page)
        sheet = _turn_upright(_crop(_Draft.of(erased, options), options), options)
        layouts = [self._finished(half) for half in _split(sheet, options)]
        return [replace(page, layout=layout) for layout in layouts]

    def _finished(self, draft: "_Draft") -> Layout:
        options = self.options.for_page(draft.page)  # half a spread may have settings of its own
        flat = _flatten(draft, options)
        level, size = side_by_side(lambda: _level(flat, options), lambda: _size(flat, options))
        draft = _enlarge(level.found(**size), _enlargement(flat, options))
        return replace(draft.layout, steps=draft.view.warp.steps)


class _Draft(NamedTuple):
    """A page with its layout so far, and how that makes it look."""

    page: Page
    view: Analysis

    @classmethod
    def of(cls, page: Page, options: Cleaning) -> "_Draft":
        height, width = page.source.pixels.shape[:2]
        dpi = options.dpi or page.dpi
        layout = Layout((width, height), dpi=dpi, resized=options.dpi is not None)
        return cls(replace(page, layout=layout), page.with_dpi(dpi).analysis())

    @property
    def layout(self) -> Layout:
        return self.page.layout

    @property
    def has_square_pixels(self) -> bool:
        return abs(self.view.aspect - 1) < _SQUARE_ENOUGH

    def found(self, **changes: Any) -> "_Draft":
        return self._replace(page=replace(self.page, layout=replace(self.layout, **changes)))

    def noted(self, code: Code, text: str) -> "_Draft":
        return self.found(remarks=(*self.layout.remarks, Remark(code, text)))

    def then(self, *steps: Mapping | None, aspect: float | None = None) -> "_Draft":
        view = self.view
        for step in filter(None, steps):
            view = view.then(step, aspect)
        return self._replace(view=view)


def _crop(draft: _Draft, options: Cleaning) -> _Draft:
    page, corners = draft.page, draft.page.settings.get("corners")
    if "corners" not in page.settings and options.crop and draft.has_square_pixels:
        found = find_corners(draft.view)
        corners = None if found is None else _as_in_a_recipe(found)
    if corners is None:
        return draft
    sheet = draft.then(rectifying(np.array(corners), draft.view.shape, focal_length(page.source)))
    if page.destination.anchored and sheet.view.warp.affine() is None:
        return draft.noted("not-cropped", f"it shows a sheet at an angle, {_ANCHORED}")
    return sheet.then(desk_at_the_rim(sheet.view)).found(corners=corners)


def _turn_upright(draft: _Draft, options: Cleaning) -> _Draft:
    degrees = draft.page.settings.get("turned")
    if degrees is None:
        degrees = find_orientation(draft.view) if options.upright else 0
    if degrees is None:
        return draft.noted("not-turned", "not turned, as its print does not tell which way is up")
    if degrees == 0:
        return draft
    dpi, aspect = draft.layout.dpi, draft.view.aspect
    if degrees % 180:
        dpi, aspect = dpi and dpi[::-1], 1 / aspect
    turned = draft.then(Homography.quarter_turn(draft.view.shape, degrees), aspect=aspect)
    return turned.found(rotation=degrees, dpi=dpi).noted("turned", f"turned {degrees} degrees")


def _split(draft: _Draft, options: Cleaning) -> list[_Draft]:
    to_input, (height, width) = draft.view.warp.homography(), draft.view.shape
    assert to_input, "a page is flattened after it is split"
    ends = draft.page.settings.get("gutter")
    if isinstance(ends, float):
        ends = (ends, 0.0), (ends, float(draft.layout.size[1]))
    looks = options.split or (options.names_spreads and width >= _NARROWEST_LEGIBLE_SPREAD)
    if "gutter" not in draft.page.settings and looks and (found := find_gutter(draft.view)):
        if not options.split:
            return [
                draft.noted(
                    "spread", "it looks like a spread of two pages, which --split would cut"
                )
            ]
        ends = _as_in_a_recipe(to_input.to_source(found.ends(height)))
    if ends is None:
        return [draft]
    gutter = Gutter.through(to_input.from_source(np.array(ends)), height)
    if not all(SHORTEST_SIDE <= x <= width - SHORTEST_SIDE for x in gutter):
        raise InputError('its "gutter" does not run from the top of the upright sheet to its foot')

    (spread,) = remove_gutter_shadow(draft.found(gutter=ends).page)
    unshaded = _Draft(spread, spread.with_dpi(draft.layout.dpi).analysis())
    unshaded = unshaded.then(*draft.view.warp.steps)
    sides: list[Side] = ["right", "left"] if options.right_to_left else ["left", "right"]
    return [
        unshaded.then(*gutter.half((height, width), is_left=side == "left")).found(side=side)
        for side in sides
    ]


def _flatten(draft: _Draft, options: Cleaning) -> _Draft:
    if not (options.flatten and draft.has_square_pixels):
        return draft
    # A part of a photograph has lost the lens's axis, which the focal length goes with.
    lens = None if draft.layout.is_cut_out else focal_length(draft.page.source)
    flattening = find_flattening(draft.view, lens, is_square_on=draft.layout.corners is not None)
    if flattening is None:
        return draft
    if draft.page.destination.anchored:
        return draft.noted("not-flattened", f"it is curled, {_ANCHORED}")
    flat = draft.then(Mesh.sampling(flattening.to_source, flattening.shape))
    if flattening.drops_facing_page:
        return flat.noted("flattened", "flattened, and the slice of its facing page was dropped")
    return flat.noted("flattened", "flattened")


def _size(draft: _Draft, options: Cleaning) -> dict[str, Any]:
    """What changes in its layout. A scan keeps the resolution that it has."""
    if not (options.resize and _needs_a_size(draft)):
        return {}
    is_whole_sheet = draft.layout.corners is not None and draft.layout.side is None
    dpi, paper = believable_size(draft.view, is_whole_sheet=is_whole_sheet)
    return {"dpi": (dpi, dpi), "resized": True, "paper": paper}


def _needs_a_size(draft: _Draft) -> bool:
    layout, is_warped = draft.layout, draft.view.warp.affine() is None
    if layout.corners and _is_keystoned(layout.corners):
        return True
    has_no_scale = layout.dpi is None or round(layout.dpi[0]) in _PLACEHOLDER_DPIS
    if is_from_a_camera(draft.page.source):  # a copy stand's camera may have been calibrated
        return has_no_scale or layout.is_cut_out or is_warped
    if not has_no_scale or draft.page.ink is not None:
        return False
    is_huge = layout.dpi and max(layout.size) / layout.dpi[0] > _LONGEST_BELIEVED
    return bool(is_warped or is_huge)


def _is_keystoned(corners: Points) -> bool:
    top, right, bottom, left = np.hypot(*(np.roll(corners, -1, axis=0) - corners).T)
    return max(abs(math.log(top / bottom)), abs(math.log(left / right))) > _KEYSTONE


def _level(draft: _Draft, options: Cleaning) -> _Draft:
    """Turning would smear a flat scan's dirt and take its borders off the edges, so it waits."""
    is_flat_scan = draft.view.warp.is_exact() and (options.binarize or draft.page.ink is not None)
    angle, least = draft.page.settings.get("angle"), 0.0
    if angle is None:
        if not options.deskew:
            return draft
        if (angle := find_page_skew(draft.view)) is None:
            return draft.noted(*NO_LINES)
        least = TOO_SLIGHT if is_flat_scan else _TOO_SLIGHT_WHEN_WARPED
    draft = draft.found(angle=angle)
    if not angle or abs(angle) < least:
        return draft
    if is_flat_scan:
        return draft.found(remaining_skew=angle)
    return draft.then(Homography.turn(draft.view.shape, angle))


def _enlargement(draft: _Draft, options: Cleaning) -> int:
    """For small print that has to become ink."""
    page, shape = draft.page, draft.view.shape
    if page.ink is not None or page.form(options.colour) != "ink" or not options.binarize:
        return 1
    may_grow = options.enlarge and (options.enlarge_images or page.destination.holds_layers)
    if not (may_grow and has_room_to_enlarge(shape)):
        return 1
    return times_to_enlarge(draft.view.x_height(), shape)


def _enlarge(draft: _Draft, times: int) -> _Draft:
    """The page keeps its size in inches."""
    if times == 1:
        return draft
    (height, width), dpi = draft.view.shape, draft.layout.dpi
    if dpi is None and draft.page.destination.holds_layers:
        dpi = DEFAULT_DPI, DEFAULT_DPI
    draft = draft.then(Homography.zoom(times, (times * height, times * width)))
    draft = draft.found(enlargement=times, dpi=dpi and (times * dpi[0], times * dpi[1]))
    return draft.noted("enlarged", f"its print is small, so it was enlarged {times} times")


def _as_in_a_recipe(points: np.ndarray) -> Points:
    """Rounded before they are used, so that a user who copies them gets the same page."""
    return tuple((x, y) for x, y in np.round(points.astype(float), 1).tolist())
