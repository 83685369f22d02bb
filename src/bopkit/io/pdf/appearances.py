"""Annotations that bring no appearance, and leave it to the viewer to make one."""

from contextlib import suppress
from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name

from bopkit.io.affine import Box
from bopkit.io.pdf.content import as_box
from bopkit.io.pdf.keys import as_key
from bopkit.io.pdf.streams import numbers, rectangle

# pdfium makes none for these, and `make_drawable` knows no stand-in.
_BEYOND_PDFIUM = (Name.Stamp, Name.Caret, Name.FileAttachment, Name.Sound, Name.Redact)
_LINES = {"/Line": "/L", "/PolyLine": "/Vertices", "/Polygon": "/Vertices"}
FAULTY_STYLE = (AttributeError, LookupError, TypeError, ValueError)
_MANY_LINES = 1 << 12  # a text field's flag
_PLAIN_TYPE = "/Helv 10 Tf 0 g"
_SET_COLOUR = {1: b"g", 3: b"rg", 4: b"k"}  # by the number of components


def cannot_be_drawn(annotation: Any) -> bool:
    return "/AP" not in annotation and annotation.get("/Subtype") in _BEYOND_PDFIUM


def make_drawable(pdf: pikepdf.Pdf, annotation: Any) -> Any:
    """In a copy that is only drawn: make an annotation one that pdfium can draw."""
    annotation, kind = pdf.make_indirect(annotation), as_key(annotation.get("/Subtype"))
    if "/AP" in annotation:
        return annotation
    if kind in _LINES:
        with suppress(*FAULTY_STYLE):
            _give_line_an_appearance(pdf, annotation, kind)
    elif kind == "/FreeText" and "/Contents" in annotation:
        _make_text_field(pdf, annotation)
    return annotation


def give_square_an_appearance(pdf: pikepdf.Pdf, square: Any, box: Box) -> None:
    """A viewer's own is always level."""
    outline = rectangle(box.grown(-_line_width(square) / 2))
    _paint(pdf, square, outline, inside=square.get("/IC", []))


def _give_line_an_appearance(pdf: pikepdf.Pdf, line: Any, kind: str) -> None:
    values = [float(value) for value in line[_LINES[kind]]]
    first, *others = map(numbers, zip(values[::2], values[1::2], strict=False))
    path = b"%b m" % first + b"".join(b" %b l" % point for point in others)
    line.Rect = Array(as_box(line.Rect).grown(_line_width(line)))  # a level one may have no height
    if kind == "/Polygon":
        _paint(pdf, line, path + b" h", inside=line.get("/IC", []))
    else:
        _paint(pdf, line, path, inside=[])


def _paint(pdf: pikepdf.Pdf, annotation: Any, path: bytes, inside: Any) -> None:
    """Make `path`, in the annotation's own line and opacity, its appearance."""
    width, fill = _line_width(annotation), _colour(inside)
    stroke = _colour(annotation.get("/C", [0])).upper() if width else b""
    painting = b"B" if fill and stroke else b"f" if fill else b"S" if stroke else b"n"
    opacity = annotation.get("/CA", 1)
    form = pdf.make_stream(
        b"/G gs %b %b %b w %b %b" % (fill, stroke, numbers([width]), path, painting),
        Subtype=Name.Form,
        BBox=Array(as_box(annotation.Rect)),
        Resources=Dictionary(ExtGState=Dictionary(G=Dictionary(CA=opacity, ca=opacity))),
    )
    annotation.AP = Dictionary(N=form)


def _line_width(annotation: Any) -> float:
    border = list(annotation.get("/Border", [0, 0, 1]))
    return float(annotation.get("/BS", {}).get("/W", border[2]))


def _colour(components: Any) -> bytes:
    operator = _SET_COLOUR.get(len(components))
    return b"%b %b" % (numbers(map(float, components)), operator) if operator else b""


def _make_text_field(pdf: pikepdf.Pdf, note: Any) -> None:
    if "/AcroForm" not in pdf.Root:
        pdf.Root.AcroForm = Dictionary()
    form = pdf.Root.AcroForm
    fields = form.get("/Fields")
    form.Fields = Array([*fields, note] if isinstance(fields, Array) else [note])
    note.Subtype, note.FT, note.Ff = Name.Widget, Name.Tx, _MANY_LINES
    note.T, note.V = f"note {len(form.Fields)}", note.Contents
    style = note.get("/DA")
    if not isinstance(style, pikepdf.String) or b"Tf" not in bytes(style):
        note.DA = _PLAIN_TYPE
    if "/C" in note:
        note.MK = Dictionary(BG=note.C)
