"""Make a PDF conform to PDF/A-2b, or say what prevents it. pikepdf's validator is the judge.

It passes only what it knows to conform. So it may refuse a sound file, but passes no faulty one.
"""

import logging
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

import pikepdf
from pikepdf import Dictionary, Name, pdfa

from bopkit.io.pdf.content import INVISIBLE_TEXT, read_drawing
from bopkit.io.pdf.files import open_pdf

FLAVOUR = "2b"
_FONT_IS_EMBEDDED = "6.2.11.4.1-1"  # the rule of ISO 19005-2, as veraPDF numbers it
_FONT_FILES = ("/FontFile", "/FontFile2", "/FontFile3")
_SAY_NOTHING = {"Link", "Popup"}  # annotations that may go if they are hidden
logging.getLogger("fontTools").addHandler(logging.NullHandler())  # it comments on every font


class Obstacle(Exception):
    """Something that a PDF/A cannot hold, or that cannot be shown to conform."""

    def __init__(self, rule: str, reason: str, page: int | None = None) -> None:
        super().__init__(reason)
        self.rule, self.page = rule, page


def save_options(flavour: str) -> dict[str, Any]:
    return pdfa.resolve_save_kwargs(flavour, deterministic_id=True)


def declare(pdf: pikepdf.Pdf) -> list[str]:
    """No page's look changes. Returns remarks on what had to go."""
    if pdf.is_encrypted:
        raise Obstacle("encryption", "it is encrypted")
    remarks = []
    if "/OutputIntents" in pdf.Root:  # its colours may rely on that one, which is then better kept
        remarks = _prepare(pdf, None)
        if conforms(pdf, FLAVOUR):
            return remarks
    return remarks + _prepare(pdf, "sRGB")


def check_written(stream: BinaryIO) -> None:
    stream.seek(0)
    report = pdfa.validate_written(stream, FLAVOUR)
    if not report.passed:
        with open_pdf(stream) as written:
            if obstacle := next(_obstacles(written, report), None):
                raise obstacle


def conforms(pdf: pikepdf.Pdf, flavour: str) -> bool:
    """As it would be saved with `save_options`."""
    if pdf.is_encrypted or flavour not in [each.value for each in pdfa.Flavour]:
        return False
    return next(_obstacles(pdf, pdfa.check(pdf, flavour)), None) is None


def page_with(obstacle: Obstacle, pdf: pikepdf.Pdf) -> int | None:
    """The first that has it by itself. None if it belongs to the document."""
    if obstacle.page is not None:
        return obstacle.page
    for index in range(len(pdf.pages)):
        with pikepdf.new() as alone:
            alone.add_pages_from(pdf, [index])
            _prepare(alone, "sRGB")
            found = list(_obstacles(alone, pdfa.check(alone, FLAVOUR)))
        if any(each.rule == obstacle.rule for each in found):
            return index
    return None


def _prepare(pdf: pikepdf.Pdf, output_intent: str | None) -> list[str]:
    for page in pdf.pages:
        if page.obj.get("/Trans") == Dictionary():  # as ReportLab gives every page
            del page.obj["/Trans"]
    prepared = pdfa.prepare(pdf, FLAVOUR, output_intent=output_intent)
    if kinds := prepared.annotations_removed.keys() - _SAY_NOTHING:
        reason = f"it has a hidden annotation ({min(kinds)}), which would be lost"
        raise Obstacle("hidden", reason, min(prepared.annotations_removed_pages) - 1)
    with pdf.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False) as xmp:
        del xmp["xmp:MetadataDate"]  # or no two runs would give the same bytes
    told = (text for level, text in prepared.messages() if level != "debug")
    return [text[0].lower() + text[1:] for text in told if "Print flag" not in text]


def _obstacles(pdf: pikepdf.Pdf, report: pdfa.Report) -> Iterator[Obstacle]:
    """Those that are sure come first."""
    findings = report.findings
    lacks_fonts = any(each.rule.endswith(_FONT_IS_EMBEDDED) for each in findings)
    if lacks_fonts and _shows_only_embedded_fonts(pdf):
        findings = [each for each in findings if not each.rule.endswith(_FONT_IS_EMBEDDED)]
    for finding in sorted(findings, key=lambda each: each.kind != "violation"):
        if finding.rule.endswith(_FONT_IS_EMBEDDED):
            yield Obstacle(finding.rule, "it has text in a font that is not embedded")
        elif finding.kind == "violation":
            yield Obstacle(finding.rule, finding.message)
        else:
            yield Obstacle(finding.rule, f"this cannot be shown to conform: {finding.message}")


def _shows_only_embedded_fonts(pdf: pikepdf.Pdf) -> bool:
    """The standard asks for no font of invisible text, such as a scanner's. The validator does."""
    if any(map(_may_draw_text, pdf.objects)):
        return False
    for page in pdf.pages:
        if (drawing := read_drawing(pdf, page)) is None:
            return False
        states = (mark.state for mark in drawing.marks() if mark.kind == "text")
        if not all(s.text_mode == INVISIBLE_TEXT or _is_embedded(s.text.font) for s in states):
            return False
    return True


def _may_draw_text(item: Any) -> bool:
    """Elsewhere than in a page's own drawing: a glyph, a pattern, a mask or an appearance."""
    if isinstance(item, pikepdf.Stream):
        return ("/PatternType" in item or "/Group" in item) and _calls_more(item)
    if not isinstance(item, Dictionary):
        return False
    return item.get("/Subtype") == Name.Type3 or any(map(_calls_more, _looks(item.get("/AP"))))


def _looks(appearances: Any, depth: int = 0) -> Iterator[Any]:
    if isinstance(appearances, pikepdf.Stream):
        yield appearances
    elif isinstance(appearances, Dictionary) and depth < 2:  # by use, and then by state
        for _, inner in appearances.items():
            yield from _looks(inner, depth + 1)


def _calls_more(drawing: Any) -> bool:
    """A font or a form."""
    return bool(re.search(rb"\b(Tj|TJ|Tf|Do)\b", drawing.read_bytes()))


def _is_embedded(font: Any) -> bool:
    try:
        described = font.DescendantFonts[0] if "/DescendantFonts" in font else font
        return any(key in described.FontDescriptor for key in _FONT_FILES)
    except (AttributeError, LookupError, TypeError):
        return False
