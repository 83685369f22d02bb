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
_TALLEST_LINE = 1.3  # times those words, which may have ascenders or descenders and not both
_SLIGHT_TILT = 8  # degrees, up to which words are set level in steps: poppler breaks tilted ones
_SLACK = 0.15  # of a line's height: a word that strays further, as on a curl, is followed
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
    angle = words[0].angle
    to_pixels = _turned(angle)
    boxes = [_along_line(word, to_pixels) for word in words]
    foot, size = _band(boxes)
    yield b"%b %b Tf" % (font_name.encode(), number(size, _PLACES))

    quarter = 90 * round(angle / 90)
    direction = _turned(quarter if abs(angle - quarter) < _SLIGHT_TILT else angle)
    leftward = is_right_to_left("".join(word.text for word in words))
    placed = sorted(zip(boxes, (as_seen(word.text, leftward) for word in words), strict=True))
    for (box, text), following in zip_longest(placed, placed[1:]):
        middle = to_pixels.point(box.centre[0], _foot_for(box, foot, size) - size * DESCENT / EM)
        origin = Affine.shift(-box.width / 2, 0).then(direction).then(Affine.shift(*middle))
        yield b"%b %b Tm" % (_rounded(origin[:4], 2 * _PLACES), _rounded(origin[4:], _PLACES))
        room = (following[0].x0 - box.x0) / size if following else math.inf
        length = max(min(box.width / size, room - _LEAST_GAP), box.width / size / 2)
        yield _stretched(text, length, font)
        if following or quarter % 180:  # pdfium sorts columns that do not end in a space
            yield _stretched(" ", min(max(room - length, _LEAST_GAP), _WIDEST_SPACE), font)


def _turned(angle: float) -> Affine:
    """From along a line and up from it, to pixels."""
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    return Affine(cos, sin, sin, -cos)


def _band(boxes: list[Box]) -> tuple[float, float]:
    """A line's foot and its height."""
    depth, top, tall = np.percentile([(-b.y0, b.y1, b.height) for b in boxes], _TALL_WORDS, axis=0)
    size = max(min(top + depth, _TALLEST_LINE * tall), 1)
    return float(top - depth - size) / 2, float(size)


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
    """The line's, or as near to it as lets the word lie in its band."""
    slack = _SLACK * size
    lowest, highest = sorted((box.y1 - size - slack, box.y0 + slack))
    return min(max(foot, lowest), highest)


def _stretched(text: str, ems: float, font: LayerFont) -> bytes:
    return b"%b Tz%bTj" % (number(100 * ems / width_of(text), _PLACES), font.encode(text))


def _rounded(values: tuple[float, ...], places: int) -> bytes:
    return b" ".join(number(value, places) for value in values)
