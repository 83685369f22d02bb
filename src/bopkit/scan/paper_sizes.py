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

    @property
    def name(self) -> str:
        """As `as_paper` takes it."""
        names = {paper: name for name, paper in PAPERS.items()}
        return names.get(self, f"{self.shorter:g}x{self.longer:g}mm")

    def dpi_to_hold(self, shape: tuple[float, ...]) -> float:
        """The resolution at which a picture just fits."""
        shorter, longer = sorted(shape[:2])
        return MM_IN_AN_INCH * max(shorter / self.shorter, longer / self.longer)


PAPERS = {  # ISO 216, the North American sizes, and ID-1 of ISO/IEC 7810
    "a3": Paper(297, 420),
    "a4": Paper(210, 297),
    "a5": Paper(148, 210),
    "a6": Paper(105, 148),
    "b4": Paper(250, 353),
    "b5": Paper(176, 250),
    "letter": Paper(215.9, 279.4),
    "legal": Paper(215.9, 355.6),
    "tabloid": Paper(279.4, 431.8),
    "card": Paper(53.98, 85.6),
}
_MEASURES = re.compile(r"(\d+(?:\.\d+)?)x(\d+(?:\.\d+)?)(mm|cm|in)")
_MM_IN_A_UNIT = {"mm": 1, "cm": 10, "in": MM_IN_AN_INCH}
_SHORTEST_SIDE, _LONGEST_SIDE, _MOST_OBLONG = 10, 5080, 20  # a PDF's page ends at 200 inches

_USUAL_X_HEIGHT = 1.8  # millimetres: Times at 11 points, or Helvetica at 10
_OFFICE_PAPERS = PAPERS["a4"], PAPERS["letter"]
_CARDS = PAPERS["card"], Paper(50.8, 88.9)  # the second is a North American business card
_SAME_SHAPE = 0.05  # the error of an aspect that was recovered from perspective
_LARGEST_PRINT = 1.7  # times the usual. It would be 1.4 for A5 that is taken for A4, and 2 for A6.
_SMALLEST_ON_A_CARD = 0.4  # times the usual
_TILL_ROLL, _NARROW = 80, 1.8  # millimetres across; a height over a width from which a sheet is one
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


def believable_size(
    page: "Analysis", *, is_cropped: bool, is_whole_sheet: bool
) -> tuple[float, Paper | None]:
    """Dots an inch at which the print has a usual size, and the paper or card that a sheet is."""
    shape, height = page.shape, page.x_height()
    by_print = height and height / _USUAL_X_HEIGHT * MM_IN_AN_INCH
    office, card = (
        min(kind, key=lambda each: _misfit(each, shape)) for kind in (_OFFICE_PAPERS, _CARDS)
    )
    on_office, on_card = office.dpi_to_hold(shape), card.dpi_to_hold(shape)
    if is_whole_sheet:
        is_small = by_print and by_print > _LARGEST_PRINT * on_office
        if not is_small and _misfit(office, shape) < _SAME_SHAPE:
            return on_office, office
        suits_a_card = by_print and by_print > _SMALLEST_ON_A_CARD * on_card and shape[1] > shape[0]
        if suits_a_card and _misfit(card, shape) < _SAME_SHAPE:
            return on_card, card
    if is_cropped and shape[0] > _NARROW * shape[1]:
        return max(by_print or 0, shape[1] / _TILL_ROLL * MM_IN_AN_INCH), None
    lowest, highest = _LARGEST.dpi_to_hold(shape), _SMALLEST.dpi_to_hold(shape)
    return min(max(by_print or on_office, lowest), highest), None


def _misfit(paper: Paper, shape: tuple[int, ...]) -> float:
    aspect = max(shape[:2]) / min(shape[:2])
    return abs(math.log(aspect * paper.shorter / paper.longer))
