"""Read a page's drawing instructions, and list the marks that they make."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple

import pikepdf
from pikepdf import Name

from bopkit.io.affine import IDENTITY, UNIT_SQUARE, Affine, Box
from bopkit.io.pdf.keys import as_key
from bopkit.io.pdf.text_state import CHANGES_TEXT, TextState

_SHOW_TEXT = ("Tj", "TJ", "'", '"')
_FILL, _STROKE = ("f", "F", "f*"), ("S", "s", "B", "B*", "b", "b*")
_BUILD_PATH = ("m", "l", "c", "v", "y", "re")
_MOST_STEPS_OF_A_RECTANGLE = 5
_FILLED_TEXT, INVISIBLE_TEXT, FIRST_CLIPPING, ONLY_CLIPPING = 0, 3, 4, 7  # text rendering modes
_DEEPEST_FORM, _MOST_FORMS = 12, 10_000
# Of a page's instructions, with a form's at each call. Parsed, they take many times as much.
_MOST_BYTES = 32 << 20


class State(NamedTuple):
    """As much of the graphics state as tells where a mark is, and whether it can show."""

    matrix: Affine = IDENTITY
    text_mode: int = _FILLED_TEXT
    opacity: float = 1.0
    text: TextState = TextState()


@dataclass(frozen=True, eq=False)
class Mark:
    """One instruction that paints."""

    kind: Literal["image", "text", "path", "shading"]
    instruction: Any
    state: State
    layers: tuple[Any, ...]
    """The optional content that it belongs to."""
    image: Any = None
    """An image's dictionary."""
    filled_area: float = 0
    """Of a path that is one filled rectangle."""

    @property
    def bounds(self) -> Box:
        """Of an image."""
        return self.state.matrix.bounds(UNIT_SQUARE)

    @property
    def matrix(self) -> Affine:
        """That of its line, if it is text."""
        return (
            self.state.text.line.then(self.state.matrix)
            if self.kind == "text"
            else self.state.matrix
        )

    @property
    def is_invisible(self) -> bool:
        """By the graphics state alone. That is how OCR programs hide their text."""
        mode, is_clear = self.state.text_mode, self.state.opacity == 0
        if self.kind == "text":
            return mode == INVISIBLE_TEXT or (mode == _FILLED_TEXT and is_clear)
        return self.kind == "image" and (is_clear or not self.state.matrix.determinant)

    @property
    def text(self) -> bytes:
        """In the codes of its font."""
        if self.kind != "text":
            return b""
        shown = self.instruction.operands[-1]
        parts = shown if isinstance(shown, pikepdf.Array) else [shown]
        return b"".join(bytes(part) for part in parts if isinstance(part, pikepdf.String))

    @property
    def characters(self) -> set[bytes]:
        """The codes in its text. A composite font's are taken to have two bytes."""
        font, text = self.state.text.font, self.text
        is_composite = isinstance(font, pikepdf.Dictionary) and font.get("/Subtype") == Name.Type0
        width = 2 if is_composite else 1
        return {text[start : start + width] for start in range(0, len(text), width)}


@dataclass(eq=False)
class Drawing:
    """The instructions of a page or a form, in which every `q` has its `Q`."""

    name: str = ""
    """What the drawing that calls a form calls it."""
    must_be_copied: bool = False
    """The form cannot be called as it is, for one because it has no resources of its own."""
    steps: list[Any] = field(default_factory=list)
    """Marks, the drawings of forms, and pikepdf's instructions for all else."""
    form: tuple[int, int] | None = None
    """The object that a form was read from."""

    def marks(self) -> Iterator[Mark]:
        for step in self.steps:
            if isinstance(step, Drawing):
                yield from step.marks()
            elif isinstance(step, Mark):
                yield step


def read_drawing(pdf: pikepdf.Pdf, page: pikepdf.Page) -> Drawing | None:
    """None if the instructions are faulty or tangled, so that a viewer may read them otherwise."""
    try:
        return _Interpreter(pdf, page.resources, State(), (), _Budget()).read(page.obj, Drawing())
    except (pikepdf.PdfError, AttributeError, LookupError, TypeError, ValueError):
        return None


def as_box(numbers: Any) -> Box:
    return Box.around([float(value) for value in numbers])


def as_affine(numbers: Any) -> Affine:
    a, b, c, d, e, f = map(float, numbers)
    if not math.isfinite(a + b + c + d + e + f):
        raise ValueError("a matrix that is not finite")
    return Affine(a, b, c, d, e, f)


@dataclass
class _Budget:
    """What is left for one page. A small file can hold instructions without end."""

    forms: int = _MOST_FORMS
    content_bytes: int = _MOST_BYTES


