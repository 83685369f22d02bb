"""Work out from a page's drawing instructions whether it is a scan, and how its image lies."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Matrix, Name

from bopkit.io.pdf.scan import Scan

_SHOW_TEXT = ("Tj", "TJ", "'", '"')
_PAINT_PATH = ("S", "s", "f", "F", "f*", "B", "B*", "b", "b*", "sh")
_OPERATORS = " ".join(["q Q cm Do Tr BI ID EI", *_SHOW_TEXT, *_PAINT_PATH])
_INVISIBLE = 3  # the text rendering mode of OCR layers
_DEEPEST_FORM = 12
_MOST_FORMS = 10_000
_STAMP_BYTES = 40  # visible text up to this is a page number or a stamp, not the content
# Shares of the page that an image covers.
_WHOLE_PAGE, _MOST_OF_PAGE, _ANY_OF_PAGE = 0.9, 0.5, 1e-4
_LEAST_AREA = 1e-9  # stands in for that of an empty page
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


class Placed(NamedTuple):
    """A scan's image in one open PDF."""

    image: Any
    resources: Any
    name: str
    """What `resources` calls the image."""


@dataclass
class _Survey:
    images: list[tuple[tuple[str, ...], Matrix]] = field(default_factory=list)
    """The path of names to each, and where it is drawn."""
    has_text: bool = False
    visible_bytes: int = 0
    bytes_before_image: int = 0
    paths: int = 0
    tangled: bool = False
    forms: int = 0


def find_scan(page: pikepdf.Page) -> Scan | None:
    """The page's one image, if that image is what the page shows."""
    survey = _Survey()
    _walk(page.obj, page.resources, Matrix(), 0, survey, path=())
    if len(survey.images) != 1 or survey.tangled:
        return None
    path, matrix = survey.images[0]
    image, box = locate(page, path).image, pikepdf.Rectangle(page.cropbox)
    area = abs(matrix.a * matrix.d - matrix.b * matrix.c)
    share = area / max(abs(box.width * box.height), _LEAST_AREA)
    if share > _WHOLE_PAGE:  # some OCR programs hide their text by drawing the image over it
        survey.visible_bytes -= survey.bytes_before_image
    bilevel = image.get("/ImageMask") or image.get("/BitsPerComponent") == 1
    least_share = _ANY_OF_PAGE if bilevel and not survey.visible_bytes else _MOST_OF_PAGE
    if share < least_share or (not bilevel and survey.visible_bytes > _STAMP_BYTES):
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
    return Scan(path, orientation, (across, down), anchored, overlaid)


def locate(page: pikepdf.Page, path: tuple[str, ...]) -> Placed:
    """Follow a scan's path of names, without reading the page's instructions again."""
    resources: Any = page.resources
    *forms, name = path
    for form in forms:
        resources = resources.XObject[form].get("/Resources", resources)
    return Placed(resources.XObject[name], resources, name)


def _walk(
    content: Any,
    resources: Any,
    matrix: Matrix,
    text_mode: int,
    survey: _Survey,
    path: tuple[str, ...],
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
            if text_mode != _INVISIBLE:
                survey.visible_bytes += _text_bytes(operands[-1])
        elif operator in _PAINT_PATH:
            survey.paths += 1
        elif operator == "INLINE IMAGE":
            survey.tangled = True
        elif operator == "Do":
            name = str(operands[0])
            drawn = resources.get("/XObject", {}).get(name, {})
            if drawn.get("/Subtype") == Name.Image:
                survey.images.append(((*path, name), matrix))
                survey.paths = 0  # what came before was a backdrop
                survey.bytes_before_image = survey.visible_bytes
            elif drawn.get("/Subtype") == Name.Form:
                survey.forms += 1
                if len(path) > _DEEPEST_FORM or survey.forms > _MOST_FORMS:
                    survey.tangled = True
                    return
                inner = Matrix(*map(float, drawn.get("/Matrix", Matrix().shorthand))) @ matrix
                own = drawn.get("/Resources", resources)
                _walk(drawn, own, inner, text_mode, survey, (*path, name))


def _text_bytes(shown: Any) -> int:
    parts = shown if isinstance(shown, pikepdf.Array) else [shown]
    return sum(len(bytes(part)) for part in parts if isinstance(part, pikepdf.String))


def _direction(right: float, down: float) -> tuple[int, int]:
    """The nearest axis. Scanners leave small turns in the matrix."""
    length = math.hypot(right, down) or 1
    return round(right / length), round(down / length)
