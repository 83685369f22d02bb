"""The words that a PDF's pages have, typed or hidden, as pdfium finds them."""

import ctypes
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import groupby
from typing import Any, BinaryIO

from pypdfium2 import raw

from bopkit.io.affine import Box
from bopkit.io.pdf.frame import POINTS_IN_AN_INCH
from bopkit.io.pdf.viewer import opened_in_pdfium
from bopkit.io.picture import DEFAULT_DPI
from bopkit.io.transcripts import Transcript
from bopkit.scan.ocr.words import Word

_BREAKING_HYPHEN = ("\x02", "\ufffe")  # pdfium's marks for a hyphen that ends a line


def transcripts_of(stream: BinaryIO, indices: Iterable[int]) -> dict[int, bytes]:
    """Packed, and in the pixels of 300 dpi."""
    with opened_in_pdfium(stream) as document:
        return {index: _transcript(document[index]).pack() for index in indices}


def _transcript(page: Any) -> Transcript:
    with closing(page), closing(page.get_textpage()) as text:
        width, height = (round(side * DEFAULT_DPI / POINTS_IN_AN_INCH) for side in page.get_size())
        words = []
        for line, letters, box in _words(text):
            corners = [_in_pixels(page, width, height, *each) for each in (box[:2], box[2:])]
            left, top, right, bottom = map(round, Box.around(corners))
            words.append(Word(letters, left, top, right - left, bottom - top, line=line))
    return Transcript(words, width, height, (DEFAULT_DPI, DEFAULT_DPI))


def _words(text: Any) -> Iterator[tuple[int, str, Box]]:
    """Each with the number of its line, and its box on the page."""
    for (line, is_space), run in groupby(_characters(text), lambda c: (c[0], c[1].isspace())):
        if not is_space:
            _, characters, indices = zip(*run, strict=True)
            box = Box.around([text.get_charbox(index) for index in indices])
            # Those beyond the first 65,536 may come in two halves.
            halves = "".join(characters).encode("utf-16", "surrogatepass")
            yield line, halves.decode("utf-16", "replace"), box


def _characters(text: Any) -> Iterator[tuple[int, str, int]]:
    line = 0
    for index in range(text.count_chars()):
        code = raw.FPDFText_GetUnicode(text, index)
        character = chr(code) if code <= 0x10FFFF else "\ufffd"
        yield line, "-" if character in _BREAKING_HYPHEN else character, index
        line += character in ("\n", *_BREAKING_HYPHEN)


def _in_pixels(page: Any, width: int, height: int, x: float, y: float) -> tuple[int, int]:
    column, row = ctypes.c_int(), ctypes.c_int()
    raw.FPDF_PageToDevice(page, 0, 0, width, height, 0, x, y, column, row)
    return column.value, row.value
