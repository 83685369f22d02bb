"""A page's typed text glyph by glyph, and its instructions again with each glyph moved a little.

A move is a number in a TJ, so the text, its fonts and its order stay as they are.
"""

import math
import re
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name

from bopkit.core.bits import Bits, Indices
from bopkit.io.affine import Affine
from bopkit.io.pdf.content import FIRST_CLIPPING, INVISIBLE_TEXT, Drawing, Mark
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.keys import as_operand
from bopkit.io.pdf.pen import place_pieces
from bopkit.io.pdf.rewriting import SETTING_TEXT
from bopkit.io.pdf.streams import number
from bopkit.io.pdf.text_state import STARTS_LINE, UNITS_IN_AN_EM

Form = tuple[int, int] | None
"""The object that holds some instructions, or None for the page itself."""

_SPECIAL_IN_STRING = re.compile(rb"[()\\\r]")
_TWO_BYTE_ENCODINGS = (Name("/Identity-H"), Name("/Identity-V"))
# In ems from where one glyph leaves the pen to where the next is set. Viewers see a space from 0.1
# to 0.17 on, or from 0.03 if the font or the baseline changes, and end a word at a step back of
# 0.2. These lie 0.065 beyond their limits, which is more than two glyphs can part.
_SURELY_CLOSE, _SURELY_APART = (-0.135, 0.035), 0.235
_SAME_BASELINE, _SAME_LINE = 0.01, 0.6
_PLACES = 6  # of a number in a TJ


@dataclass(eq=False)
class Shown:
    """One instruction that shows text."""

    opening: bytes
    """What it does before it shows any."""
    pieces: list[bytes | float]
    """The code of each glyph, and the numbers between them."""
    glyphs: slice
    """Their places among all of the page's."""
    advance: tuple[float, float]
    """How far on the page one unit of a TJ takes the pen forwards."""
    forwards: int
    """The sign of a number in a TJ that does so."""
    is_visible: bool
    has_ems: bool
    """Its font's size is that of its glyphs. A Type 3 font may have any."""
    may_move: bool
    ends_line: bool = True

    def along(self, to_pixels: Affine) -> tuple[float, float]:
        """`advance`, in pixels."""
        return to_pixels._replace(e=0, f=0).point(*self.advance)

    def written(self, moves: list[float]) -> bytes:
        """With each glyph so many units forwards. One whose move is NaN follows the last."""
        parts, codes, skip, offset = [], b"", 0.0, 0.0
        wanted = iter(moves)
        for piece in self.pieces:
            if not isinstance(piece, bytes):
                skip += piece
                continue
            if not math.isnan(move := next(wanted)):
                skip, offset = skip + self.forwards * (move - offset), move
            if skip:
                parts += [_string(codes), number(skip, _PLACES)]
                codes, skip = b"", 0
            codes += piece
        if not self.ends_line:
            skip -= self.forwards * offset
        parts += [_string(codes), number(skip, _PLACES) if skip else b""]
        return b"%b[%b]TJ" % (self.opening, b"".join(parts))


class _Places(NamedTuple):
    """Of each glyph, on the page and as x + iy. They are NaN where they are not known."""

    starts: np.ndarray
    ends: np.ndarray
    ems: np.ndarray
    """A step of one em along its line."""
    fonts: Indices
    """A number that differs with the font and its size."""


class Lettering:
    """Glyphs are numbered from 0 as they are shown, with spaces and those in forms."""

    def __init__(self, pdf: pikepdf.Pdf, drawing: Drawing, shared_forms: Container[Form]) -> None:
        """Text in `shared_forms` must stay, as it is drawn in other places too."""
        self.count, self._shared_forms = 0, shared_forms
        self.shown: list[Shown] = []
        self._streams: dict[Form, list[bytes | Shown]] = {}
        self._skeleton = self._read(drawing)
        self._places = _places(pdf, drawing, self.shown, self.count)

    def rewritten(self, moves: np.ndarray, movable: Bits) -> dict[Form, bytes]:
        """All instructions with `movable` glyphs. The moves are as `Shown.written` takes them."""
        each_move, rewritten = moves.tolist(), {}
        for form, steps in self._streams.items():
            if any(movable[s.glyphs].any() for s in steps if isinstance(s, Shown)):
                lines = (
                    step.written(each_move[step.glyphs]) if isinstance(step, Shown) else step
                    for step in steps
                )
                rewritten[form] = b"\n".join(lines)
        return rewritten

    def ties(self, has_ink: Bits) -> Indices:
        """Two rows of glyphs that must move together, or a viewer might read other words."""
        counts = np.ones(self.count, np.bool_)
        for shown in self.shown:  # pdfium passes over an instruction that shows only spaces
            counts[shown.glyphs] = has_ink[shown.glyphs].any()
        first, second = np.flatnonzero(counts)[:-1], np.flatnonzero(counts)[1:]
        starts, ends, ems, fonts = self._places
        with np.errstate(invalid="ignore"):
            steps = (starts[second] - ends[first]) / ems[second]
        along, across = steps.real, abs(steps.imag)
        is_alike = (fonts[first] == fonts[second]) & (across < _SAME_BASELINE)
        is_close = is_alike & (along > _SURELY_CLOSE[0]) & (along < _SURELY_CLOSE[1])
        is_near = (across < _SAME_LINE) & (along > -1) & (along < _SURELY_APART)
        return np.array([first, second])[:, is_near & ~is_close]

    def in_colours(self, colours: np.ndarray) -> Extract:
        """The text alone, with each glyph in its row of `colours`, which are from 0 to 1."""
        settings = [b"%.4f %.4f %.4f" % tuple(colour) for colour in colours.tolist()]
        return _coloured(self._skeleton, [b"%b rg %b RG" % (each, each) for each in settings])

    def _read(self, drawing: Drawing) -> Drawing:
        """Returns only its text, and what sets that."""
        steps: list[bytes | Shown] = []
        skeleton, last = Drawing(drawing.name), None
        for step in drawing.steps:
            if isinstance(step, Drawing):
                steps.append(as_operand(step.name) + b" Do")
                skeleton.steps.append(self._read(step))
                continue
            instruction = step.instruction if isinstance(step, Mark) else step
            operator = str(instruction.operator)
            if operator in STARTS_LINE:
                last = None
            if isinstance(step, Mark) and step.kind == "text":
                if last:
                    last.ends_line = False
                last = self._add(step, drawing.form not in self._shared_forms)
                steps.append(last)
                skeleton.steps.append(last)
            else:
                steps.append(pikepdf.unparse_content_stream([instruction]))
                if operator in SETTING_TEXT or operator == "w":
                    skeleton.steps.append(steps[-1])
        self._streams[drawing.form] = steps
        return skeleton

    def _add(self, mark: Mark, is_own: bool) -> Shown:
        text, pieces = mark.state.text, list(_pieces(mark))
        first, self.count = self.count, self.count + sum(isinstance(p, bytes) for p in pieces)
        forwards = 1 if text.is_vertical else -1
        step = text.movement(forwards)
        is_visible = not mark.is_invisible and mark.state.text_mode != INVISIBLE_TEXT
        shown = Shown(
            _opening(mark),
            pieces,
            slice(first, self.count),
            mark.matrix._replace(e=0, f=0).point(step.e, step.f),
            forwards,
            is_visible,
            has_ems=_entry(text.font, "/Subtype") != Name.Type3,
            may_move=is_own and is_visible and mark.state.text_mode < FIRST_CLIPPING,
        )
        self.shown.append(shown)
        return shown


