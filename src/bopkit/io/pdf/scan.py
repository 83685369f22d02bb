"""Part a page into its scan and what is drawn over that, and check the parting by rendering it."""

import math
from dataclasses import dataclass

import numpy as np

from bopkit._runtime.limits import check_size
from bopkit.io.affine import Affine, Box
from bopkit.io.pdf.content import Drawing, Mark
from bopkit.io.pdf.frame import POINTS_IN_AN_INCH, Frame, Sheet
from bopkit.io.pdf.glance import Glance, Overlay
from bopkit.io.pdf.images import SAME_RESOLUTION, choices_of_scan, fineness, is_bilevel, size_of
from bopkit.io.pdf.viewer import Viewer

# Shares of the page that a scan's images cover.
_MOST_OF_PAGE, _ANY_OF_PAGE = 0.5, 1e-4
_FITTED_SPAN, _FITTED_SHARE = 0.85, 0.2  # of a side and of the page: a receipt that an app fitted
_GAPLESS = 0.9  # of their bounds that strips and tiles fill, and a backdrop of its image
_SETS_RESOLUTION = 0.01  # of the largest image's area; a smaller one may be a fine stamp
_FINEST_DPI, _MOST_PAPER = 600, 4  # a finer scan must fill a quarter of its page
_LONGEST_FOOTER = 200  # bytes of text
_FEWEST_CHARACTERS, _SPACES = 3, {b" ", b"\0 "}  # different ones, that make hidden text a text
_OVERHANG = 1  # a unit of the page; writers round a page's size to whole points


@dataclass(frozen=True, eq=False)
class Scan:
    drawing: Drawing
    glance: Glance
    images: list[Mark]
    marks: set[Mark]
    """The images, their backdrop, and whatever they hide."""
    area: Box
    """The part of the page on which those show."""
    overlay: np.ndarray
    """Points of the page, as rows of x and y, at which other marks show."""
    overlay_is_footer: bool
    """All other marks show, and keep to the margins, as an app's logo or a page number does."""
    unseen_text: set[Mark]
    is_typed_on: bool = False
    """More typing shows than a footer or a stamp has."""

    @property
    def has_text(self) -> bool:
        """A stray hidden letter or space is none."""
        characters = {each for mark in self.unseen_text for each in mark.characters}
        return self.is_typed_on or len(characters - _SPACES) >= _FEWEST_CHARACTERS

    @property
    def hidden_text(self) -> set[Mark]:
        """As OCR programs leave it. What a layer that is off would show is not among it."""
        return {mark for mark in self.unseen_text if mark.is_invisible or not mark.layers}

    @property
    def other_marks(self) -> set[Mark]:
        return set(self.drawing.marks()) - self.marks

    @property
    def footer(self) -> Affine | None:
        """The matrix of a footer's first text, or else of its logo."""
        if not self.overlay_is_footer:
            return None
        others = self.other_marks
        marks = (mark for mark in self.drawing.marks() if mark in others)
        return min(marks, key=lambda mark: mark.kind != "text").matrix

    def frame(self, sheet: Sheet) -> Frame:
        """The pixels of the finest image, continued over `sheet`."""
        image = _finest(self.images)
        (a, b, c, d, *_), (columns, rows) = image.state.matrix, size_of(image)
        across, down = columns / math.hypot(a, b), rows / math.hypot(c, d)
        if abs(b) > abs(a):
            across, down = down, across
        box = sheet.box
        if sheet.frame(across, down).on_whole_pixels(image.state.matrix):
            covered = Box.around([each.bounds for each in self.images])
            edges = zip(box, covered, image.bounds[:2] * 2, (across, down) * 2, strict=True)
            aligned = Box(*(_on_grid(*edge) for edge in edges))
            box = aligned if aligned.area else box
        return sheet._replace(box=box).frame(across, down)


def find_scan(viewer: Viewer, drawing: Drawing) -> Scan | None:
    """None for a typed page, and for any whose parts would not add up to what a viewer shows."""
    page = viewer.sheet.box
    marks = [mark for mark in drawing.marks() if not mark.is_invisible]
    if not any(mark.kind == "image" for mark in marks):
        return None
    marks = [mark for mark in marks if all(map(viewer.shows, mark.layers))]
    images = [mark for mark in marks if mark.kind == "image" and mark.bounds.within(page).area]
    if not images:
        return None
    for image in images:
        check_size(*size_of(image))
    glance = Glance(viewer, drawing)
    for choice in choices_of_scan(images, page):
        if scan := _checked(choice, marks, drawing, viewer.sheet, glance):
            return scan
    return None


