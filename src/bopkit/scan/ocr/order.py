"""Put lines in the order of reading: prose column by column, and all else row by row."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from statistics import median
from typing import NamedTuple

from bopkit.scan.ocr.words import Word

_X, _Y = 0, 1
_PROSE_LENGTH, _PROSE_LINES = 12, 4  # a column's usual line, in heights, and its fewest lines
_FILLED = 0.7  # of a column's width, which the usual line of prose reaches
_GUTTER = 2  # heights: words further apart may be in different columns or cells
_SAME_ROW = 0.5  # of the taller line's height, which two lines of one row share


class _Line(NamedTuple):
    """Its box is turned so that most of the page's lines run to the right."""

    left: float
    top: float
    right: float
    bottom: float
    words: list[Word]

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def span(self, axis: int) -> tuple[float, float]:
        return (self.left, self.right) if axis == _X else (self.top, self.bottom)


def in_reading_order(words: Sequence[Word]) -> list[Word]:
    """`line` need only tell which words belong together. They come back numbered anew."""
    if not words:
        return []
    quarters = [_quarter(word) for word in words]
    usual = max(sorted(set(quarters)), key=quarters.count)
    by_line = groupby(sorted(words, key=lambda word: word.line), lambda word: word.line)
    lines = [piece for _, line in by_line for piece in _cut_at_gutters(list(line), usual)]
    along = [line for line in lines if _quarter(line.words[0]) == usual]
    across = [line.words for line in lines if _quarter(line.words[0]) != usual]
    blocks = _blocks(along, _runs_leftward(words))
    rows = [row for block in blocks for row in _rows(block, usual)] + across
    return [replace(word, line=number) for number, row in enumerate(rows) for word in row]


def _quarter(word: Word) -> int:
    return round(word.angle / 90) % 4


def _line_of(words: list[Word], quarter: int) -> _Line:
    left, top = min(word.left for word in words), min(word.top for word in words)
    right = max(word.left + word.width for word in words)
    bottom = max(word.top + word.height for word in words)
    for _ in range(quarter):
        left, top, right, bottom = top, -right, bottom, -left
    return _Line(left, top, right, bottom, words)


def _cut_at_gutters(words: list[Word], quarter: int) -> Iterator[_Line]:
    boxes, start = [_line_of([word], quarter) for word in words], 0
    widest = _GUTTER * median(box.height for box in boxes)
    for end in range(1, len(words)):
        before, after = boxes[end - 1], boxes[end]
        if max(after.left - before.right, before.left - after.right) > widest:
            yield _line_of(words[start:end], quarter)
            start = end
    yield _line_of(words[start:], quarter)


def _blocks(lines: list[_Line], leftward: bool) -> Iterator[list[_Line]]:
    """The recursive XY cut of Nagy and Seth, but that only prose is cut into columns."""
    waiting = [lines]
    while waiting:
        block = waiting.pop()
        columns = next((pair for pair in _parted(block, _X) if all(map(_is_prose, pair))), None)
        if columns and leftward:
            columns = columns[::-1]
        if parts := columns or next(_parted(block, _Y), None):
            waiting += reversed(parts)
        else:
            yield block


def _parted(lines: list[_Line], axis: int) -> Iterator[tuple[list[_Line], list[_Line]]]:
    """In two, at each gap that no line crosses. The widest comes first."""
    ordered = sorted(lines, key=lambda line: line.span(axis))
    gaps, reach = [], -float("inf")
    for place, line in enumerate(ordered):
        start, end = line.span(axis)
        if place and start > reach:
            gaps.append((reach - start, place))
        reach = max(reach, end)
    return ((ordered[:place], ordered[place:]) for _, place in sorted(gaps))


def _is_prose(lines: list[_Line]) -> bool:
    """One column of it, or several."""
    if len(lines) < _PROSE_LINES:
        return False
    column = next((first for first, _ in _parted(lines, _X)), None)
    if column:
        return _is_prose(column)
    length = median(line.right - line.left for line in lines)
    width = max(line.right for line in lines) - min(line.left for line in lines)
    return length >= max(_PROSE_LENGTH * median(line.height for line in lines), _FILLED * width)


def _rows(block: list[_Line], quarter: int) -> Iterator[list[Word]]:
    """Lines of about one size that stand side by side become one."""
    rows: list[list[_Line]] = []
    for line in sorted(block, key=lambda line: line.top + line.bottom):
        if rows and _share_a_row(rows[-1][-1], line):
            rows[-1].append(line)
        else:
            rows.append([line])
    for row in rows:
        words = [word for line in row for word in line.words]
        if len(row) > 1:
            words.sort(key=lambda w: _line_of([w], quarter).left, reverse=_runs_leftward(words))
        yield words


def _share_a_row(first: _Line, second: _Line) -> bool:
    shared = min(first.bottom, second.bottom) - max(first.top, second.top)
    return shared >= _SAME_ROW * max(first.height, second.height)


def _runs_leftward(words: Sequence[Word]) -> bool:
    kinds = [unicodedata.bidirectional(letter) for word in words for letter in word.text]
    return kinds.count("R") + kinds.count("AL") > kinds.count("L")
