"""Measure what is printed on a page: where it lies, how far apart its lines are, and its weight."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from bopkit.bilevel.runs import find_runs
from bopkit.core.bits import Bits
from bopkit.scan.analysis import Analysis
from bopkit.scan.components import Components
from bopkit.scan.enlarging import strokes_of
from bopkit.scan.geometry.borders import without_borders
from bopkit.scan.geometry.mappings import Homography
from bopkit.scan.geometry.resampling import warped
from bopkit.scan.rasters import local_maximum, quantile

# Shares of the page's longer side: 0.004 of an octavo is 0.9 mm, less than the smallest letter.
_DUST, _WORD_SPACE = 0.004, 0.008
_RIM, _SLIVER_LENGTH, _SLIVER_SHAPE = 0.03, 0.05, 8  # the last is a length over a width
_TINT = 0.8  # of the paper's level: what is darker is a picture or a panel, though it be flat
_BODY_DENSITY = 0.2  # of a usual column's print. A note in the margin, or a page number, has less.
_BODY_MASS = 0.05  # of the fullest column of text. A change bar, or a leaf's edge, has less.
_PITCHES, _REGULAR = (1.3, 8), 0.25  # in sizes of a mark; a correlation of one line with the next


class TypeArea(NamedTuple):
    """Lengths are in widths of a pixel of the page, downwards too."""

    left: float
    top: float
    right: float
    bottom: float
    body_left: float
    body_top: float
    body_right: float
    body_bottom: float

    @property
    def content(self) -> np.ndarray:
        """Two corners round all but dust: with page numbers, notes in the margin and pictures."""
        return np.array([[self.left, self.top], [self.right, self.bottom]])

    @property
    def body(self) -> np.ndarray:
        """Two corners round the main text, with its running head and its page number."""
        return np.array([[self.body_left, self.body_top], [self.body_right, self.body_bottom]])


class Measures(NamedTuple):
    """What a book compares its pages by. Lengths are as in `TypeArea`."""

    width: float
    height: float
    area: TypeArea | None
    pitch: float | None
    """From one line to the next."""
    x_height: float | None
    stroke: float | None
    """The mean width of one."""


def measure_page(page: Analysis, skew: float = 0) -> Measures:
    """Of a page that is not clean yet, as it will be once it is turned by `skew` degrees."""
    marks, zoom = page.marks(), page.preview_zoom
    content = _without_dirt(without_borders(marks.ink))
    if skew:
        turn = Homography.turn(content.shape, skew, content.shape).matrix[:2]
        size, levels = (content.shape[1], len(content)), content.view(np.uint8)
        content = warped(levels, turn, size, cv2.INTER_NEAREST, fill=0) > 0
    pitch, height = _line_pitch(content, marks.size), page.x_height()
    return Measures(
        page.shape[1],
        page.shape[0] * page.aspect,
        _area_of(content, zoom),
        pitch and pitch / zoom,
        height,
        height and _stroke_width(strokes_of(page.grey(1)), height),
    )


def find_type_area(page: Analysis) -> TypeArea | None:
    """Of a finished page. None if it is blank."""
    grey = page.zoomed(page.preview_zoom)
    toned = grey < _TINT * quantile(grey[::4, ::4], 0.95)
    return _area_of(_without_dirt(page.marks().ink | toned), page.preview_zoom)


def _without_dirt(marks: Bits) -> Bits:
    """Dust lies alone, and what is left of an edge is a sliver along the frame."""
    side, size = max(marks.shape), np.array(marks.shape[::-1])
    pieces = Components.of(marks)
    starts, sides = pieces.boxes[:, :2], pieces.boxes[:, 2:]
    hugs_a_side = np.minimum(starts + sides, size - starts) < _RIM * side
    is_long = sides > np.maximum(_SLIVER_LENGTH * side, _SLIVER_SHAPE * sides[:, ::-1])
    is_sliver = (hugs_a_side & is_long[:, ::-1]).any(axis=1)
    large = pieces.mask((sides.max(axis=1) > _DUST * side) & ~is_sliver)
    return marks & local_maximum(large, 2 * round(_WORD_SPACE * side) + 1)


def _area_of(content: Bits, zoom: float) -> TypeArea | None:
    left, top, width, height = cv2.boundingRect(content.view(np.uint8))
    if not width:
        return None
    columns = np.count_nonzero(content, axis=0).astype(np.float32)
    density = cv2.blur(columns[None], (round(_WORD_SPACE * max(content.shape)) | 1, 1))[0]
    usual = np.quantile(density, 0.5, weights=density, method="inverted_cdf")
    runs = Components.of(density[None] >= _BODY_DENSITY * usual)
    masses = runs.total(runs.labels > 0, columns[None])
    is_body = runs.mask(masses >= _BODY_MASS * masses.max())[0] & (columns > 0)
    first, last = np.flatnonzero(is_body)[[0, -1]]
    rows = np.flatnonzero(content[:, first : last + 1].any(axis=1))
    rim = _RIM * max(content.shape)
    inner = rows[(rows > rim) & (rows < len(content) - rim)]  # beyond, the sheet's edge may show
    head, foot = (inner if len(inner) else rows)[[0, -1]]
    sides = left, top, left + width, top + height, first, head, last + 1, foot + 1
    return TypeArea(*np.divide(sides, zoom).tolist())


def _line_pitch(content: Bits, mark_size: float) -> float | None:
    """The shift at which the rows of print are most like themselves."""
    rows = np.count_nonzero(content, axis=1).astype(np.float32)
    least, most = (math.ceil(each * mark_size) for each in _PITCHES)
    if not rows.any() or not 1 < least < most < len(rows) / 2:
        return None
    rows -= cv2.blur(rows[None], (most | 1, 1))[0]
    likeness = np.correlate(rows, rows, "full")[len(rows) - 1 :]
    best = least + int(likeness[least:most].argmax())
    before, peak, after = likeness[best - 1 : best + 2].tolist()
    if peak <= max(_REGULAR * likeness[0], before, after):
        return None
    return best + (after - before) / (2 * (2 * peak - before - after))


def _stroke_width(strokes: Bits, x_height: float) -> float | None:
    """Across the stems. Longer runs are bars, rules and pictures."""
    runs = find_runs(strokes)
    widths = runs.stop - runs.start
    stems = widths[widths < x_height / 2]
    return float(stems.mean()) if len(stems) else None
