"""Follow the pen along a page's lines, to learn where each piece of its text lies."""

from collections.abc import Iterator
from typing import NamedTuple

import pikepdf
from pikepdf import Dictionary, Name

from bopkit.io.affine import IDENTITY, Affine, Box
from bopkit.io.pdf.content import Drawing, Mark
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.text_state import STARTS_LINE, UNITS_IN_AN_EM, TextState
from bopkit.io.pdf.viewer import Viewer

Point = tuple[float, float]
_BODY = (0, 0.6)  # ems above the baseline; with all its height a word would touch other lines


class _Piece(NamedTuple):
    codes: bytes
    skip: float
    """The number that moves as far in a TJ."""


class Placed(NamedTuple):
    codes: bytes
    skip: float
    start: Point
    end: Point
    matrices: tuple[Affine, Affine]
    """At its two ends."""
    text: TextState

    @property
    def box(self) -> Box:
        """Round the body of its letters."""
        low, high = (self.text.size * each for each in _BODY)
        across = [(-high / 2, 0), (high / 2, 0)] if self.text.is_vertical else [(0, low), (0, high)]
        return Box.around([each.points(across) for each in self.matrices])


def place_pieces(
    pdf: pikepdf.Pdf, drawing: Drawing, pieces: dict[Mark, list[bytes | float]]
) -> dict[Mark, list[Placed]]:
    """`pieces` are the strings and numbers of each mark. Nothing is placed if pdfium drops any."""
    return dict(_placed(drawing, _measured(pdf, pieces)))


def _measured(
    pdf: pikepdf.Pdf, pieces: dict[Mark, list[bytes | float]]
) -> dict[Mark, list[_Piece]]:
    """pdfium knows every kind of font. It sets each string twice, and tells where the second is."""
    fonts, lines, count = Dictionary(), [], 0
    for index, (mark, own) in enumerate(pieces.items()):
        text, strings = mark.state.text, [each.hex() for each in own if isinstance(each, bytes)]
        if isinstance(text.font, Dictionary):
            fonts[f"/F{index}"] = text.font
        lines.append(f"/F{index} {text.size:f} Tf")
        lines.append(f"{text.letter_spacing:f} Tc {text.word_spacing:f} Tw")
        lines += [f"BT <{string}> Tj <{string}> Tj ET" for string in strings]
        count += len(strings)
    probe = pikepdf.Page(Dictionary(Type=Name.Page, Resources=Dictionary(Font=fonts)))
    origins = Viewer(pdf, probe).text_origins(Extract("\n".join(lines)))
    if len(origins) != 2 * count:
        return {}
    advances = iter(origins[1::2])

    def measured(piece: bytes | float, text: TextState) -> _Piece:
        if not isinstance(piece, bytes):
            return _Piece(b"", piece)
        return _Piece(piece, -next(advances)[text.is_vertical] * UNITS_IN_AN_EM / text.size)

    return {mark: [measured(each, mark.state.text) for each in pieces[mark]] for mark in pieces}


def _placed(
    drawing: Drawing, pieces: dict[Mark, list[_Piece]]
) -> Iterator[tuple[Mark, list[Placed]]]:
    pen = IDENTITY  # from the start of the line
    for step in drawing.steps:
        if isinstance(step, Drawing):
            yield from _placed(step, pieces)
            continue
        instruction = step.instruction if isinstance(step, Mark) else step
        if str(instruction.operator) in STARTS_LINE:
            pen = IDENTITY
        if isinstance(step, Mark) and step in pieces:
            words, matrix = [], step.matrix
            for codes, skip in pieces[step]:
                start, pen = pen.then(matrix), pen.then(step.state.text.movement(skip))
                end = pen.then(matrix)
                words.append(Placed(codes, skip, start[4:], end[4:], (start, end), step.state.text))
            yield step, words
