"""Take some of the marks out of a drawing, and give a page what is left."""

import math
from collections.abc import Callable, Container
from typing import Any

import pikepdf
from pikepdf import Dictionary

from bopkit.io.affine import UNIT_SQUARE, Affine
from bopkit.io.pdf.content import (
    FIRST_CLIPPING,
    INVISIBLE_TEXT,
    ONLY_CLIPPING,
    Drawing,
    Mark,
    read_drawing,
)
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.frame import Frame
from bopkit.io.pdf.keys import as_key, as_operand, dictionary_of
from bopkit.io.pdf.streams import numbers
from bopkit.io.pdf.text_state import CHANGES_TEXT

_INSET = 0.25  # pixels; pdfium stretches an image over every pixel that it touches
_SHORTFALL = 0.02  # pixels; more than the error of its 32-bit floats
_PLACING = ("q", "Q", "cm")
SETTING_TEXT = {*_PLACING, *CHANGES_TEXT, "ET", "Tr", "Ts", "BDC", "BMC", "EMC"}
_STREAM_ENTRIES = ("/Length", "/Filter", "/DecodeParms")


def extract(drawing: Drawing, kept: Container[Mark], frame: Frame | None = None) -> Extract:
    """Other text turns invisible, so that it can still be found, and other marks go.

    With a `frame`, images are fitted to its pixels, so that drawing them does not blur them.
    """
    lines, names = [], []
    forms: list[tuple[str, str, Extract]] = []
    for step in drawing.steps:
        if isinstance(step, Drawing) and _must_change(step, kept, frame):
            name = f"{step.name}.{len(forms)}"
            forms.append((name, step.name, extract(step, kept, frame)))
            lines.append(as_operand(name) + b" Do")
        elif isinstance(step, Drawing):
            names.append(step.name)
            lines.append(as_operand(step.name) + b" Do")
        elif not isinstance(step, Mark):
            lines.append(_as_bytes(step))
        elif step not in kept:
            lines.append(_unpainted(step))
        else:
            lines.append(_aligned(step, frame))
            if str(step.instruction.operator) == "Do":
                names.append(as_key(step.instruction.operands[0]))
    return Extract(b"\n".join(lines).decode("latin-1"), names, forms)


def only_placing(drawing: Drawing, image: Mark) -> Drawing:
    """Nothing but one image, and the matrices that put it in its place."""
    steps: list[Any] = []
    for step in drawing.steps:
        if isinstance(step, Drawing):
            steps.append(only_placing(step, image))
        elif step is image or (not isinstance(step, Mark) and str(step.operator) in _PLACING):
            steps.append(step)
    return Drawing(drawing.name, must_be_copied=True, steps=steps)


def only_text(drawing: Drawing) -> Drawing:
    """Nothing but its text, and what puts that in its place and on its layer."""
    steps: list[Any] = []
    for step in drawing.steps:
        if isinstance(step, Drawing):
            steps.append(only_text(step))
        elif step.kind == "text" if isinstance(step, Mark) else str(step.operator) in SETTING_TEXT:
            steps.append(step)
    return Drawing(drawing.name, must_be_copied=True, steps=steps)


def reread(pdf: pikepdf.Pdf, part: Extract, resources: Any) -> tuple[Drawing, Dictionary]:
    """An extract as a drawing again, with the resources that this names."""
    own = resources_for(part, resources, pdf, lambda each: each)
    content = pdf.make_stream(part.content.encode("latin-1"))
    holder = pdf.make_indirect(Dictionary(Type=pikepdf.Name.Page, Resources=own, Contents=content))
    drawing = read_drawing(pdf, pikepdf.Page(holder))
    assert drawing, "it is a part of one that could be read"
    return drawing, own


def resources_for(
    part: Extract, resources: Any, pdf: pikepdf.Pdf, bring: Callable[[Any], Any]
) -> Dictionary:
    """What `part` needs, in `pdf`. `bring` takes an object there from the file of `resources`.

    Only the images that it draws are named, as a file may list those of all pages on each.
    """
    called = dictionary_of({name: bring(resources.XObject[name]) for name in part.names})
    for name, own_name, inner in part.forms:
        form = resources.XObject[own_name]
        copy = pdf.make_stream(inner.content.encode("latin-1"))
        for key, value in _entries(form, but=(*_STREAM_ENTRIES, "/Resources")):
            copy[key] = bring(value)
        copy.Resources = resources_for(inner, form.get("/Resources", resources), pdf, bring)
        called[name] = copy
    others = {key: bring(value) for key, value in _entries(resources, but=("/XObject",))}
    return dictionary_of({**others, "/XObject": called})


def _entries(dictionary: Any, but: tuple[str, ...]) -> list[tuple[str, Any]]:
    pairs = dictionary.items()
    return [(key, value) for key, value in pairs if key not in but and value is not None]


def _must_change(form: Drawing, kept: Container[Mark], frame: Frame | None) -> bool:
    return form.must_be_copied or any(
        mark not in kept or (frame and mark.kind == "image") for mark in form.marks()
    )


def _as_bytes(instruction: Any) -> bytes:
    return pikepdf.unparse_content_stream([instruction])


def _unpainted(mark: Mark) -> bytes:
    """All that the mark does but paint: a path may clip, and text moves on."""
    if mark.kind == "text":
        mode = mark.state.text_mode
        hiding = ONLY_CLIPPING if mode >= FIRST_CLIPPING else INVISIBLE_TEXT
        return b"%d Tr %b %d Tr" % (hiding, _as_bytes(mark.instruction), mode)
    return b"n" if mark.kind == "path" else b""


def _aligned(mark: Mark, frame: Frame | None) -> bytes:
    painting = _as_bytes(mark.instruction)
    if frame is None or mark.kind != "image" or not mark.state.matrix.determinant:
        return painting
    return b"q %b cm %b Q" % (numbers(_correction(mark, frame)), painting)


def _correction(image: Mark, frame: Frame) -> Affine:
    """Less than a pixel's change to an image's unit square, which spares it a resampling."""
    to_pixels = image.state.matrix.then(frame.to_pixels)
    if placed := frame.on_whole_pixels(image.state.matrix):
        whole = placed.bounds(UNIT_SQUARE)
        return placed.then(Affine.between(whole, whole.grown(-_INSET))).then(to_pixels.inverse())
    # Before pdfium tilts an image, it stretches it to its lengths in pixels, rounded up.
    lengths = math.hypot(to_pixels.a, to_pixels.b), math.hypot(to_pixels.c, to_pixels.d)
    return Affine.scale(*((max(round(length), 1) - _SHORTFALL) / length for length in lengths))
