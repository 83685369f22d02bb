"""Read Tesseract's hOCR, and mend what it gets wrong of words and their boxes."""

import math
import re
from collections.abc import Iterator
from itertools import combinations, pairwise
from statistics import median
from typing import NamedTuple
from xml.etree import ElementTree

from bopkit.errors import BopkitError
from bopkit.scan.ocr.words import Word

# Han and kana with their punctuation, which have no spaces at all.
_IDEOGRAPHIC = "\u2e80-\u30ff\u31f0-\u9fff\uf900-\ufaff\uff00-\uff9f\U00020000-\U0003ffff"
_IS_IDEOGRAPHIC = re.compile(f"[{_IDEOGRAPHIC}]").match
# Tesseract gives these in fragments, and so Thai, Lao, Tibetan, Burmese, Khmer and Hangul.
_IS_FRAGMENTED = re.compile(f"[{_IDEOGRAPHIC}\u0e00-\u109f\u1780-\u17ff\uac00-\ud7af]").match
_DIRECTION_MARKS = "\u200e\u200f"
_UNPRINTED = re.compile(f"[\\s{_DIRECTION_MARKS}]")
_CONTROLS = re.compile(rb"[\x00-\x08\x0b-\x1f]")  # which XML forbids
_WIDEST_GAP = 1.5  # of a line's height: fragments further apart are in different cells
_LEAST_RISE = 0.4  # of the same: ascenders and descenders alone move a word's middle less
_TALL = 1.5  # a line whose box is so much higher than wide may be a column


class _Piece(NamedTuple):
    """A word or a fragment. `start` and `end` are along its line, `low` and `high` across it."""

    text: str
    start: int
    end: int
    low: int
    high: int
    confidence: float
    follows_space: bool


def read_hocr(hocr: bytes, plain: str, scale: tuple[float, float]) -> list[Word]:
    """`plain` is the same reading as text, which alone tells where there are spaces.

    `scale` takes the pixels that were read to those of the page.
    """
    try:
        return _words(ElementTree.fromstring(_CONTROLS.sub(b"", hocr)), _Spacing(plain), scale)
    except (ElementTree.ParseError, ValueError, OverflowError, LookupError) as error:
        raise BopkitError(f"Tesseract wrote faulty hOCR: {error}") from error


def _words(
    root: ElementTree.Element, spacing: "_Spacing", scale: tuple[float, float]
) -> list[Word]:
    words: list[Word] = []
    for line in root.iterfind(".//*[@class='ocrx_word']/.."):
        quarter = _quarter_of(line)
        if pieces := list(_pieces(line, spacing, is_column=quarter != 0)):
            number = words[-1].line + 1 if words else 0
            angle = _angle(_slope(pieces), quarter, scale)
            for piece in _kept_apart(_joined(pieces)):
                box = _box(piece, quarter != 0, scale)
                words.append(Word(piece.text, *box, piece.confidence, number, angle))
    return words


class _Spacing:
    """Follows the pieces through the plain text."""

    def __init__(self, plain: str) -> None:
        self._plain, self._at = re.sub(f"[{_DIRECTION_MARKS}]", "", plain), 0

    def skips_space_to(self, text: str) -> bool:
        found = self._plain.find(text, self._at)
        if found < 0 or self._plain[self._at : found].strip():
            return True
        is_spaced, self._at = found > self._at, found + len(text)
        return is_spaced


def _property(element: ElementTree.Element, name: str) -> list[float]:
    found = re.search(rf"\b{name} ([^;]+)", element.get("title", ""))
    return [float(value) for value in found[1].split()] if found else []


def _quarter_of(line: ElementTree.Element) -> int:
    """0 for a row, 90 for a column that is read downwards, and 270 for one read upwards."""
    if _property(line, "textangle") == [90]:  # hOCR counts anticlockwise
        return 270
    left, top, right, bottom = _property(line, "bbox")
    slope, *_ = _property(line, "baseline") or [math.inf]
    return 90 if bottom - top > _TALL * (right - left) and abs(slope) > 1 else 0


def _pieces(line: ElementTree.Element, spacing: _Spacing, is_column: bool) -> Iterator[_Piece]:
    _, line_low, _, line_high = _along_and_across(line, is_column)
    for word in line:
        if text := _UNPRINTED.sub("", "".join(word.itertext())):
            start, low, end, high = _along_and_across(word, is_column)
            if max(low, line_low) < min(high, line_high):
                low, high = max(low, line_low), min(high, line_high)
            (percent,) = _property(word, "x_wconf")
            yield _Piece(text, start, end, low, high, percent / 100, spacing.skips_space_to(text))


def _along_and_across(element: ElementTree.Element, is_column: bool) -> tuple[int, int, int, int]:
    left, top, right, bottom = map(round, _property(element, "bbox"))
    return (top, left, bottom, right) if is_column else (left, top, right, bottom)


def _height(pieces: list[_Piece]) -> float:
    return median(piece.high - piece.low for piece in pieces)


def _slope(pieces: list[_Piece]) -> float:
    """Theil and Sen's, through the words' middles. Tesseract's own is degrees out on Arabic."""
    middles = [((piece.start + piece.end) / 2, (piece.low + piece.high) / 2) for piece in pieces]
    slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in combinations(middles, 2) if x0 != x1]
    if len(slopes) < 2:
        return 0
    length = max(middles)[0] - min(middles)[0]
    return median(slopes) if abs(median(slopes)) * length > _LEAST_RISE * _height(pieces) else 0


def _angle(slope: float, quarter: int, scale: tuple[float, float]) -> float:
    across, down = scale
    tilt = -slope * across / down if quarter else slope * down / across
    return round(quarter + math.degrees(math.atan(tilt)), 2)


def _joined(pieces: list[_Piece]) -> list[_Piece]:
    """Fragments become one word as far as the next space. Only its two ends are well placed."""
    widest_gap, words = _WIDEST_GAP * _height(pieces), pieces[:1]
    for piece in pieces[1:]:
        word = words[-1]
        meeting = word.text[-1], piece.text[0]
        is_fragment = any(map(_IS_FRAGMENTED, meeting)) and not piece.follows_space
        is_near = piece.start - word.end <= widest_gap
        if is_near and (is_fragment or all(map(_IS_IDEOGRAPHIC, meeting))):
            words[-1] = word._replace(
                text=word.text + piece.text,
                end=max(piece.end, word.start + 1),
                low=min(word.low, piece.low),
                high=max(word.high, piece.high),
                confidence=min(word.confidence, piece.confidence),
            )
        else:
            words.append(piece)
    return words


def _kept_apart(words: list[_Piece]) -> list[_Piece]:
    """Tesseract lets a word's box run on over its neighbours now and then."""
    kept = list(words)
    by_place = sorted(range(len(words)), key=lambda index: words[index].start)
    for index, following in pairwise(by_place):
        word, limit = words[index], words[following].start
        if word.start < limit < word.end:
            kept[index] = word._replace(end=limit)
    return kept


def _box(piece: _Piece, is_column: bool, scale: tuple[float, float]) -> tuple[int, int, int, int]:
    along, across = (piece.start, piece.end), (piece.low, piece.high)
    columns, rows = (across, along) if is_column else (along, across)
    left, right = (round(x * scale[0]) for x in columns)
    top, bottom = (round(y * scale[1]) for y in rows)
    return left, top, max(right - left, 1), max(bottom - top, 1)
