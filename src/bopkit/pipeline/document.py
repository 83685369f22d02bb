"""The pass over a whole book: what its pages are to have in common, and which stand out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from statistics import median
from typing import NamedTuple, Self

import numpy as np

from bopkit._runtime.remarks import Remark
from bopkit.io.picture import DEFAULT_DPI
from bopkit.pipeline.layout import BookPage, Layout
from bopkit.scan.geometry.mappings import Homography
from bopkit.scan.geometry.warp import Warp
from bopkit.scan.ink.weight import MOST_WEIGHT, WIDENING
from bopkit.scan.paper_sizes import MM_IN_AN_INCH
from bopkit.scan.type_area import Measures, TypeArea

_FULL_PAGE = 0.75  # a quantile: a full page's text is as large as that, as some pages are short
_MARGINS = 0.06, 0.14  # of the text's width: a book's own margin is brought within these
_LEAST_MARGIN = 3  # mm round a note in the margin
_MOST_GROWTH = 1.25  # of the page, to hold a note or a plate; a fold-out is reduced instead
# These are ratios, to the book's usual value.
_SAME_DISTANCE, _SAME_TYPE, _FARTHEST, _SHORT = 1.01, 1.07, 1.5, 0.9
_OTHER_SHEET, _OTHER_PRINT, _OTHER_WEIGHT, _LARGER_CONTENT = 1.12, 1.25, 1.3, 1.08
_FEWEST_TO_COMPARE = 3


class _Leaf(NamedTuple):
    """The little that is kept of each page while the book is read."""

    measures: Measures
    dpi: float
    has_a_scale: bool
    is_whole: bool
    """All its sheet was seen, so its height is the book's."""

    @classmethod
    def of(cls, layout: Layout) -> Self:
        assert layout.measures, "analysis measures each page of a book"
        dpi = layout.dpi[0] if layout.dpi else DEFAULT_DPI
        has_a_scale = layout.dpi is not None and not layout.is_size_guessed
        return cls(layout.measures, dpi, has_a_scale, layout.shows_whole_sheet)

    def in_mm(self, pixels: float | None) -> float | None:
        return pixels and pixels * MM_IN_AN_INCH / self.dpi

    def area_in_mm(self) -> TypeArea | None:
        area = self.measures.area
        return area and TypeArea(*(side * MM_IN_AN_INCH / self.dpi for side in area))


@dataclass(frozen=True)
class _Scale:
    """What gives a photograph the scale of the others. Lengths are in millimetres."""

    dpi: float
    pitch: float | None = None
    sheet_height: float | None = None

    @classmethod
    def of(cls, leaves: list[_Leaf]) -> Self:
        known = [leaf for leaf in leaves if leaf.has_a_scale] or leaves
        pitch = _usual(leaf.in_mm(leaf.measures.pitch) for leaf in known)
        guessed = [leaf for leaf in leaves if not leaf.has_a_scale] or leaves
        dpi = _usual(pitch and _dpi_for(leaf.measures.pitch, pitch) for leaf in guessed)
        by_print = cls(round(dpi or median(leaf.dpi for leaf in guessed), 1), pitch)
        whole = (by_print.scaled(leaf) for leaf in leaves if leaf.is_whole)
        return replace(by_print, sheet_height=_usual(e.in_mm(e.measures.height) for e in whole))

    def scaled(self, leaf: _Leaf) -> _Leaf:
        """Lines are the more exact guide, unless the sheet shows that they are of other type."""
        if leaf.has_a_scale:
            return leaf
        by_lines = _dpi_for(leaf.measures.pitch, self.pitch)
        by_sheet = _dpi_for(leaf.measures.height, self.sheet_height) if leaf.is_whole else None
        dpi = by_sheet or self.dpi
        if by_lines and _ratio(by_lines, dpi) < (_SAME_TYPE if by_sheet else _FARTHEST):
            dpi = by_lines
        return leaf._replace(dpi=self.dpi if _ratio(dpi, self.dpi) < _SAME_DISTANCE else dpi)


