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
from bopkit.scan.enlarging import has_room_to_enlarge, times_to_enlarge
from bopkit.scan.geometry.mappings import Homography, Mapping
from bopkit.scan.geometry.page_skew import find_page_skew
from bopkit.scan.geometry.skew import TOO_SLIGHT
from bopkit.scan.margins.spreads import Gutter, find_gutter
from bopkit.scan.mesh.flattening import Setting, find_mesh
from bopkit.scan.paper_sizes import MM_IN_AN_INCH, PAPERS, believable_size
from bopkit.scan.sheet.corners import find_corners, follows
from bopkit.scan.sheet.outline import (
    Outline,
    blanking_outside,
    evenly_spaced,
    find_outline,
    on_an_edge,
)
from bopkit.scan.sheet.perspective import camera_matrix, holding, rectifying, side_vectors
from bopkit.scan.type_area import measure_page
from bopkit.scan.upright.orientation import find_orientation

_ANCHORED = "but text or links lie on it, which could not follow"
_SQUARE_ENOUGH = 0.02  # a fax's pixels are not, and it is neither a photograph nor curled
_TOO_SLIGHT_WHEN_WARPED = 0.25  # degrees; a warp has levelled the page about so well already
_NARROWEST_LEGIBLE_SPREAD = 640  # pixels: two pages of A5 at 55 dpi
_PLACEHOLDER_DPIS = (72, 96)  # what phones and editors write, as they have to write something
_LONGEST_BELIEVED = PAPERS["tabloid"].longer / MM_IN_AN_INCH
_KEYSTONE = 0.02  # opposite sides that differ by this were not seen by a scanner
_POINTS_IN_A_DIAGONAL = 150  # of an outline that a mesh is fitted to
_NEIGHBOUR = Remark("slice-dropped", "the slice of another page beside it was dropped")
_SPREAD = Remark("spread", "it looks like a spread of two pages, which --split would cut")
_PRINT_OUTSIDE = Remark("not-cropped", "not cropped, as print lies outside what seems its sheet")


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
        if options.book:
            draft = draft.found(measures=measure_page(draft.view, draft.layout.remaining_skew))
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

    @property
    def has_a_scale(self) -> bool:
        dpi = self.layout.dpi
        return dpi is not None and round(dpi[0]) not in _PLACEHOLDER_DPIS

    @property
    def is_scan(self) -> bool:
        """By what its file says."""
        is_bilevel = self.page.ink is not None
        return is_bilevel or (self.has_a_scale and not is_from_a_camera(self.page.source))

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
    page, shape = draft.page, draft.view.shape
    outline, corners, remarks = _sheet_of(draft, options)
    draft = draft.found(remarks=(*draft.layout.remarks, *remarks))
    steps: list[Mapping] = []
    # What a bi-level scanner saw beyond a sheet that fills it is for `RemoveBorders`.
    if outline is not None and (corners or page.ink is None or "outline" in page.settings):
        steps.append(blanking_outside(np.array(outline), shape))
    if corners is not None:
        view = rectifying(np.array(corners), shape, focal_length(page.source))
        steps.append(holding(view, np.array(outline)) if outline else view)
    sheet = draft.then(*steps)
    if page.destination.anchored and sheet.view.warp.affine() is None:
        return draft.noted("not-cropped", f"it shows a sheet at an angle, {_ANCHORED}")
    return sheet.found(corners=corners, outline=outline) if steps else draft


