"""Divide a page's text word by word: between its halves, or into what is erased and the rest."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import pikepdf
from pikepdf import Dictionary, Name

from bopkit.io.affine import Box
from bopkit.io.pdf.content import FIRST_CLIPPING, Drawing, Mark
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.pen import Placed, Point, place_pieces
from bopkit.io.pdf.rewriting import extract
from bopkit.io.pdf.text_state import STARTS_LINE

_CODE_OF_SPACE = re.compile(rb"<([0-9A-Fa-f]{4})>\s*(?:<\1>\s*)?<0020>")


class DividedText:
    """A word is taken out by a skip of its width, so all else stays where it is."""

    def __init__(self, pdf: pikepdf.Pdf, drawing: Drawing) -> None:
        self._drawing = drawing
        text = (mark for mark in drawing.marks() if mark.kind == "text" and mark.state.text.size)
        pieces = {mark: list(_pieces(mark)) for mark in text}
        self._words = place_pieces(pdf, drawing, pieces)

    def keeping(self, is_here: Callable[[Point], bool]) -> Extract:
        """A word that shows and lies across the cut is drawn on both sides, as a picture is."""

        def shown(mark: Mark) -> list[Any]:
            def stays(word: Placed) -> bool:
                (x0, y0), (x1, y1) = word.start, word.end
                if mark.is_invisible:
                    return is_here(((x0 + x1) / 2, (y0 + y1) / 2))
                return is_here(word.start) or is_here(word.end)

            if mark not in self._words or mark.state.text_mode >= FIRST_CLIPPING:
                return [mark]
            return _shown(mark, self._words[mark], stays)

        drawing = _divided(self._drawing, shown)
        return extract(drawing, set(drawing.marks()))

    def boxes_of(self, marks: Iterable[Mark]) -> list[Box]:
        """Round each of their words."""
        words = (word for mark in marks for word in self._words.get(mark, ()))
        return [word.box for word in words if word.codes.strip(b" \0")]

    def without(self, is_erased: Callable[[Box], bool]) -> Drawing:
        """Hidden text whose words cannot be placed goes altogether."""

        def shown(mark: Mark) -> list[Any]:
            if mark in self._words:
                return _shown(mark, self._words[mark], lambda word: not is_erased(word.box))
            return [] if mark.is_invisible or not mark.state.text.size else [mark]

        return _divided(self._drawing, shown)

    def skipping(self, mark: Mark) -> list[Any]:
        """What moves as far as the mark, and shows nothing."""
        return _shown(mark, self._words[mark], lambda word: False) if mark in self._words else []


def without_text(pdf: pikepdf.Pdf, drawing: Drawing, gone: set[Mark]) -> Drawing:
    """Other text stays where it is, even on a line that some of `gone` began."""
    if gone >= {mark for mark in drawing.marks() if mark.kind == "text"}:
        return _divided(drawing, lambda mark: [])
    text = DividedText(pdf, drawing)
    return _divided(drawing, lambda mark: text.skipping(mark) if mark in gone else [mark])


def _divided(drawing: Drawing, shown: Callable[[Mark], list[Any]]) -> Drawing:
    steps: list[Any] = []
    for step in drawing.steps:
        if isinstance(step, Drawing) and any(mark.kind == "text" for mark in step.marks()):
            steps.append(_divided(step, shown))
        elif isinstance(step, Mark) and step.kind == "text":
            steps += shown(step)
        else:
            steps.append(step)
    return Drawing(drawing.name, must_be_copied=True, steps=steps)


def _pieces(mark: Mark) -> Iterator[bytes | float]:
    """Its words, its spaces, and the skips between them."""
    shown = mark.instruction.operands[-1]
    cutter = _cutter(mark.state.text.font)
    for part in shown if isinstance(shown, pikepdf.Array) else [shown]:
        if isinstance(part, pikepdf.String):
            yield from cutter.findall(bytes(part))
        elif not isinstance(part, pikepdf.Object):
            yield float(part)


def _cutter(font: Any) -> re.Pattern[bytes]:
    """It finds each space, and each run of other codes."""
    if not isinstance(font, Dictionary) or font.get("/Subtype") != Name.Type0:
        return re.compile(rb" |[^ ]+")
    if font.get("/Encoding") not in (Name("/Identity-H"), Name("/Identity-V")):
        return re.compile(rb".+", re.DOTALL)  # its codes may be of any length
    space = b"\0 "
    with suppress(AttributeError, pikepdf.PdfError):
        if found := _CODE_OF_SPACE.search(font.ToUnicode.read_bytes()):
            space = bytes.fromhex(found[1].decode())
    return re.compile(rb"%b|(?:(?!%b)..?)+" % ((re.escape(space),) * 2), re.DOTALL)


def _shown(mark: Mark, words: list[Placed], stays: Callable[[Placed], bool]) -> list[Any]:
    if all(map(stays, words)):
        return [mark]
    parts = [
        pikepdf.String(word.codes) if word.codes and stays(word) else word.skip for word in words
    ]
    instructions: list[tuple[list[Any], str]] = [([pikepdf.Array(parts)], "TJ")]
    if str(mark.instruction.operator) in STARTS_LINE:
        text = mark.state.text
        instructions[:0] = [([text.word_spacing], "Tw"), ([text.letter_spacing], "Tc"), ([], "T*")]
    return [
        pikepdf.ContentStreamInstruction(operands, pikepdf.Operator(operator))
        for operands, operator in instructions
    ]
