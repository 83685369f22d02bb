"""Choose an engine, and have it read a page until little print is left unread."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from bopkit.errors import UsageError
from bopkit.scan.ocr.languages import names_in
from bopkit.scan.ocr.order import in_reading_order
from bopkit.scan.ocr.printed import PrintedPage
from bopkit.scan.ocr.rapid import RapidOcr
from bopkit.scan.ocr.tesseract import Tesseract
from bopkit.scan.ocr.words import Word
from bopkit.scan.rasters import Area

_SHORTEST_SIDE = 8  # pixels; no letter fits in less
_SURE = 0.7  # the confidence from which a word counts as read
_LIKELY = 0.5  # and that from which a further reading may add one
_SAME_PLACE = 0.4  # of the smaller box, which two readings of one word share


class Engine(Protocol):
    name: ClassVar[str]
    worth_a_try: ClassVar[float]
    """The share of a page's glyphs that must be unread for a further reading to pay."""

    def lack(self) -> str | None:
        """Why it cannot read its languages here, and what would help. None if it can."""

    def readings(self, page: PrintedPage) -> Iterator[list[Word]]:
        """Of the whole page, each in another way. The first is the best, and in reading order."""

    def sideways_readings(self, page: PrintedPage, lines: list[Area]) -> Iterator[list[Word]]:
        """Of lines that run up or down the page, and that `readings` may pass over."""


class Reading(NamedTuple):
    words: list[Word]
    glyphs: int = 0
    unread: int = 0
    """Of the glyphs, those that are in no word which the engine is sure of."""


def choose_engine(languages: str, name: str = "auto") -> Engine:
    """For `languages` such as "eng+deu". Raises `UsageError` if none that is installed will do."""
    names = tuple(names_in(languages))
    rapid, tesseract = RapidOcr(names), Tesseract(names)
    best_first: list[Engine] = [tesseract]
    if not rapid.unknown_language:
        best_first.insert(0 if rapid.is_the_better else 1, rapid)
    choices: dict[str, list[Engine]] = {"rapidocr": [rapid], "tesseract": [tesseract]}
    lacks = []
    for engine in best_first if name == "auto" else choices.get(name, []):
        if (lack := engine.lack()) is None:
            return engine
        lacks.append(lack)
    no_engine = f"the engine for OCR must be auto, rapidocr or tesseract, not {name!r}"
    raise UsageError(". ".join(lacks) or no_engine)


def recognize(page: PrintedPage, engine: Engine) -> Reading:
    """The words in reading order."""
    best = page.versions[0]
    if min(best.shape) < _SHORTEST_SIDE or best.min() == best.max():
        return Reading([])
    readings = engine.readings(page)
    first = words = next(readings)
    if lines := page.upright_lines(_sure(words)):
        for sideways in engine.sideways_readings(page, lines):
            words = _merged(words, _sure(sideways))
    unread = page.unread(_sure(words))
    while unread.sum() > engine.worth_a_try * len(unread):
        if (reading := next(readings, None)) is None:
            break
        words = _merged(words, reading)
        unread = page.unread(_sure(words))
    if {word.line for word in words} - {word.line for word in first}:
        words = in_reading_order(words)
    return Reading(words, len(unread), int(unread.sum()))


def _sure(words: list[Word]) -> list[Word]:
    return [word for word in words if word.confidence >= _SURE]


def _merged(known: list[Word], found: list[Word]) -> list[Word]:
    """Where words of two readings overlap, the better of the two groups stays.

    It keeps the place in `known` that the other had. Words in new places get new lines.
    """
    found = [word for word in found if word.confidence >= _LIKELY]
    places = [[word] for word in known]
    added, lines = [], max((word.line + 1 for word in known), default=0)
    for old, new in _rival_groups(known, found):
        if _merit([found[n] for n in new]) <= _merit([known[n] for n in old]):
            continue
        for number in old:
            places[number] = []
        if old and abs((first := known[old[0]]).angle - found[new[0]].angle) < 45:
            places[old[0]] = [replace(found[n], line=first.line, angle=first.angle) for n in new]
        else:
            added += new
    in_new_lines = [replace(found[n], line=lines + found[n].line) for n in sorted(added)]
    return [word for place in places for word in place] + in_new_lines


def _rival_groups(known: list[Word], found: list[Word]) -> Iterator[tuple[list[int], list[int]]]:
    """The numbers of the words of each list that overlap, directly or through others."""
    boxes = np.array([(w.left, w.top, w.width, w.height) for w in known + found]).reshape(-1, 4)
    starts, ends, areas = boxes[:, :2], boxes[:, :2] + boxes[:, 2:], boxes[:, 2:].prod(axis=1)
    count, groups = len(known), np.arange(len(boxes))
    for new in range(count, len(boxes)):
        shared = np.minimum(ends[:count], ends[new]) - np.maximum(starts[:count], starts[new])
        is_rival = shared.clip(0).prod(axis=1) > _SAME_PLACE * np.minimum(areas[:count], areas[new])
        groups[np.isin(groups, groups[:count][is_rival])] = new
    for group in np.unique(groups[count:]):
        members = groups == group
        yield np.flatnonzero(members[:count]).tolist(), np.flatnonzero(members[count:]).tolist()


def _merit(words: list[Word]) -> float:
    """So half of a number, however clear, does not beat the whole of it."""
    return sum(len(word.text) * word.confidence for word in words)
