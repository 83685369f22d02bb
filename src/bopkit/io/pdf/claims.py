"""What a PDF says of itself: its title, its author, and the standards that it meets."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import pikepdf
from pikepdf import Dictionary

_PDFA = "{http://www.aiim.org/pdfa/ns/id/}"
_PDFA_LEVEL = f"{_PDFA}conformance"
_UNCHECKED = {
    "PDF/UA": ("{http://www.aiim.org/pdfua/ns/id/}",),
    "PDF/X": ("{http://www.npes.org/pdfx/ns/id/}", "{http://ns.adobe.com/pdfx/1.3/}GTS_PDFX"),
}
"""Standards that no validator here knows, each with the starts of its properties in XMP."""
_PDFX_IN_INFO = ("/GTS_PDFXVersion", "/GTS_PDFXConformance")


def describe(pdf: pikepdf.Pdf, title: str | None, author: str | None) -> None:
    """None leaves what is there, and an empty text removes it."""
    for text, key, name in ((title, "/Title", "dc:title"), (author, "/Author", "dc:creator")):
        if text is None:
            continue
        if text:
            pdf.docinfo[key] = text
        elif key in pdf.docinfo:
            del pdf.docinfo[key]
        if name in _properties(pdf) or (text and _properties(pdf)):
            with _properties(pdf) as xmp:
                if text:
                    xmp[name] = [text] if name == "dc:creator" else text
                else:
                    del xmp[name]


def drop_unchecked(pdf: pikepdf.Pdf, standards: Iterable[str] = _UNCHECKED) -> list[str]:
    """For a file whose pages or colours have changed. Returns remarks."""
    dropped = {name for name in standards if _drop(pdf, _UNCHECKED[name])}
    if isinstance(info := pdf.trailer.get("/Info"), Dictionary):
        for key in filter(info.__contains__, _PDFX_IN_INFO):
            del info[key]
            dropped.add("PDF/X")
    return [f"its claim to be {name} was dropped, as it has changed" for name in sorted(dropped)]


def drop_marked(pdf: pikepdf.Pdf) -> list[str]:
    """For a file that pages without tags have joined."""
    marks = pdf.Root.get("/MarkInfo")
    if not isinstance(marks, Dictionary) or not marks.get("/Marked"):
        return []
    del marks["/Marked"]
    return ["its claim to be tagged was dropped, as the pages that joined it have no tags"]


def claimed_flavour(pdf: pikepdf.Pdf) -> str | None:
    """The level B of the part of PDF/A that it claims."""
    part = _properties(pdf).get(f"{_PDFA}part")
    return f"{part}b" if part in ("1", "2", "3") else None


def check_pdfa_claim(pdf: pikepdf.Pdf) -> tuple[str | None, list[str]]:
    """Returns the flavour that it may still claim, if any, and remarks."""
    xmp = _properties(pdf)
    if (part := xmp.get(f"{_PDFA}part")) is None:
        return None, []
    from bopkit.io.pdf.pdfa import conforms  # half a second to import

    level = str(xmp.get(_PDFA_LEVEL, "")).lower()
    claim, flavour = f"its claim to be PDF/A-{part}{level}", f"{part}b"
    if level != "b":
        with xmp:
            xmp[_PDFA_LEVEL] = "B"
    if conforms(pdf, flavour):
        lowered = f"{claim} was lowered to {flavour}, as only that level is checked"
        return flavour, [] if level == "b" else [lowered]
    _drop(pdf, [_PDFA])
    return None, [f"{claim} was dropped, as the output does not pass; --pdfa makes one that does"]


def _properties(pdf: pikepdf.Pdf) -> Any:
    """Of its XMP. They are written back only at the end of a `with`."""
    with suppress(pikepdf.PdfError, AttributeError, TypeError, ValueError):
        return pdf.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False)
    return {}


def _drop(pdf: pikepdf.Pdf, starts: Iterable[str]) -> bool:
    xmp = _properties(pdf)
    if names := {name for name in xmp if name.startswith(tuple(starts))}:
        with xmp:
            for name in names:
                del xmp[name]
    return bool(names)