def _checked(
    images: list[Mark], shown: list[Mark], drawing: Drawing, sheet: Sheet, glance: Glance
) -> Scan | None:
    bounds = Box.around([image.bounds for image in images]).within(sheet.box)
    covered = min(sum(image.bounds.within(sheet.box).area for image in images), bounds.area)
    fills_page = _fills(sheet.box, bounds, covered)
    if all(is_bilevel(image.image) for image in images):
        is_plausible = covered >= _ANY_OF_PAGE * sheet.box.area
    else:
        is_plausible = fills_page and covered >= _GAPLESS * bounds.area
    dpi = fineness(_finest(images)) * POINTS_IN_AN_INCH / sheet.unit
    if not is_plausible or (dpi > _FINEST_DPI and _MOST_PAPER * covered < sheet.box.area):
        return None

    scan = _with_what_lies_beneath(images, shown, bounds, glance)
    if scan is None:
        return None
    has_backdrop = any(mark.filled_area for mark in scan)
    area = sheet.box if has_backdrop and glance.shows_beyond(scan, bounds) else bounds
    others = set(shown) - scan
    text = {mark for mark in drawing.marks() if mark.kind == "text"}
    if not others:
        return Scan(drawing, glance, images, scan, area, np.empty((0, 2)), False, text)

    overlay = Overlay(glance, others, scan)
    if overlay.painted.any() and (
        not fills_page or overlay.is_typed_page(bounds) or overlay.needs_its_ground()
    ):
        return None
    unseen = set(drawing.marks()) - others - set(images)
    typed = sum(len(mark.text) for mark in others)
    is_brief = typed <= _LONGEST_FOOTER
    is_footer = overlay.keeps_to_margins and all(mark.filled_area for mark in unseen) and is_brief
    points = glance.frame.to_pixels.inverse().points(np.argwhere(overlay.painted)[:, ::-1] + 0.5)
    if not len(points):  # all is hidden in some other way, as by a font that has no glyphs
        return Scan(drawing, glance, images, scan, area, points, False, text)
    is_typed_on = not (is_brief or overlay.keeps_to_margins)
    return Scan(drawing, glance, images, scan, area, points, is_footer, text - others, is_typed_on)


def _fills(page: Box, bounds: Box, covered: float) -> bool:
    span = max(bounds.width / page.width, bounds.height / page.height)
    return covered / page.area >= (_FITTED_SHARE if span >= _FITTED_SPAN else _MOST_OF_PAGE)


def _with_what_lies_beneath(
    images: list[Mark], shown: list[Mark], bounds: Box, glance: Glance
) -> set[Mark] | None:
    """The marks that a new image can stand for, if all others may be drawn over it."""
    earlier = shown[: shown.index(images[-1])]
    backdrop = [mark for mark in earlier if mark.filled_area >= _GAPLESS * bounds.area]
    scan = {*images, *backdrop}
    beneath = set(earlier) - scan
    if not beneath or glance.look_alike(scan | beneath, scan):
        return scan | beneath  # some OCR programs hide their text by drawing the image over it
    return scan if glance.can_lift(beneath, scan) else None


def _finest(images: list[Mark]) -> Mark:
    """Of several, the largest, whose matrix gives the size of a pixel most exactly."""
    by_size = sorted(images, key=lambda image: -image.bounds.area)
    least_area = _SETS_RESOLUTION * by_size[0].bounds.area
    large = [image for image in by_size if image.bounds.area >= least_area]
    enough = (1 - SAME_RESOLUTION) * max(map(fineness, large))
    return next(image for image in large if fineness(image) >= enough)


def _on_grid(edge: float, images_edge: float, origin: float, pixels_a_unit: float) -> float:
    if abs(edge - images_edge) < _OVERHANG:
        edge = images_edge
    return origin + round((edge - origin) * pixels_a_unit) / pixels_a_unit
