"""Find a page's annotations, and move them with its ink."""

from collections import Counter
from contextlib import suppress
from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name

from bopkit.io.affine import IDENTITY, Affine, Box
from bopkit.io.pdf.appearances import FAULTY_STYLE, give_square_an_appearance
from bopkit.io.pdf.content import as_affine, as_box
from bopkit.io.pdf.keys import dictionary_of
from bopkit.io.pdf.streams import numbers

_POINT_LISTS = ("/QuadPoints", "/Vertices", "/L", "/CL")
_UNSEEN = (Name.Link, Name.Popup)
_STAYING_LEVEL = (Name.Widget, Name.Text, Name.FileAttachment, Name.Sound)  # fields and icons


def annotations_of(page: pikepdf.Page) -> list[Any]:
    listed = page.obj.get("/Annots")
    found: Any = listed if isinstance(listed, Array) else []
    return [each for each in found if isinstance(each, Dictionary) and rectangle_of(each)]


def visible_boxes(annotations: list[Any], shown: Box) -> list[Box]:
    """Where annotations may paint on the part of the page that is `shown`."""
    painting = (each for each in annotations if each.get("/Subtype") not in _UNSEEN)
    boxes = (box.within(shown) for box in map(rectangle_of, painting) if box)
    return [box for box in boxes if box.area]


def rectangle_of(annotation: Any) -> Box | None:
    with suppress(TypeError, ValueError):
        return as_box(annotation.get("/Rect", ()))
    return None


def lies_on(annotation: Any, page: Box) -> bool:
    box = rectangle_of(annotation)
    return bool(box and box.grown(1).within(page).area)


def keep_apart(pages: list[tuple[pikepdf.Page, Box]]) -> None:
    """Pages that show parts of one spread may list the same annotations. Each keeps its own."""
    listed = (each for page, _ in pages for each in annotations_of(page))
    listings = Counter(each.objgen for each in listed if each.is_indirect)
    for page, box in pages:
        annotations = annotations_of(page)
        own = [each for each in annotations if listings[each.objgen] < 2 or lies_on(each, box)]
        if len(own) < len(annotations):
            page.obj.Annots = Array(own)


def move(pdf: pikepdf.Pdf, annotation: Any, movement: Affine) -> None:
    """What is painted turns with the ink, so that a box still covers what it covered."""
    box, kind = rectangle_of(annotation), annotation.get("/Subtype")
    assert box, "`annotations_of` gives no other"
    if kind == Name.Square and "/AP" not in annotation:
        with suppress(*FAULTY_STYLE):
            give_square_an_appearance(pdf, annotation, box)
    has_shape = kind == Name.Redact or any(
        key in annotation for key in (*_POINT_LISTS, "/InkList", "/AP")
    )
    if kind in _STAYING_LEVEL or not has_shape:
        (x, y), scale = box.centre, abs(movement.determinant) ** 0.5
        in_size = Affine.shift(-x, -y).then(Affine.scale(scale, scale))
        movement = in_size.then(Affine.shift(*movement.point(x, y)))
    elif isinstance(annotation.get("/AP"), Dictionary):
        annotation.AP = _turned(pdf, annotation.AP, box, movement)

    annotation.Rect = Array(movement.bounds(box))
    for key in _POINT_LISTS:
        if key in annotation:
            annotation[key] = _moved_points(annotation[key], movement)
    if isinstance(annotation.get("/InkList"), Array):
        annotation.InkList = Array([_moved_points(line, movement) for line in annotation.InkList])


def _moved_points(points: Any, movement: Affine) -> Any:
    with suppress(TypeError, ValueError):  # no viewer could use them either
        return Array(movement.points([float(value) for value in points]).ravel().tolist())
    return points


def _turned(pdf: pikepdf.Pdf, appearance: Any, box: Box, movement: Affine) -> Any:
    """A form that draws the old one turned, or a dictionary of them, one for each state."""
    if isinstance(appearance, Dictionary):
        states = ((key, each) for key, each in appearance.items() if each is not None)
        return dictionary_of({key: _turned(pdf, each, box, movement) for key, each in states})
    try:
        drawn = as_affine(appearance.get("/Matrix", IDENTITY)).bounds(as_box(appearance.BBox))
        fitting = Affine.between(drawn, box)  # as a viewer fits it: ISO 32000-1, 12.5.5
    except (AttributeError, TypeError, ValueError, ZeroDivisionError):
        return appearance
    appearance.Subtype = Name.Form
    return pdf.make_stream(
        b"%b cm/Old Do" % numbers(fitting.then(movement)),
        Subtype=Name.Form,
        BBox=Array(movement.bounds(box)),
        Resources=Dictionary(XObject=Dictionary(Old=appearance)),
    )