@dataclass(frozen=True)
class Book:
    """What its pages have in common, in millimetres. Each page applies it to itself."""

    scale: _Scale
    page: BookPage
    sheet: tuple[float, float]
    x_height: float
    stroke: float
    """These two are 0 if no page has print."""
    compares: bool
    """It has enough pages to tell which are unusual."""

    def __call__(self, layout: Layout) -> Layout:
        if layout.measures is None:  # it is no scan
            return layout
        leaf = self.scale.scaled(_Leaf.of(layout))
        layout = replace(layout, book=self.page, paper=None, resized=True)
        if self.compares and (differences := ", and ".join(self._differences(leaf))):
            remark = Remark("stands-out", f"it stands out from the book: {differences}")
            layout = replace(layout, remarks=(*layout.remarks, remark))
        if not leaf.has_a_scale:
            layout = _at_resolution(layout, leaf.dpi, self.scale.dpi)
        return replace(layout, weight=self._weight_for(leaf, layout))

    def _weight_for(self, leaf: _Leaf, layout: Layout) -> int:
        """Other type is meant to have another weight."""
        x_height, stroke = leaf.in_mm(leaf.measures.x_height), leaf.in_mm(leaf.measures.stroke)
        if not (x_height and stroke and self.x_height and self.stroke and layout.dpi):
            return 0
        if _ratio(x_height, self.x_height) > _OTHER_PRINT:
            return 0
        pixels = round((self.stroke - stroke) * layout.dpi[0] / MM_IN_AN_INCH / WIDENING)
        return min(max(pixels, -MOST_WEIGHT), MOST_WEIGHT)

    def _differences(self, leaf: _Leaf) -> Iterator[str]:
        own = leaf.measures
        for what, pixels, usual, limit, (less, more) in (
            ("sheet", own.width, self.sheet[0], _OTHER_SHEET, ("narrower", "wider")),
            ("sheet", own.height, self.sheet[1], _OTHER_SHEET, ("shorter", "taller")),
            ("print", own.x_height, self.x_height, _OTHER_PRINT, ("smaller", "larger")),
            ("print", own.stroke, self.stroke, _OTHER_WEIGHT, ("lighter", "heavier")),
        ):
            if (size := leaf.in_mm(pixels)) and usual and _ratio(size, usual) > limit:
                yield f"its {what} is {more if size > usual else less}"
        area = leaf.area_in_mm()
        if area and np.any(np.ptp(area.content, axis=0) / self.page.text > _LARGER_CONTENT):
            yield "it has something beyond the usual text"


def decide_book(layouts: Iterator[Layout]) -> Callable[[Layout], Layout]:
    leaves = [_Leaf.of(layout) for layout in layouts if layout.measures]
    if not leaves:
        return _unchanged
    scale = _Scale.of(leaves)
    leaves = [scale.scaled(leaf) for leaf in leaves]
    width, height, x_height, stroke = (
        _usual(leaf.in_mm(getattr(leaf.measures, name)) for leaf in leaves) or 0
        for name in ("width", "height", "x_height", "stroke")
    )
    page = _common_page(leaves, (width, height))
    return Book(scale, page, (width, height), x_height, stroke, len(leaves) >= _FEWEST_TO_COMPARE)


def _unchanged(layout: Layout) -> Layout:
    return layout


def _common_page(leaves: list[_Leaf], sheet: tuple[float, float]) -> BookPage:
    """A full page's text with even margins, and room for the notes and plates of the others."""
    areas = [leaf.area_in_mm() for leaf in leaves]
    if not (printed := [area for area in areas if area]):
        return BookPage(sheet, sheet, 0)
    bodies = np.array([area.body for area in printed])
    sizes = np.ptp(bodies, axis=1)
    text = np.quantile(sizes, _FULL_PAGE, axis=0, method="nearest")
    margin = np.clip(np.mean(sheet - text) / 2, *np.multiply(_MARGINS, text.min()))
    size = text + 2 * margin
    needs = np.ptp([area.content for area in printed], axis=1) + 2 * _LEAST_MARGIN
    needs = needs[(needs <= _MOST_GROWTH * size).all(axis=1)]
    size += max((needs - size).max(initial=0), 0)  # on both axes, so that the margins stay even
    head = np.median(bodies[sizes[:, 1] >= _SHORT * text[1], 0, 1])
    (width, height), (text_width, text_height) = np.ceil([size, text]).tolist()
    return BookPage((width, height), (text_width, text_height), round(float(head)))


def _at_resolution(layout: Layout, own: float, common: float) -> Layout:
    """A page that is resampled anyway takes the book's pixels too, unless that loses too many."""
    aspect, warp = layout.dpi[1] / layout.dpi[0] if layout.dpi else 1, Warp(layout.steps)
    zoom = common / own
    if zoom == 1 or warp.is_exact() or not 1 / _FARTHEST < zoom < _FARTHEST:
        return replace(layout, dpi=(own, own * aspect))
    height, width = (round(side * zoom) for side in layout.steps[-1].shape)
    steps = (*layout.steps, Homography.zoom(zoom, (height, width)))
    return replace(layout, steps=steps, dpi=(common, common * aspect))


def _usual(values: Iterable[float | None]) -> float | None:
    """Rounded, so that a change to one page seldom has all the others rendered again."""
    known = [value for value in values if value]
    return float(f"{median(known):.3g}") if known else None


def _dpi_for(pixels: float | None, millimetres: float | None) -> float | None:
    return pixels * MM_IN_AN_INCH / millimetres if pixels and millimetres else None


def _ratio(first: float, second: float) -> float:
    return max(first / second, second / first)
