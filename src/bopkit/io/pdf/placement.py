"""Where a treated scan goes on its page, and how all else there must move to stay with its ink."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from bopkit.io.affine import IDENTITY, UNIT_SQUARE, Affine, Box
from bopkit.io.destination import Origin
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.footers import CLEARANCE, carried, is_blank
from bopkit.io.pdf.frame import POINTS_IN_AN_INCH, UPRIGHT_IMAGE, Frame, Sheet, unit_for
from bopkit.io.pdf.writer import size_in_points
from bopkit.io.picture import Picture

Polygon: TypeAlias = list[list[float]]
"""Points of a page, as x and y."""

_TEXT_OVERHANG = 0.01  # of the page's length: how far hidden text may reach beyond its ink
_CELLS = 40  # along the page, in each of which one box stands for the overlay's points


class Site(NamedTuple):
    """A scan's place on its page. Plain values, so that they can travel to a cluster and back."""

    frame: Frame
    """The pixels that the scan is read as."""
    page: Box
    rest: Extract | None
    """The page's other marks, if it has any."""
    overlay: np.ndarray
    """Points at which those show."""
    footer: Affine | None
    """If they are only a footer, the matrix that its first mark is drawn by."""
    annotations: list[Box]
    image: tuple[int, int] | None
    """The scan's object number, if it is one image."""
    layer: tuple[int, int] | None
    """That of the optional content which it belongs to."""
    exact_size: int
    """The bytes of that one image if the frame shows all of it, pixel for pixel, or else 0."""
    erased: Sequence[Polygon] = ()
    """The places of which nothing may stay."""
    whole: Extract | None = None
    """The scan with `rest`, if that is less than the page now has."""


class Placement(NamedTuple):
    """What the editor needs to put a new image in a scan's place."""

    matrix: Affine
    ink_movement: Affine
    rest_movement: Affine
    old_page: Box
    new_page: Box
    rest: Extract | None
    image: tuple[int, int] | None
    layer: tuple[int, int] | None
    turn: int
    """What is added to the page's /Rotate, which takes text and links along."""
    overlay: list[Box]
    """Where `rest` shows."""
    is_cut_out: bool
    """The new page is the result and no more, in coordinates of its own."""
    unit: int | None
    """The page's UserUnit, if it was resized."""
    erased: Sequence[Polygon] = ()
    """On the old page."""
    whole: Extract | None = None
    """What stays with a scan that is kept, if that is not all of the page."""


def quarter_turn(movement: Affine | None) -> int:
    """The nearest, in clockwise degrees."""
    a, b, c, d, *_ = movement or IDENTITY
    return 90 * round(math.degrees(math.atan2(b - c, a + d)) / 90) % 360


def place(site: Site, result: Picture, origin: Origin, *, keeps_scan: bool = False) -> Placement:
    """With `keeps_scan` the old marks stand for the result, and must stay together."""
    height, width = result.pixels.shape[:2]
    # After a warp only bookmarks are left to follow, and they do so roughly.
    movement = origin.movement or Affine.between(site.frame.pixels, Box(0, 0, width, height))
    turn = quarter_turn(movement)
    unit = unit_for(max(size_in_points(result))) if origin.resized else None
    is_cut_out = origin.reframed or origin.resized or origin.movement is None
    if is_cut_out:
        to_page = _own_frame(site.frame, result, turn, unit).to_pixels.inverse()
    else:
        to_page = _around_middle(site.frame, movement, turn)
    matrix = UPRIGHT_IMAGE.then(Affine.scale(width, height)).then(to_page)
    ink_movement = site.frame.to_pixels.then(movement).then(to_page)
    if np.allclose(ink_movement, IDENTITY, atol=1e-6):
        ink_movement = IDENTITY

    placement = Placement(
        matrix=matrix,
        ink_movement=ink_movement,
        rest_movement=ink_movement,
        old_page=site.page,
        new_page=matrix.bounds(UNIT_SQUARE),
        rest=site.rest,
        image=site.image,
        layer=site.layer,
        turn=turn,
        overlay=_cells(site),
        is_cut_out=is_cut_out,
        unit=unit,
        erased=site.erased,
        whole=site.whole if keeps_scan else None,
    )
    level = None if keeps_scan else _footer_movement(site, placement)
    if level and level != ink_movement:
        either_way = np.vstack([level.points(site.overlay), ink_movement.points(site.overlay)])
        if is_blank(result, to_page.inverse().points(either_way)):  # so it belongs to no ink
            placement = placement._replace(rest_movement=level)
    return placement if is_cut_out else placement._replace(new_page=_page_for(site, placement))