def forms_in(drawing: Drawing) -> Iterator[Form]:
    """Each as often as it is drawn."""
    for step in drawing.steps:
        if isinstance(step, Drawing):
            yield step.form
            yield from forms_in(step)


def _places(pdf: pikepdf.Pdf, drawing: Drawing, shown: list[Shown], count: int) -> _Places:
    marks = [mark for mark in drawing.marks() if mark.kind == "text"]
    own = {mark: each for mark, each in zip(marks, shown, strict=True) if mark.state.text.size}
    placed = place_pieces(pdf, drawing, {mark: each.pieces for mark, each in own.items()})
    starts, ends, ems = np.full((3, count), np.nan, np.complex128)
    fonts = np.zeros(count, np.int64)
    for mark, pieces in placed.items():
        text, glyphs = mark.state.text, own[mark].glyphs
        ems[glyphs] = em = UNITS_IN_AN_EM * complex(*own[mark].advance) or np.nan
        tracking = em * text.letter_spacing / text.size
        starts[glyphs] = [complex(*each.start) for each in pieces if each.codes]
        ends[glyphs] = [complex(*each.end) - tracking for each in pieces if each.codes]
        fonts[glyphs] = hash((getattr(text.font, "objgen", None), text.size))
    return _Places(starts, ends, ems, fonts)


def _pieces(mark: Mark) -> Iterator[bytes | float]:
    """Where codes may be of any length, a whole string counts as one glyph."""
    font, shown = mark.state.text.font, mark.instruction.operands[-1]
    width = 1
    if _entry(font, "/Subtype") == Name.Type0:
        width = 2 if _entry(font, "/Encoding") in _TWO_BYTE_ENCODINGS else 0
    for part in shown if isinstance(shown, pikepdf.Array) else [shown]:
        if isinstance(part, pikepdf.String):
            codes = bytes(part)
            size = width or len(codes) or 1
            yield from (codes[start : start + size] for start in range(0, len(codes), size))
        elif not isinstance(part, pikepdf.Object):
            yield float(part)


def _entry(font: Any, key: str) -> Any:
    return font.get(key) if isinstance(font, Dictionary) else None


def _opening(mark: Mark) -> bytes:
    operator, text = str(mark.instruction.operator), mark.state.text
    if operator == '"':
        spacings = (number(each, _PLACES) for each in (text.word_spacing, text.letter_spacing))
        return b"%b Tw %b Tc T* " % tuple(spacings)
    return b"T* " if operator == "'" else b""


def _string(codes: bytes) -> bytes:
    escaped = _SPECIAL_IN_STRING.sub(rb"\\\g<0>", codes).replace(b"\r", b"r")
    return b"(%b)" % escaped if codes else b""


def _coloured(skeleton: Drawing, settings: list[bytes]) -> Extract:
    lines = []
    forms: list[tuple[str, str, Extract]] = []
    for step in skeleton.steps:
        if isinstance(step, Drawing):
            forms.append((f"{step.name}.{len(forms)}", step.name, _coloured(step, settings)))
            lines.append(as_operand(forms[-1][0]) + b" Do")
        elif isinstance(step, Shown):
            own = iter(settings[step.glyphs])
            lines.append(step.opening)
            for piece in step.pieces:
                if isinstance(piece, bytes):
                    lines.append(b"%b %b Tj" % (next(own), _string(piece)))
                else:
                    lines.append(b"[()%b]TJ" % number(piece, _PLACES))
        else:
            lines.append(step)
    return Extract(b"\n".join(lines).decode("latin-1"), (), forms)
