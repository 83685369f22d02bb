"""The marked sections of a page that its tags name, and what a new scan does to them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Dictionary

from bopkit.io.pdf.content import Drawing, Mark, read_drawing
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.keys import as_key
from bopkit.io.pdf.rewriting import reread


class Section(NamedTuple):
    number: int
    """Its MCID."""
    opening: bytes
    """The instruction that begins it."""
    marks: list[Mark]

    @property
    def image_area(self) -> float:
        return sum(mark.bounds.area for mark in self.marks if mark.kind == "image")


def emptied_sections(pdf: pikepdf.Pdf, page: pikepdf.Page, rest: Extract | None) -> list[Section]:
    """Those that show something now, and would not if only `rest` were left of the page."""
    if "/StructParents" not in page.obj or (drawing := read_drawing(pdf, page)) is None:
        return []
    left = _sections(*reread(pdf, rest, page.resources)) if rest else ()
    staying = {section.number for section in left if section.marks}
    before = _sections(drawing, page.resources)
    return [section for section in before if section.marks and section.number not in staying]


def _sections(drawing: Drawing, resources: Any) -> Iterator[Section]:
    open_sections: list[Section | None] = []  # None for one that no tag names
    for step in drawing.steps:
        if isinstance(step, Mark | Drawing):
            for section in filter(None, open_sections):
                section.marks.extend(step.marks() if isinstance(step, Drawing) else [step])
        elif str(step.operator) in ("BDC", "BMC"):
            number = _number_in(step.operands[-1], resources)
            opening = pikepdf.unparse_content_stream([step])
            open_sections.append(None if number is None else Section(number, opening, []))
        elif str(step.operator) == "EMC" and open_sections:
            yield from filter(None, [open_sections.pop()])
    yield from filter(None, open_sections)


def _number_in(properties: Any, resources: Any) -> int | None:
    if isinstance(properties, pikepdf.Name):
        listed = resources.get("/Properties")
        entries = dict(listed.items()) if isinstance(listed, Dictionary) else {}
        properties = entries.get(as_key(properties))
    number = properties.get("/MCID") if isinstance(properties, Dictionary) else None
    return number if isinstance(number, int) else None
