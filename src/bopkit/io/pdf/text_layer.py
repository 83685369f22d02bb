"""Set the words that OCR read as invisible text, each over its ink."""

import math
from collections.abc import Iterator
from itertools import groupby, zip_longest
from typing import NamedTuple

import numpy as np

from bopkit.io.affine import Affine, Box
from bopkit.io.pdf.bidi import as_seen, is_right_to_left
from bopkit.io.pdf.frame import UPRIGHT_IMAGE
from bopkit.io.pdf.glyphless import DESCENT, EM
from bopkit.io.pdf.layer_font import LayerFont, width_of
from bopkit.io.pdf.streams import number, numbers
from bopkit.scan.ocr.words import Word

_TALL_WORDS = 90  # the percentile of words that sets a line's top, and its foot
_SLACK = 0.25  # of a line's height: a word that strays further, as on a curl, is followed
_LEAST_GAP = 0.16  # of the same: poppler joins words that are closer than 0.15, despite a space
_WIDEST_SPACE = 0.6  # of the same: a wider gap is left empty
_PLACES = 2  # of a pixel


class TextLayer(NamedTuple):
    words: tuple[Word, ...]
    width: int
    height: int
    """With `width`, of the upright picture in whose pixels the words lie."""

    def instructions(self, image: Affine, font: LayerFont, font_name: str) -> bytes:
        """`image` is the matrix that would draw that picture."""
        to_page = Affine.scale(1 / self.width, 1 / self.height).then(UPRIGHT_IMAGE).then(image)
        words = (word for word in self.words if word.text)
        lines = (list(line) for _, line in groupby(words, lambda word: (word.line, word.angle)))
        steps = [step for line in lines for step in _set_line(line, font, font_name)]
        return b"q %b cm BT 3 Tr\n%b\nET Q\n" % (numbers(to_page), b"\n".join(steps))


def _set_line(words: list[Word], font: LayerFont, font_name: str) -> Iterator[bytes]:
    """One size and one baseline, so that readers see a line. Each word is stretched to fit."""
    cos, sin = math.cos(math.radians(words[0].angle)), math.sin(math.radians(words[0].angle))
    to_pixels = Affine(cos, sin, sin, -cos)  # from along the line, and up from it
    boxes = [_along_line(word, to_pixels) for word in words]
    foot = float(np.percentile([box.y0 for box in boxes], 100 - _TALL_WORDS))
    size = max(float(np.percentile([box.y1 for box in boxes], _TALL_WORDS)) - foot, 1)
    yield b"%b %b Tf" % (font_name.encode(), number(size, _PLACES))

    leftward = is_right_to_left("".join(word.text for word in words))
    placed = sorted(zip(boxes, (as_seen(word.text, leftward) for word in words), strict=True))
    for (box, text), following in zip_longest(placed, placed[1:]):
        baseline = _foot_for(box, foot, size) - size * DESCENT / EM
        origin = Affine.shift(box.x0, baseline).then(to_pixels)
        yield b"%b %b Tm" % (_rounded(origin[:4], 2 * _PLACES), _rounded(origin[4:], _PLACES))
        room = (following[0].x0 - box.x0) / size if following else math.inf
        length = max(min(box.width / size, room - _LEAST_GAP), box.width / size / 2)
        yield _stretched(text, length, font)
        if following or abs(sin) > abs(cos):  # pdfium sorts columns that do not end in a space
            yield _stretched(" ", min(max(room - length, _LEAST_GAP), _WIDEST_SPACE), font)


def _along_line(word: Word, to_pixels: Affine) -> Box:
    """The tilted rectangle that just fits in the word's level box."""
    cos, sin = abs(to_pixels.a), abs(to_pixels.b)
    length, height = (word.width, word.height) if cos > sin else (word.height, word.width)
    near, far = max(cos, sin), min(cos, sin)
    if near > 2 * far:  # nearer to the diagonal, the box tells too little
        length, height = np.linalg.solve([[near, far], [far, near]], [length, height]).clip(1)
    x, y = to_pixels.inverse().point(word.left + word.width / 2, word.top + word.height / 2)
    return Box(x - length / 2, y - height / 2, x + length / 2, y + height / 2)


def _foot_for(box: Box, foot: float, size: float) -> float:
    above, below = box.y1 - (foot + size), foot - box.y0
    is_astray = max(above, below) > _SLACK * size and min(above, below) < -_SLACK * size
    is_mark = box.height < size / 2 and max(above, below) < size / 2  # a quote, or a comma
    return box.centre[1] - size / 2 if is_astray and not is_mark else foot


def _stretched(text: str, ems: float, font: LayerFont) -> bytes:
    return b"%b Tz%bTj" % (number(100 * ems / width_of(text), _PLACES), font.encode(text))


def _rounded(values: tuple[float, ...], places: int) -> bytes:
    return b" ".join(number(value, places) for value in values)
