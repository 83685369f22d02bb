"""The sizes of paper, and a believable one for a photograph, which has no scale of its own."""

import math
import re
from typing import TYPE_CHECKING, NamedTuple

from bopkit.errors import UsageError

if TYPE_CHECKING:
    from bopkit.scan.analysis import Analysis

MM_IN_AN_INCH = 25.4


class Paper(NamedTuple):
    """In millimetres. It lies whichever way the page does."""

    shorter: float
    longer: float

    def dpi_to_hold(self, shape: tuple[float, ...]) -> float:
        """The resolution at which a picture just fits."""
        shorter, longer = sorted(shape[:2])
        return MM_IN_AN_INCH * max(shorter / self.shorter, longer / self.longer)


PAPERS = {  # ISO 216, and the North American sizes
    "a3": Paper(297, 420),
    "a4": Paper(210, 297),
    "a5": Paper(148, 210),
    "a6": Paper(105, 148),
    "b4": Paper(250, 353),
    "b5": Paper(176, 250),
    "letter": Paper(215.9, 279.4),
    "legal": Paper(215.9, 355.6),
    "tabloid": Paper(279.4, 431.8),
}
_MEASURES = re.compile(r"(\d+(?:\.\d+)?)x(\d+(?:\.\d+)?)(mm|cm|in)")
_MM_IN_A_UNIT = {"mm": 1, "cm": 10, "in": MM_IN_AN_INCH}
_SHORTEST_SIDE, _LONGEST_SIDE, _MOST_OBLONG = 10, 5080, 20  # a PDF's page ends at 200 inches

_USUAL_X_HEIGHT = 1.8  # millimetres: Times at 11 points, or Helvetica at 10
_OFFICE_PAPERS = PAPERS["a4"], PAPERS["letter"]
_SAME_SHAPE = 0.05  # the error of an aspect that was recovered from perspective
_LARGEST_PRINT = 2.5  # times the usual; what seems larger on office paper is a card
_SMALLEST, _LARGEST = Paper(55, 85), Paper(215.9, 420)  # a business card; a wide, long receipt


def as_paper(name: str) -> Paper:
    spelling = str(name).strip().lower()
    if spelling in PAPERS:
        return PAPERS[spelling]
    if measures := _MEASURES.fullmatch(spelling):
        *sides, unit = measures.groups()
        shorter, longer = sorted(float(side) * _MM_IN_A_UNIT[unit] for side in sides)
        if shorter >= _SHORTEST_SIDE and longer <= min(_LONGEST_SIDE, _MOST_OBLONG * shorter):
            return Paper(shorter, longer)
    raise UsageError(f"{name!r} is no paper size; use {', '.join(PAPERS)}, or such as 130x200mm")


def believable_size(page: "Analysis", *, is_whole_sheet: bool) -> tuple[float, Paper | None]:
    """Dots an inch at which the print has a usual size, and the office paper that a sheet is."""
    height = page.x_height()
    by_print = None if height is None else height / _USUAL_X_HEIGHT * MM_IN_AN_INCH
    paper = min(_OFFICE_PAPERS, key=lambda paper: _misfit(paper, page.shape))
    by_paper = paper.dpi_to_hold(page.shape)
    is_card = by_print is not None and by_print > _LARGEST_PRINT * by_paper
    if is_whole_sheet and _misfit(paper, page.shape) < _SAME_SHAPE and not is_card:
        return by_paper, paper
    lowest, highest = _LARGEST.dpi_to_hold(page.shape), _SMALLEST.dpi_to_hold(page.shape)
    return min(max(by_print or by_paper, lowest), highest), None


def _misfit(paper: Paper, shape: tuple[int, ...]) -> float:
    aspect = max(shape[:2]) / min(shape[:2])
    return abs(math.log(aspect * paper.shorter / paper.longer))
