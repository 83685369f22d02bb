"""The stages that make a page look like the others of its book."""

from dataclasses import replace

import cv2
import numpy as np

from bopkit._runtime.remarks import Remark
from bopkit.io.padding import reframed
from bopkit.io.picture import Picture
from bopkit.pipeline.layout import BookPage
from bopkit.pipeline.page import Page
from bopkit.pipeline.stages.regions import region
from bopkit.scan.analysis import Analysis
from bopkit.scan.ink.weight import reweighted
from bopkit.scan.paper_sizes import MM_IN_AN_INCH
from bopkit.scan.type_area import TypeArea, find_type_area

_FULL = 0.9  # of the usual text's width or height
_AT_THE_HEAD = 0.04  # of its height: a short page that starts so near the top, starts there
_CLEARANCE = 1  # mm between the content and the edge, which is more than the error of finding it
_REDUCED = Remark("stands-out", "it is larger than the book's page, so it was reduced to fit")


def match_weight(page: Page) -> list[Page]:
    pixels = page.settings.get("weight", page.layout.weight)
    if not pixels or page.ink is None or (page.in_tone is not None and page.in_tone.all()):
        return [page]
    change = f"its strokes were made {abs(pixels)} pixel(s) {'wider' if pixels > 0 else 'narrower'}"
    return [page.retouched(reweighted(page.ink, pixels)).noted(Remark("weight-changed", change))]


def place_in_book(page: Page) -> list[Page]:
    """Only bare margins are cut off: the content is measured anew, on the finished page."""
    book, picture = page.layout.book, page.picture()
    if book is None or page.dpi is None:
        return [page]
    area, mm = _type_area(page, picture), page.dpi[0] / MM_IN_AN_INCH
    sheet = np.array([picture.pixels.shape[1], len(picture.pixels) * page.aspect])
    size = mm * np.array(book.size)
    corner = (size - sheet) / 2
    if area:
        held = (area.content + _CLEARANCE * mm * np.array([[-1], [1]])).clip(0, sheet)
        if (reduction := max(np.ptp(held, axis=0) / size)) > 1:
            page, size, mm = page.noted(_REDUCED), size * reduction, mm * reduction
        corner = _corner_for(area.body, sheet, book, mm).clip(-held[0], size - held[1])
    (columns, rows), (left, top) = (
        np.rint([size, corner] / np.array([1, page.aspect])).astype(int).tolist()
    )
    if page.ink is not None:
        page = replace(page, ink=reframed(Picture(page.ink), (rows, columns), top, left).pixels)
    picture = reframed(picture, (rows, columns), top, left)
    dpi = columns * MM_IN_AN_INCH / book.size[0], rows * MM_IN_AN_INCH / book.size[1]
    result = replace(picture, metadata=replace(picture.metadata, dpi=dpi))
    return [replace(page.with_dpi(dpi), result=result).shifted(left, top)]


def _type_area(page: Page, picture: Picture) -> TypeArea | None:
    marked = region(page, "content")
    if marked is None or not marked.any():
        return find_type_area(Analysis(picture.grey(), page.aspect))
    level = page.skew.mask(marked) if page.skew else marked
    left, top, width, height = cv2.boundingRect(level.view(np.uint8))
    box = left, top * page.aspect, left + width, (top + height) * page.aspect
    return TypeArea(*box, *box)


def _corner_for(body: np.ndarray, sheet: np.ndarray, book: BookPage, mm: float) -> np.ndarray:
    """Where the sheet's top left goes. Less than a full page of text keeps its place within one."""
    size, text = mm * np.array([book.size, book.text])
    (left, top), spare = body[0], text - np.ptp(body, axis=0)
    is_narrow, is_short = spare > (1 - _FULL) * text
    indent, drop = spare[0] / 2, min(spare[1] / 2, 0)
    if is_narrow:
        indent = np.clip(left - (sheet[0] - text[0]) / 2, 0, spare[0])
    if is_short and top - mm * book.head > _AT_THE_HEAD * text[1]:
        drop = min(top - mm * book.head, spare[1])
    corner: np.ndarray = (size - text) / 2 + (indent - left, drop - top)
    return corner
