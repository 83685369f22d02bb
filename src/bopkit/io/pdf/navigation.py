"""Keep bookmarks, links and page labels true when pages are cut out, split or left out."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pikepdf
from pikepdf import Array, Dictionary, Name

from bopkit.io.affine import Box
from bopkit.io.pdf.placement import Placement
from bopkit.io.pdf.sharing import Cut

# For each kind of destination, whether its numbers are x or y (ISO 32000-1, table 151).
_AXES = {
    "/XYZ": (0, 1),
    "/Fit": (),
    "/FitB": (),
    "/FitH": (1,),
    "/FitBH": (1,),
    "/FitV": (0,),
    "/FitBV": (0,),
    "/FitR": (0, 1, 0, 1),
}
_OTHER_FILES = (Name.GoToR, Name.GoToE)
_CORNER = 0.02  # of a page's length: a place so near its edge stands for the whole page


class NewPage(NamedTuple):
    page: Any
    placement: Placement | None
    """None if its coordinates are as they were."""


def redirect(pdf: pikepdf.Pdf, old_pages: list[Any], fates: list[list[NewPage]]) -> None:
    """`fates` has what became of each old page. What led to one that is gone leads to the next."""
    if not any(fates):
        _forget_destinations(pdf)
        return
    numbers = {page.objgen: index for index, page in enumerate(old_pages)}
    for destination in list(_destinations(pdf)):
        page = destination[0]
        index = numbers.get(page.objgen) if isinstance(page, Dictionary) else page
        if not isinstance(index, int) or not 0 <= index < len(fates):
            continue
        if fates[index]:
            _follow(destination, fates[index])
            continue
        following = (fate[0] for fate in fates[index:] if fate)
        earlier = (fate[-1] for fate in reversed(fates) if fate)
        nearest = next(following, None) or next(earlier)
        destination[0], destination[1] = nearest.page, Name.Fit
        while len(destination) > 2:
            del destination[2]


def relabel(pdf: pikepdf.Pdf, counts: list[int]) -> None:
    """Each old page has become so many, which keep its label."""
    if not isinstance(pdf.Root.get("/PageLabels"), Dictionary):
        return
    tree = pikepdf.NumberTree(pdf.make_indirect(pdf.Root.PageLabels))
    ranges = {start: style for start, style in tree.items() if isinstance(style, Dictionary)}
    start, style, expected, new_index = 0, Dictionary(S=Name.D), None, 0
    labels: list[Any] = []
    for index, count in enumerate(counts):
        if index in ranges:
            start, style, expected = index, ranges[index], None
        first = style.get("/St")
        number = (int(first) if isinstance(first, int | Decimal) else 1) + index - start
        for _ in range(count):
            if number != expected:
                labels += [new_index, Dictionary({**dict(style.items()), "/St": number})]
            expected, new_index = number + 1, new_index + 1
    pdf.Root.PageLabels = pdf.make_indirect(Dictionary(Nums=Array(labels)))


def _forget_destinations(pdf: pikepdf.Pdf) -> None:
    """No page is left for them, though others may be joined to the file."""
    for holder in (pdf.Root, pdf.Root.get("/Names")):
        for key in ("/Outlines", "/Dests", "/OpenAction", "/PageLabels"):
            if isinstance(holder, Dictionary) and key in holder:
                del holder[key]


def _destinations(pdf: pikepdf.Pdf) -> Iterator[Any]:
    """Outlines, links, names and actions all hold them, so every object is searched."""
    pending: list[Any] = list(pdf.objects)
    while pending:
        value = pending.pop()
        if isinstance(value, Array):
            if len(value) > 1 and isinstance(value[1], Name) and str(value[1]) in _AXES:
                yield value
            inner = list(value)
        elif isinstance(value, Dictionary) and value.get("/S") not in _OTHER_FILES:
            inner = [each for _, each in value.items()]
        else:
            continue
        pending += [
            each for each in inner if isinstance(each, Array | Dictionary) and not each.is_indirect
        ]


def _follow(destination: Any, parts: list[NewPage]) -> None:
    """To the part that has the place, and to where it is now."""
    destination[0] = parts[0].page
    placements = [part.placement for part in parts if part.placement]
    if not placements:
        return
    given = {}
    for place, axis in zip(range(2, len(destination)), _AXES[str(destination[1])], strict=False):
        with suppress(TypeError, ValueError):  # null leaves a coordinate as the reader has it
            given[place] = axis, float(destination[place])
    old = placements[0].old_page
    point = list(old.centre)
    for axis in {axis for axis, _ in given.values()}:
        point[axis] = float(np.mean([value for each, value in given.values() if each == axis]))

    cut, (x, y) = Cut(placements), point
    is_inside = old.grown(-_CORNER * max(old.width, old.height)).holds(Box(x, y, x, y))
    tells_half = is_inside and any(axis == cut.axis for axis, _ in given.values())
    owner = cut.owner((x, y)) if tells_half else 0
    destination[0], new = parts[owner].page, placements[owner].new_page
    for place, (axis, value) in given.items():
        moved = placements[owner].ink_movement.point(*((x, value) if axis else (value, y)))
        destination[place] = min(max(moved[axis], new[axis]), new[axis + 2])
