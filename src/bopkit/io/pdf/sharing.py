"""Share out what lies on a page among the pages that are cut out of it: a sheet, or two halves."""

from typing import Any, NamedTuple

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name

from bopkit.io.affine import Affine, Box
from bopkit.io.pdf.annotations import annotations_of, rectangle_of, visible_boxes
from bopkit.io.pdf.dividing import DividedText
from bopkit.io.pdf.footers import CLEARANCE
from bopkit.io.pdf.pen import Point
from bopkit.io.pdf.placement import Placement
from bopkit.io.pdf.rewriting import reread

_SHAPES = (Name.Square, Name.Circle, Name.Polygon, Name.Ink, Name.Line, Name.PolyLine, Name.Stamp)
_MARKUP = (Name.Highlight, Name.Underline, Name.StrikeOut, Name.Redact, Name.FreeText)


class Share(NamedTuple):
    placement: Placement
    resources: Any
    """Those that the placement's `rest` names."""
    annotations: list[Any]


class Cut:
    """Tells which of the new pages a point of the old one belongs to."""

    def __init__(self, placements: list[Placement]) -> None:
        self._boxes = [each.ink_movement.inverse().bounds(each.new_page) for each in placements]
        self.axis = int(np.ptp([box.centre for box in self._boxes], axis=0).argmax())

    def owner(self, point: Point) -> int:
        """The one that it lies deepest in, or nearest to."""
        at, axis = point[self.axis], self.axis
        depths = [min(at - box[axis], box[axis + 2] - at) for box in self._boxes]
        return depths.index(max(depths))


def share_out(pdf: pikepdf.Pdf, page: pikepdf.Page, placements: list[Placement]) -> list[Share]:
    cut, resources = Cut(placements), page.resources
    if len(placements) > 1 and placements[0].rest:
        placements, resources = _with_own_marks(pdf, page, placements, cut)
    shares = []
    for index, placement in enumerate(placements):
        annotations = _own_annotations(pdf, page, cut, index)
        boxes = visible_boxes(annotations, placement.old_page)
        whole = [box for box in boxes if set(map(cut.owner, box.corners)) == {index}]
        shares.append(Share(_holding_all(placement, whole), resources, annotations))
    return shares


def _with_own_marks(
    pdf: pikepdf.Pdf, page: pikepdf.Page, placements: list[Placement], cut: Cut
) -> tuple[list[Placement], Any]:
    """Each keeps its own words. Other marks are drawn on all, and fall off where they are not."""
    rest, overlay = placements[0].rest, placements[0].overlay
    assert rest
    home = placements[cut.owner(Box.around(overlay).centre)] if overlay else None
    if home and home.rest_movement != home.ink_movement:  # a footer, which stays in one piece
        bare = [each._replace(rest=None, overlay=[]) for each in placements]
        bare[placements.index(home)] = home
        return bare, page.resources

    drawing, resources = reread(pdf, rest, page.resources)
    text = DividedText(pdf, drawing)

    def with_own(index: int, placement: Placement) -> Placement:
        return placement._replace(
            rest=text.keeping(lambda point: cut.owner(point) == index),
            rest_movement=placement.ink_movement,
            overlay=[box for box in overlay if cut.owner(box.centre) == index],
        )

    return [with_own(index, each) for index, each in enumerate(placements)], resources


def _own_annotations(pdf: pikepdf.Pdf, page: pikepdf.Page, cut: Cut, index: int) -> list[Any]:
    """One that paints on both halves is copied, so that it still covers what it covered."""
    own = []
    for annotation in annotations_of(page):
        kind = annotation.get("/Subtype")
        parent = annotation.get("/Parent") if kind == Name.Popup else None  # it goes with its note
        box = (isinstance(parent, Dictionary) and rectangle_of(parent)) or rectangle_of(annotation)
        assert box, "`annotations_of` gives no other"
        if cut.owner(box.centre) == index:
            own.append(annotation)
        elif kind in _SHAPES + _MARKUP and index in map(cut.owner, box.corners):
            own.append(_copy_of(pdf, annotation))
    return own


def _copy_of(pdf: pikepdf.Pdf, annotation: Any) -> Any:
    unique = ("/Popup", "/NM", "/StructParent")
    kept = {key: value for key, value in annotation.items() if key not in unique}
    return pdf.make_indirect(Dictionary(kept))


def _holding_all(placement: Placement, annotations: list[Box]) -> Placement:
    """Nothing that showed falls off. The page grows, or if its size was set, all on it shrinks."""
    page = placement.new_page
    shown = [placement.rest_movement.bounds(box) for box in placement.overlay]
    shown += [placement.ink_movement.bounds(box) for box in annotations]
    clearance = CLEARANCE * max(page.width, page.height)
    beyond = [box.grown(clearance) for box in shown if not page.grown(clearance / 10).holds(box)]
    if not beyond:
        return placement
    needed = Box.around([page, *beyond])
    if placement.unit is None:
        return placement._replace(new_page=needed)
    scale = min(page.width / needed.width, page.height / needed.height)
    x, y = needed.centre
    fit = Affine.shift(-x, -y).then(Affine.scale(scale, scale)).then(Affine.shift(*page.centre))
    return placement._replace(
        matrix=placement.matrix.then(fit),
        ink_movement=placement.ink_movement.then(fit),
        rest_movement=placement.rest_movement.then(fit),
    )
