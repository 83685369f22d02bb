"""Annotations that bring no appearance, and leave it to the viewer to make one."""

from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name

from bopkit.io.affine import Box
from bopkit.io.pdf.streams import numbers, rectangle

# pdfium makes none for these, and `make_drawable` knows no stand-in.
_BEYOND_PDFIUM = (Name.Stamp, Name.Caret, Name.FileAttachment, Name.Sound, Name.Redact)
_LINES = {"/Line": "/L", "/PolyLine": "/Vertices", "/Polygon": "/Vertices"}
_MANY_LINES = 1 << 12  # a text field's flag
_PLAIN_TYPE = "/Helv 10 Tf 0 g"
_SET_COLOUR = {1: b"g", 3: b"rg", 4: b"k"}  # by the number of components


def cannot_be_drawn(annotation: Any) -> bool:
    return "/AP" not in annotation and annotation.get("/Subtype") in _BEYOND_PDFIUM


def make_drawable(pdf: pikepdf.Pdf, annotation: Any) -> Any:
    """In a copy that is only drawn: recast an annotation as a kind that pdfium can draw."""
    annotation, kind = pdf.make_indirect(annotation), str(annotation.get("/Subtype"))
    if "/AP" in annotation:
        return annotation
    if kind in _LINES and isinstance(points := annotation.get(_LINES[kind]), Array):
        closing = list(points)[:2] if kind == "/Polygon" else []
        annotation.Subtype, annotation.InkList = Name.Ink, Array([[*points, *closing]])
    elif kind == "/FreeText" and "/Contents" in annotation:
        _make_text_field(pdf, annotation)
    return annotation


def give_square_an_appearance(pdf: pikepdf.Pdf, square: Any, box: Box) -> None:
    """A viewer's own is always level."""
    style = square.get("/BS", {})
    width = float(style.get("/W", list(square.get("/Border", [0, 0, 1]))[2]))
    fill = _colour(square.get("/IC", []))
    stroke = _colour(square.get("/C", [0])).upper() if width else b""
    painting = b"B" if fill and stroke else b"f" if fill else b"S" if stroke else b"n"
    outline = rectangle(box.grown(-width / 2))
    opacity = square.get("/CA", 1)
    form = pdf.make_stream(
        b"/G gs %b %b %b w %b %b" % (fill, stroke, numbers([width]), outline, painting),
        Subtype=Name.Form,
        BBox=Array(box),
        Resources=Dictionary(ExtGState=Dictionary(G=Dictionary(CA=opacity, ca=opacity))),
    )
    square.AP = Dictionary(N=form)


def _colour(components: Any) -> bytes:
    operator = _SET_COLOUR.get(len(components))
    return b"%b %b" % (numbers(map(float, components)), operator) if operator else b""


def _make_text_field(pdf: pikepdf.Pdf, note: Any) -> None:
    if "/AcroForm" not in pdf.Root:
        pdf.Root.AcroForm = Dictionary()
    form = pdf.Root.AcroForm
    form.Fields = Array([*form.get("/Fields", []), note])
    note.Subtype, note.FT, note.Ff = Name.Widget, Name.Tx, _MANY_LINES
    note.T, note.V = f"note {len(form.Fields)}", note.Contents
    if b"Tf" not in bytes(note.get("/DA", b"")):
        note.DA = _PLAIN_TYPE
    if "/C" in note:
        note.MK = Dictionary(BG=note.C)