def _parse(pdf: pikepdf.Pdf, content: Any, budget: _Budget) -> list[Any]:
    """qpdf only warns of faulty instructions, as it does when it mends a stream's length."""
    stream = content
    if isinstance(content, pikepdf.Dictionary):
        pikepdf.Page(content).contents_coalesce()  # which loads a page's streams, and mends them
        stream = content.get("/Contents")
    if isinstance(stream, pikepdf.Stream):
        budget.content_bytes -= len(stream.read_bytes(pikepdf.StreamDecodeLevel.specialized))
    if budget.content_bytes < 0:
        raise ValueError("instructions without end")
    pdf.get_warnings()  # which forgets them
    with warnings.catch_warnings():
        # Operands that no operator follows draw nothing, in any viewer.
        warnings.filterwarnings("ignore", "Unexpected end of stream")
        instructions = pikepdf.parse_content_stream(content)
    if faults := pdf.get_warnings():
        raise ValueError(faults[0])
    return instructions


@dataclass
class _Interpreter:
    """Follows the instructions of one page or form."""

    pdf: pikepdf.Pdf
    resources: Any
    state: State
    outer_layers: tuple[Any, ...]
    budget: _Budget
    depth: int = 0
    _saved: list[State] = field(default_factory=list)
    _sections: list[Any] = field(default_factory=list)
    """The layer of each section of marked content that is open, or None."""
    _path: list[Any] = field(default_factory=list)

    def read(self, content: Any, drawing: Drawing) -> Drawing:
        for instruction in _parse(self.pdf, content, self.budget):
            operator = str(instruction.operator)
            if operator != "Q" or self._saved:
                drawing.steps.append(self._step(operator, instruction) or instruction)
        restore = pikepdf.ContentStreamInstruction([], pikepdf.Operator("Q"))
        drawing.steps += [restore] * len(self._saved)
        return drawing

    def _step(self, operator: str, instruction: Any) -> Mark | Drawing | None:
        if operator in CHANGES_TEXT:
            fonts = partial(self._resource, "/Font")
            text = self.state.text.after(operator, instruction.operands, fonts)
            self.state = self.state._replace(text=text)
        if operator in _BUILD_PATH:
            self._path.append(instruction)
        elif operator in _SHOW_TEXT:
            if not instruction.operands:
                raise ValueError("no text to show")
            return Mark("text", instruction, self.state, self._layers())
        elif operator in (*_FILL, *_STROKE):
            area = self._rectangle_area() if operator in _FILL else 0
            self._path.clear()
            return Mark("path", instruction, self.state, self._layers(), filled_area=area)
        elif operator == "sh":
            return Mark("shading", instruction, self.state, self._layers())
        elif operator == "INLINE IMAGE":
            return Mark("image", instruction, self.state, self._layers(), instruction.iimage.obj)
        elif operator == "Do":
            return self._call(instruction)
        else:
            self._change_state(operator, instruction.operands)
        return None

    def _change_state(self, operator: str, operands: Any) -> None:
        state = self.state
        if operator == "q":
            self._saved.append(state)
        elif operator == "Q":
            self.state = self._saved.pop()
        elif operator == "cm":
            self.state = state._replace(matrix=as_affine(operands).then(state.matrix))
        elif operator == "Tr":
            self.state = state._replace(text_mode=int(operands[0]))
        elif operator == "gs":
            opacity = self._resource("/ExtGState", operands[0]).get("/ca", state.opacity)
            self.state = state._replace(opacity=float(opacity))
        elif operator == "n":
            self._path.clear()
        elif operator == "BDC" and operands[0] == Name.OC:
            self._sections.append(self._resource("/Properties", operands[1]) or None)
        elif operator in ("BDC", "BMC"):
            self._sections.append(None)
        elif operator == "EMC":
            del self._sections[-1:]

    def _call(self, instruction: Any) -> Mark | Drawing | None:
        name = instruction.operands[0]
        drawn = self._resource("/XObject", name)
        layers = self._layers(drawn.get("/OC"))
        if drawn.get("/Subtype") == Name.Image:
            return Mark("image", instruction, self.state, layers, drawn)
        if drawn.get("/Subtype") != Name.Form:
            return None
        self.budget.forms -= 1
        if self.depth > _DEEPEST_FORM or self.budget.forms < 0:
            raise ValueError("forms without end")
        matrix = as_affine(drawn.get("/Matrix", IDENTITY)).then(self.state.matrix)
        resources = drawn.get("/Resources", self.resources)
        state = self.state._replace(matrix=matrix)
        inner = _Interpreter(self.pdf, resources, state, layers, self.budget, self.depth + 1)
        drawing = Drawing(as_key(name), "/Resources" not in drawn, form=drawn.objgen)
        return inner.read(drawn, drawing)

    def _resource(self, kind: str, name: Any) -> Any:
        try:
            return self.resources.get(kind, {})[as_key(name)]
        except KeyError:
            return {}

    def _layers(self, own: Any = None) -> tuple[Any, ...]:
        inner = (layer for layer in (*self._sections, own) if layer is not None)
        return (*self.outer_layers, *inner)

    def _rectangle_area(self) -> float:
        operators = [str(step.operator) for step in self._path]
        if operators == ["re"]:
            _, _, width, height = map(float, self._path[0].operands)
            area = width * height
        elif set(operators) == {"m", "l"} and len(operators) <= _MOST_STEPS_OF_A_RECTANGLE:
            area = Box.around([list(map(float, step.operands)) for step in self._path]).area
        else:
            return 0
        return abs(area * self.state.matrix.determinant)
