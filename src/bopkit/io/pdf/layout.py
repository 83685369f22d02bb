"""Work out from a page's drawing instructions whether it is a scan, and how its image lies."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Matrix, Name

_SHOW_TEXT = ("Tj", "TJ", "'", '"')
_PAINT_PATH = ("S", "s", "f", "F", "f*", "B", "B*", "b", "b*", "sh")
_OPERATORS = " ".join(["q Q cm Do Tr BI ID EI", *_SHOW_TEXT, *_PAINT_PATH])
_INVISIBLE = 3
_DEEPEST_FORM = 12
_MOST_FORMS = 10_000
_STAMP_BYTES = 40  # visible text up to this is a page number or a stamp, not the content
# By the directions on the sheet (right, down) in which an image's columns and rows advance.
_ORIENTATIONS = {
    ((1, 0), (0, 1)): 1,
    ((-1, 0), (0, 1)): 2,
    ((-1, 0), (0, -1)): 3,
    ((1, 0), (0, -1)): 4,
    ((0, 1), (1, 0)): 5,
    ((0, 1), (-1, 0)): 6,
    ((0, -1), (-1, 0)): 7,
    ((0, -1), (1, 0)): 8,
}


class Scan(NamedTuple):
    image: Any
    resources: Any
    name: Any
    """What `resources` calls the image."""
    orientation: int
    dpi: tuple[float, float]
    """Along the stored image's own axes."""
    anchored: bool
    """Text, links or drawings lie on the image, so its ink must stay where it is."""
    overlaid: bool
    """Some of that is visible."""


@dataclass
class _Survey:
    images: list[tuple[Any, Any, Any, Matrix]] = field(default_factory=list)
    has_text: bool = False
    visible_bytes: int = 0
    bytes_before_image: int = 0
    paths: int = 0
    tangled: bool = False
    forms: int = 0


def find_scan(page: pikepdf.Page) -> Scan | None:
    """The page's one image, if that image is what the page shows."""
    survey = _Survey()
    _walk(page.obj, page.resources, Matrix(), 0, survey, depth=0)
    if len(survey.images) != 1 or survey.tangled:
        return None
    image, resources, name, matrix = survey.images[0]
    box = pikepdf.Rectangle(page.cropbox)
    share = abs(matrix.a * matrix.d - matrix.b * matrix.c) / max(abs(box.width * box.height), 1e-9)
    if share > 0.9:  # some OCR programs hide their text by drawing the image over it
        survey.visible_bytes -= survey.bytes_before_image
    bilevel = image.get("/ImageMask") or image.get("/BitsPerComponent") == 1
    if share < (0.5 if survey.visible_bytes or not bilevel else 1e-4):
        return None
    if not bilevel and survey.visible_bytes > _STAMP_BYTES:
        return None
    shown = matrix @ Matrix().rotated(-int(page.obj.get("/Rotate", 0)))
    orientation = _ORIENTATIONS.get((_direction(shown.a, -shown.b), _direction(-shown.c, shown.d)))
    if orientation is None:
        return None
    inch = 72 / float(page.obj.get("/UserUnit", 1))
    across = inch * int(image.Width) / math.hypot(matrix.a, matrix.b)
    down = inch * int(image.Height) / math.hypot(matrix.c, matrix.d)
    overlaid = bool(survey.visible_bytes or survey.paths)
    anchored = survey.has_text or overlaid or len(page.obj.get("/Annots", [])) > 0
    return Scan(image, resources, name, orientation, (across, down), anchored, overlaid)


def _walk(
    content: Any, resources: Any, matrix: Matrix, text_mode: int, survey: _Survey, depth: int
) -> None:
    saved = []
    for instruction in pikepdf.parse_content_stream(content, _OPERATORS):
        operator, operands = str(instruction.operator), list[Any](instruction.operands)
        if operator == "q":
            saved.append((matrix, text_mode))
        elif operator == "Q" and saved:
            matrix, text_mode = saved.pop()
        elif operator == "cm":
            matrix = Matrix(*map(float, operands)) @ matrix
        elif operator == "Tr":
            text_mode = int(operands[0])
        elif operator in _SHOW_TEXT:
            survey.has_text = True
            survey.visible_bytes += _text_bytes(operands[-1]) * (text_mode != _INVISIBLE)
        elif operator in _PAINT_PATH:
            survey.paths += 1
        elif operator == "INLINE IMAGE":
            survey.tangled = True
        elif operator == "Do":
            drawn = resources.get("/XObject", {}).get(str(operands[0]), {})
            if drawn.get("/Subtype") == Name.Image:
                survey.images.append((drawn, resources, operands[0], matrix))
                survey.paths = 0  # what came before was a backdrop
                survey.bytes_before_image = survey.visible_bytes
            elif drawn.get("/Subtype") == Name.Form:
                survey.forms += 1
                if depth > _DEEPEST_FORM or survey.forms > _MOST_FORMS:
                    survey.tangled = True
                    return
                inner = Matrix(*map(float, drawn.get("/Matrix", Matrix().shorthand))) @ matrix
                _walk(
                    drawn, drawn.get("/Resources", resources), inner, text_mode, survey, depth + 1
                )


def _text_bytes(shown: Any) -> int:
    parts = shown if isinstance(shown, pikepdf.Array) else [shown]
    return sum(len(bytes(part)) for part in parts if isinstance(part, pikepdf.String))


def _direction(right: float, down: float) -> tuple[int, int]:
    """The nearest axis. Scanners leave small turns in the matrix."""
    length = math.hypot(right, down) or 1
    return round(right / length), round(down / length)
