"""Give one page its treated scan, its hidden text and its new shape."""

from typing import Any

import pikepdf
from pikepdf import Array, Dictionary

from bopkit.io.affine import IDENTITY, Affine
from bopkit.io.pdf.additions import Additions
from bopkit.io.pdf.content import as_affine, read_drawing
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.placement import Placement
from bopkit.io.pdf.rewriting import extract, resources_for
from bopkit.io.pdf.streams import numbers, rectangle
from bopkit.io.pdf.viewer import sheet_of
from bopkit.io.pdf.writer import PageImage

_INNER_BOXES = ("/CropBox", "/BleedBox", "/TrimBox", "/ArtBox")
_UNTAGGED = "/Artifact BMC"


def redraw(
    pdf: pikepdf.Pdf,
    page: pikepdf.Page,
    new: PageImage,
    placement: Placement,
    old_resources: Any,
    additions: Additions,
    figure: bytes = b"",
) -> None:
    """The new image is drawn first, then its words, and then the rest of the page.

    `figure` opens the marked section that held the old image, if a tag names it.
    """
    rest = placement.whole if new.keeps_scan else placement.rest
    if new.keeps_scan and rest is None:
        drawing = read_drawing(pdf, page)
        assert drawing, "a scan was found in it"
        rest = extract(drawing, set(drawing.marks()))
    resources = resources_for(rest or Extract(""), old_resources, pdf, lambda own: own)
    content = b""
    if not new.keeps_scan:
        name = additions.image(new, placement, resources)
        content = b"q %b cm%b Do Q\n" % (numbers(placement.matrix), name)
    content += additions.text(new, placement, resources)
    if figure:
        content = b"%b\n%bEMC\n" % (figure, content)
    if rest and figure:  # a number may open only one section
        rest = rest._replace(content=rest.content.replace(figure.decode("latin-1"), _UNTAGGED))
    if rest:
        content += _drawn_over(rest, placement)
        _move_patterns(pdf, resources, placement.rest_movement)
    page.obj.Resources, page.obj.Contents = resources, pdf.make_stream(content)
    _reshape(page, placement)


def _reshape(page: pikepdf.Page, placement: Placement) -> None:
    stale = ["/Thumb"]
    if placement.turn:
        page.obj.Rotate = (sheet_of(page).rotation + placement.turn) % 360
    if placement.is_cut_out or placement.new_page != placement.old_page:
        page.obj.MediaBox = Array(placement.new_page)
        stale += _INNER_BOXES
    if placement.unit == 1:
        stale.append("/UserUnit")
    elif placement.unit:
        page.obj.UserUnit = placement.unit
    for key in stale:
        if key in page.obj:
            del page.obj[key]


def _move_patterns(pdf: pikepdf.Pdf, resources: Any, movement: Affine) -> None:
    """A pattern is fixed to the page, whatever matrix the shape that it fills is drawn by."""
    if movement == IDENTITY or "/Pattern" not in resources:
        return
    moved = Dictionary()
    for name, pattern in resources.Pattern.items():
        moved[name] = pdf.make_indirect(pattern.copy())
        matrix = as_affine(pattern.get("/Matrix", IDENTITY))
        moved[name].Matrix = Array(matrix.then(movement))
    resources.Pattern = moved


def _drawn_over(rest: Extract, placement: Placement) -> bytes:
    """Cut to the old page, so that nothing comes back which was cropped away."""
    content = rest.content.encode("latin-1")
    outline = rectangle(placement.old_page)
    return b"q %b cm %b W n\n%b\nQ" % (numbers(placement.rest_movement), outline, content)
