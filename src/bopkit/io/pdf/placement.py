"""Where a treated scan goes on its page, and how all else there must move to stay with its ink."""

from typing import NamedTuple

import numpy as np

from bopkit.io.affine import IDENTITY, UNIT_SQUARE, Affine, Box
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.frame import UPRIGHT_IMAGE, Frame
from bopkit.io.picture import Picture

_CLEARANCE = 0.005  # of the page's length: the paper that is kept round a footer or a logo
_TEXT_OVERHANG = 0.01  # of the same: how far hidden text may reach beyond its ink
_PAPER = 192  # the least level of it
_POINTS_LOOKED_AT = 2000


class Site(NamedTuple):
    """A scan's place on its page. Plain values, so that they can travel to a cluster and back."""

    frame: Frame
    """The pixels that the scan is read as."""
    page: Box
    rest: Extract | None
    """The page's other marks, if it has any."""
    overlay: np.ndarray
    """Points at which those show."""
    overlay_is_footer: bool
    annotations: list[Box]
    image: tuple[int, int] | None
    """The scan's object number, if it is one image."""
    layer: tuple[int, int] | None
    """That of the optional content which it belongs to."""
    exact_size: int
    """The bytes of that one image if the frame shows all of it, pixel for pixel, or else 0."""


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


def place(site: Site, result: Picture, movement: Affine) -> Placement:
    """`movement` takes the pixels of the site's frame to those of `result`.

    The middle of the scan stays where it was, so a scan that is only cropped moves nothing else.
    """
    height, width = result.pixels.shape[:2]
    frame, enlargement = site.frame, abs(movement.determinant) ** 0.5
    x, y = movement.point(*frame.pixels.centre)
    to_frame = Affine.shift(-x, -y).then(Affine.scale(1 / enlargement, 1 / enlargement))
    to_page = to_frame.then(Affine.shift(*frame.pixels.centre)).then(frame.to_pixels.inverse())
    matrix = UPRIGHT_IMAGE.then(Affine.scale(width, height)).then(to_page)

    ink_movement = frame.to_pixels.then(movement).then(to_page)
    if np.allclose(ink_movement, IDENTITY, atol=1e-6):
        ink_movement = IDENTITY
    rest_movement = ink_movement
    if site.overlay_is_footer and ink_movement != IDENTITY:
        either_way = np.vstack([site.overlay, ink_movement.points(site.overlay)])
        if _is_blank(result, to_page.inverse().points(either_way)):
            rest_movement = IDENTITY  # it was level already, and belongs to no ink

    new_page = _page_for(site, matrix.bounds(UNIT_SQUARE), ink_movement, rest_movement)
    moves = (ink_movement, rest_movement)
    return Placement(matrix, *moves, site.page, new_page, site.rest, site.image, site.layer)


def _page_for(site: Site, image: Box, ink_movement: Affine, rest_movement: Affine) -> Box:
    """It is cut where the scan was cut, and grows to hold all that showed before."""
    old_image = site.frame.sheet.box
    pixel = max(old_image.width, old_image.height) / max(site.frame.width, site.frame.height)
    was_cut = not image.grown(pixel / 2).holds(old_image)
    page = image if was_cut else site.page
    needed = [ink_movement.bounds(box) for box in site.annotations]
    length = max(site.page.width, site.page.height)
    if was_cut and site.rest:  # a search skips letters that stand just beyond the edge
        needed.append(image.grown(_TEXT_OVERHANG * length).within(site.page))
    if not old_image.grown(pixel / 2).holds(image):
        needed.append(image)
    if len(site.overlay) and (was_cut or rest_movement != IDENTITY):
        needed.append(Box.around(rest_movement.points(site.overlay)).grown(_CLEARANCE * length))
    return Box.around([page, *needed])


def _is_blank(picture: Picture, points: np.ndarray) -> bool:
    dark = picture.grey() < _PAPER
    reach = round(_CLEARANCE * max(dark.shape)) + 1
    for x, y in points[:: len(points) // _POINTS_LOOKED_AT + 1].astype(int):
        rows = slice(max(y - reach, 0), max(y + reach, 0))
        columns = slice(max(x - reach, 0), max(x + reach, 0))
        if dark[rows, columns].any():
            return False
    return True
