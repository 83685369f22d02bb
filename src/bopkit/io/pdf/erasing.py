"""Take out of a page all that lies in an erased place. Its scan is erased before it comes here."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pikepdf
from pikepdf import ContentStreamInstruction, Dictionary, Name, Operator

from bopkit.io.affine import Affine, Box
from bopkit.io.pdf.annotations import annotations_of, rectangle_of
from bopkit.io.pdf.content import Drawing, Mark
from bopkit.io.pdf.dividing import DividedText
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.keys import as_operand, dictionary_of
from bopkit.io.pdf.placement import Polygon
from bopkit.io.pdf.rewriting import extract, reread, resources_for
from bopkit.io.pdf.tags import forget_widgets, retag
from bopkit.io.polygons import polygon_mask

_SIDE = 2000  # cells along the page, in which places are compared: 0.15 mm of an A4 page
_DESCRIPTIONS = ("/Metadata", "/PieceInfo", "/StructParents")  # any may repeat what a page says
_CALLED_BY_NAME = ("/Font", "/Pattern", "/Shading", "/ExtGState", "/Properties")


class Erasure:
    def __init__(self, polygons: Sequence[Polygon], page: Box) -> None:
        self.polygons, scale = polygons, _SIDE / max(page.width, page.height)
        self._to_cells = Affine.shift(-page.x0, -page.y0).then(Affine.scale(scale, scale))
        outlines = [tuple(map(tuple, self._to_cells.points(each).tolist())) for each in polygons]
        self._mask = polygon_mask(outlines, (_SIDE + 1, _SIDE + 1))

    def touches(self, box: Box) -> bool:
        left, top, right, bottom = (max(math.floor(n), -1) for n in self._to_cells.bounds(box))
        return bool(self._mask[max(top, 0) : bottom + 1, max(left, 0) : right + 1].any())

    def holds_any(self, points: np.ndarray) -> bool:
        x, y = self._to_cells.points(points).clip(0, _SIDE).astype(int).T
        return bool(self._mask[y, x].any())

    def touches_annotation(self, annotation: Any) -> bool:
        """A note's window may lie anywhere, and goes with its note."""
        is_popup = annotation.get("/Subtype") == Name.Popup
        note = annotation.get("/Parent") if is_popup else annotation
        box = rectangle_of(note) if isinstance(note, Dictionary) else None
        return box is not None and self.touches(box)


def erase(
    pdf: pikepdf.Pdf, page: pikepdf.Page, rest: Extract | None, erasure: Erasure
) -> Extract | None:
    """Returns what is left of `rest`, whose resources become the page's."""
    _remove_annotations(pdf, page, erasure)
    retag(pdf, {page.obj.objgen: []})
    for key in filter(page.obj.__contains__, _DESCRIPTIONS):
        del page.obj[key]
    if rest is None:
        page.obj.Resources = Dictionary()
        return None
    drawing, resources = reread(pdf, rest, page.resources)
    drawing = _untagged(DividedText(pdf, drawing).without(erasure.touches))
    left = extract(drawing, set(drawing.marks()))
    resources = resources_for(left, resources, pdf, lambda each: each)
    # The copies of its forms are made now, so from here on they are called as they are.
    left = Extract(left.content, [*left.names, *(name for name, _, _ in left.forms)])
    page.obj.Resources = _only_those_called(resources, left.content.encode("latin-1"))
    return left


def _remove_annotations(pdf: pikepdf.Pdf, page: pikepdf.Page, erasure: Erasure) -> None:
    annotations = annotations_of(page)
    gone = [each for each in annotations if erasure.touches_annotation(each)]
    if not gone:
        return
    page.obj.Annots = pikepdf.Array([n for n in annotations if not erasure.touches_annotation(n)])
    forget_widgets(pdf, gone)
    form = pdf.Root.get("/AcroForm")
    if any(each.get("/Subtype") == Name.Widget for each in gone) and form and "/XFA" in form:
        del form["/XFA"]  # a second copy of the fields' values
    for annotation in gone:  # so that a reply or a tag that still names it keeps nothing of it
        for key in list(annotation.keys()):
            del annotation[key]


def _untagged(drawing: Drawing) -> Drawing:
    """A marked section may spell out its text. Only those of layers keep their properties."""
    steps: list[Any] = []
    for step in drawing.steps:
        if isinstance(step, Drawing):
            steps.append(_untagged(step))
        elif isinstance(step, Mark) or str(step.operator) != "BDC" or step.operands[0] == Name.OC:
            steps.append(step)
        else:
            steps.append(ContentStreamInstruction([step.operands[0]], Operator("BMC")))
    return Drawing(drawing.name, must_be_copied=True, steps=steps)


def _only_those_called(resources: Any, content: bytes) -> Any:
    """A pattern or a mask that nothing draws any more may still hold a picture of the place."""
    for kind in _CALLED_BY_NAME:
        if isinstance(listed := resources.get(kind), Dictionary):
            called = {name: each for name, each in listed.items() if as_operand(name) in content}
            resources[kind] = dictionary_of(called)
    for _, drawn in resources.XObject.items():
        if drawn.get("/Subtype") == Name.Form:
            _only_those_called(drawn.Resources, drawn.read_bytes())
    return resources