def _footer_movement(site: Site, placement: Placement) -> Affine | None:
    """What would keep a footer level, and in its margin."""
    if site.footer is None:
        return None
    if not (placement.is_cut_out or placement.turn):
        return IDENTITY
    page = placement.new_page
    if not placement.is_cut_out:
        page = _page_for(site, placement._replace(rest_movement=IDENTITY))
    old, scales = site.frame.sheet._replace(box=site.page), placement.unit is not None
    return carried(site.overlay, site.footer, old, page, placement.turn, scales=scales)


def _own_frame(frame: Frame, result: Picture, turn: int, unit: int | None) -> Frame:
    """A page that the result fills, at the resolution that it states."""
    height, width = result.pixels.shape[:2]
    across, down = result.metadata.dpi or frame.dpi
    sheet = Sheet(UNIT_SQUARE, (frame.sheet.rotation + turn) % 360, unit or frame.sheet.unit)
    inch = POINTS_IN_AN_INCH / sheet.unit
    box = Box(0, 0, *sheet.as_shown(inch * width / across, inch * height / down))
    return Frame(sheet._replace(box=box), width, height)


def _around_middle(frame: Frame, movement: Affine, turn: int) -> Affine:
    """From the result's pixels to the page, on which the middle of the scan stays where it was.

    So a scan that is only cropped, or turned by quarters, moves nothing else.
    """
    cos, sin = round(math.cos(math.radians(turn))), round(math.sin(math.radians(turn)))
    enlargement = abs(movement.determinant) ** 0.5
    x, y = movement.point(*frame.pixels.centre)
    to_frame = Affine.shift(-x, -y).then(Affine(cos, -sin, sin, cos))
    to_frame = to_frame.then(Affine.scale(1 / enlargement, 1 / enlargement))
    return to_frame.then(Affine.shift(*frame.pixels.centre)).then(frame.to_pixels.inverse())


def _page_for(site: Site, placement: Placement) -> Box:
    """It is cut where the scan was cut, and grows to hold all that showed before."""
    old_image, image = site.frame.sheet.box, placement.matrix.bounds(UNIT_SQUARE)
    rest_movement = placement.rest_movement
    pixel = max(old_image.width, old_image.height) / max(site.frame.width, site.frame.height)
    was_cut = not image.grown(pixel / 2).holds(old_image)
    page = image if was_cut else site.page
    needed = [placement.ink_movement.bounds(box) for box in site.annotations]
    length = max(site.page.width, site.page.height)
    if was_cut and site.rest:  # a search skips letters that stand just beyond the edge
        needed.append(image.grown(_TEXT_OVERHANG * length).within(site.page))
    if not old_image.grown(pixel / 2).holds(image):
        needed.append(image)
    if len(site.overlay) and (was_cut or rest_movement != IDENTITY):
        shown = Box.around(rest_movement.points(site.overlay))
        if was_cut or not site.footer or not page.holds(shown):
            needed.append(shown.grown(CLEARANCE * length))
    return Box.around([page, *needed])


def _cells(site: Site) -> list[Box]:
    side = max(site.page.width, site.page.height) / _CELLS
    cells, owners = np.unique(site.overlay // side, axis=0, return_inverse=True)
    return [Box.around(site.overlay[owners.ravel() == index]) for index in range(len(cells))]