def _sheet_of(
    draft: _Draft, options: Cleaning
) -> tuple[Points | None, Points | None, list[Remark]]:
    """Its outline and its corners. An outline that was found holds only for its own corners."""
    own, found = draft.page.settings, Outline(None)
    is_sought = own.get("corners") is not None if "corners" in own else options.crop
    if is_sought and "outline" not in own and draft.has_square_pixels:
        found = find_outline(draft.view)
    outline = own.get("outline") if found.points is None else _as_in_a_recipe(found.points)
    corners = None
    if outline:
        lens = focal_length(draft.page.source)
        points = find_corners(np.array(outline), draft.view.shape, lens, is_scan=draft.is_scan)
        corners = None if points is None else _as_in_a_recipe(points)
    if "corners" in own and own["corners"] != corners:
        return own.get("outline"), own["corners"], []
    remarks = [_NEIGHBOUR] * found.has_neighbour + [_PRINT_OUTSIDE] * found.has_print_outside
    return outline, corners, remarks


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
        ends = _as_in_a_recipe(to_input.to_source(found.ends(height)))
        if not options.split:
            return [draft.found(uncut_gutter=ends).noted(*_SPREAD)]
    if ends is None:
        return [draft]
    gutter = Gutter.through(to_input.from_source(np.array(ends)), height)
    if not all(SHORTEST_SIDE <= x <= width - SHORTEST_SIDE for x in gutter):
        raise InputError('its "gutter" does not run from the top of the upright sheet to its foot')

    spread = draft.found(gutter=ends)
    if not options.keeps_gutter_shadow:
        (unshaded,) = remove_gutter_shadow(spread.page)
        spread = _Draft(unshaded, unshaded.with_dpi(draft.layout.dpi).analysis())
        spread = spread.then(*draft.view.warp.steps)
    sides: list[Side] = ["right", "left"] if options.right_to_left else ["left", "right"]
    return [
        spread.then(*gutter.half((height, width), is_left=side == "left")).found(side=side)
        for side in sides
    ]


def _flatten(draft: _Draft, options: Cleaning) -> _Draft:
    if not (options.flatten and draft.has_square_pixels):
        return draft
    mesh = find_mesh(draft.view, _setting_of(draft))
    if mesh is None:
        return draft
    if draft.page.destination.anchored:
        return draft.noted("not-flattened", f"it is curled, {_ANCHORED}")
    return draft.then(mesh).noted("flattened", "flattened")


def _setting_of(draft: _Draft) -> Setting:
    layout, to_input = draft.layout, draft.view.warp.homography()
    assert to_input, "a page is flattened once"
    shape, size = (layout.size[1], layout.size[0]), np.array(draft.view.shape[::-1])
    step = math.hypot(*size) / _POINTS_IN_A_DIAGONAL
    outline, edge = evenly_spaced(size * [(0, 0), (1, 0), (1, 1), (0, 1)], step), np.empty((0, 2))
    if layout.outline and layout.corners:
        in_input = evenly_spaced(np.array(layout.outline), step)
        in_view = to_input.from_source(in_input)
        outline = in_view.clip(0, size)
        is_flat_scan = draft.is_scan and _is_square_on(layout.corners)
        if not is_flat_scan and follows(in_input, np.array(layout.corners), shape):
            is_in_view = np.abs(in_view - outline).max(axis=1) < step
            edge = in_view[is_in_view & on_an_edge(in_input, draft.page.analysis())]
    camera = camera_matrix(shape, focal_length(draft.page.source))
    is_photograph = is_from_a_camera(draft.page.source)
    return Setting(np.linalg.solve(camera, to_input.matrix), outline, edge, is_photograph)


def _size(draft: _Draft, options: Cleaning) -> dict[str, Any]:
    """What changes in its layout. A scan keeps the resolution that it has."""
    if not (options.resize and _needs_a_size(draft)):
        return {}
    is_cropped = draft.layout.corners is not None and draft.layout.side is None
    is_whole = is_cropped and draft.layout.shows_whole_sheet
    dpi, paper = believable_size(draft.view, is_cropped=is_cropped, is_whole_sheet=is_whole)
    return {"dpi": (dpi, dpi), "resized": True, "is_size_guessed": True, "paper": paper}


def _needs_a_size(draft: _Draft) -> bool:
    layout, is_warped = draft.layout, draft.view.warp.affine() is None
    if layout.corners and not _is_square_on(layout.corners):
        return True
    if is_from_a_camera(draft.page.source):  # a copy stand's camera may have been calibrated
        return not draft.has_a_scale or layout.is_cut_out or is_warped
    if draft.is_scan:
        return False
    is_huge = layout.dpi and max(layout.size) / layout.dpi[0] > _LONGEST_BELIEVED
    return bool(is_warped or is_huge)


def _is_square_on(corners: Points) -> bool:
    top, right, bottom, left = np.hypot(*side_vectors(np.array(corners)).T)
    return max(abs(math.log(top / bottom)), abs(math.log(left / right))) <= _KEYSTONE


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
