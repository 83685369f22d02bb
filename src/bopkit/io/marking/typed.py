"""The typed text of a PDF's page as a cover.

A glyph's carrier follows from its place in the page's instructions. The text is drawn only to learn
which glyphs are joined, and how much room the others have.
"""

import math
from collections.abc import Container

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bopkit.core.bits import Bits, Indices
from bopkit.io.affine import Affine
from bopkit.io.marking.layers import Layer, Reading
from bopkit.io.pdf.content import Drawing
from bopkit.io.pdf.frame import POINTS_IN_AN_INCH, ROTATIONS, Frame, Sheet
from bopkit.io.pdf.keys import dictionary_of
from bopkit.io.pdf.lettering import Form, Lettering
from bopkit.io.pdf.rewriting import extract
from bopkit.io.pdf.text_state import UNITS_IN_AN_EM
from bopkit.io.pdf.viewer import Viewer
from bopkit.stego.tracing.glyphs import Glyphs, LabelledRuns, first_carriers
from bopkit.stego.tracing.patterns import Patterns

# The glyphs of a carrier, as the format allows. Longer runs make a smaller file, and less evidence.
_RUN_LENGTHS = (1, 2, 3, 5, 8, 12, 18, 27, 40, 60)

_DPI, _MOST_PIXELS = 600, 40e6  # a page that is larger than A4 is drawn more coarsely
_REACH, _HEIGHT = 2, 44  # pixels; the second is that of ordinary print
# Viewers take a gap of a tenth of an em for a space. Two glyphs that part must stay well below it.
_FURTHEST = 0.03  # ems
_LEVEL = 0.05  # the slope of a line beyond which its glyphs would leave their rows
# A glyph's colour is its number times this, modulo 2**24. Where translucent glyphs overlap, the
# mixed colour is then all but never that of another.
_SCRAMBLER, _COLOURS = 0x9E3779, 1 << 24
_OPACITY, _FAINTEST_INK = 0.6, 50
_EDGE = 40  # grey levels from one pixel to the next that make an obstacle, such as a rule
_ACCENTS = 2  # glyphs before or after a letter that may stand over or under it


def fine_frame(sheet: Sheet) -> Frame:
    scale = min(_DPI * sheet.unit / POINTS_IN_AN_INCH, math.sqrt(_MOST_PIXELS / sheet.box.area))
    return sheet.frame(scale, scale)


def find_text(
    viewer: Viewer, drawing: Drawing, shared_forms: Container[Form], page: int
) -> tuple["TypedText", LabelledRuns]:
    """Also returns its ink, which only a tracer keeps. `page` is the page's number, from 1."""
    lettering = Lettering(viewer.pdf, drawing, shared_forms)
    frame = _along_the_lines(viewer.sheet, lettering)
    runs = _drawn_glyphs(viewer, drawing, lettering, frame)
    return TypedText(lettering, frame, runs, page), runs


class TypedText:
    def __init__(self, lettering: Lettering, frame: Frame, runs: LabelledRuns, page: int) -> None:
        self._lettering, self._frame, self._page = lettering, frame, page
        self._pixels_a_unit, own_reach, has_ems = self._scales()
        count = lettering.count
        has_ink = np.bincount(runs.label, minlength=count + 1)[1 : count + 1] > 0
        self._is_space = has_ems & ~has_ink  # a Type 3 glyph may have a colour of its own

        self._joined = _joined(runs, count, lettering.ties(has_ink) + 1)
        self._glyph_of = self._joined[1 : count + 1]
        reach = np.zeros(self._joined.max() + 1, np.int64)
        reach[self._glyph_of[has_ink]] = _REACH
        np.minimum.at(reach, self._glyph_of, own_reach)
        reach[self._joined[count + 1]] = 0  # the obstacles, and whatever touches them
        firsts = first_carriers(np.arange(count), self._glyph_of, len(reach))
        self._glyphs = Glyphs.of(runs.relabelled(self._joined), firsts, reach, _HEIGHT)

    def layer(self, runs: LabelledRuns, to_page: Affine) -> Layer:
        """`to_page` takes the page's coordinates to its drawing."""
        labels = runs.relabelled(self._joined).painted((self._frame.height, self._frame.width))
        placing = self._frame.to_pixels.inverse().then(to_page)
        return Layer(labels, list(map(self._reading, _RUN_LENGTHS)), self._glyphs.reach, placing)

    def marked(
        self, patterns: Patterns, name: str, most_carriers: float
    ) -> tuple[dict[Form, bytes], int]:
        """The instructions that change, and the number of carriers in use."""
        _, layer, carriers = self._reading(self._run_length(most_carriers))
        shifts = self._glyphs.shifts(patterns.signs(name, layer, carriers))
        moves = np.trunc(shifts[self._glyph_of] / self._pixels_a_unit)
        moves[self._is_space] = np.nan  # it needs no number of its own
        movable = self._glyphs.reach[self._glyph_of] > 0
        return self._lettering.rewritten(moves, movable), len(np.unique(carriers[shifts != 0]))

    def _run_length(self, most_carriers: float) -> int:
        movable = self._glyphs.carrier[self._glyphs.reach > 0]
        fitting = (n for n in _RUN_LENGTHS if len(np.unique(movable // n)) <= most_carriers)
        return next(fitting, _RUN_LENGTHS[-1])

    def _reading(self, run_length: int) -> Reading:
        way = f"text in runs of {run_length}"
        return Reading(way, f"page {self._page} {way}", self._glyphs.carrier // run_length)

    def _scales(self) -> tuple[np.ndarray, Indices, Bits]:
        """For each glyph: the pixels in a unit of a TJ, its reach, and whether its font has ems."""
        count = self._lettering.count
        scales, reach, has_ems = np.ones(count), np.zeros(count, np.int64), np.zeros(count, bool)
        to_pixels = self._frame.to_pixels
        for shown in self._lettering.shown:
            x, y = shown.along(to_pixels)
            if shown.may_move and abs(y) < _LEVEL * x:
                furthest = round(_FURTHEST * UNITS_IN_AN_EM * x, 1) if shown.has_ems else _REACH
                scales[shown.glyphs], reach[shown.glyphs] = x, min(furthest, _REACH)
                has_ems[shown.glyphs] = shown.has_ems
        return scales, reach, has_ems


def _along_the_lines(sheet: Sheet, lettering: Lettering) -> Frame:
    """The frame in which most of the text runs to the right."""

    def level_glyphs(frame: Frame) -> int:
        to_pixels, count = frame.to_pixels, 0
        for shown in lettering.shown:
            x, y = shown.along(to_pixels)
            if shown.is_visible and abs(y) < _LEVEL * x:
                count += shown.glyphs.stop - shown.glyphs.start
        return count

    return max((fine_frame(sheet._replace(rotation=each)) for each in ROTATIONS), key=level_glyphs)


def _drawn_glyphs(
    viewer: Viewer, drawing: Drawing, lettering: Lettering, frame: Frame
) -> LabelledRuns:
    """Glyph n has the label n + 1, and obstacles the next. Overlaps have those after it."""
    count = lettering.count
    colours = np.arange(1, count + 1) * _SCRAMBLER % _COLOURS
    text = lettering.in_colours((colours[:, None] >> [0, 8, 16] & 255) / 255)
    veil = Dictionary(Veil=Dictionary(ca=_OPACITY, CA=_OPACITY))
    resources = dictionary_of({**dict(viewer.page.resources.items()), "/ExtGState": veil})
    probe = Viewer(viewer.pdf, pikepdf.Page(Dictionary(Type=Name.Page, Resources=resources)))
    drawn = probe.draw_on_glass(text._replace(content=f"/Veil gs\n{text.content}"), frame)

    pixels = np.ascontiguousarray(drawn).view("<u4")[..., 0]
    pixels = (pixels & _COLOURS - 1) * (pixels >= _FAINTEST_INK * _COLOURS)
    obstacles = _obstacles(viewer, drawing, frame)
    pixels[obstacles] = np.where(pixels[obstacles], pixels[obstacles], _COLOURS)
    runs = LabelledRuns.of(pixels)
    labels = runs.label * pow(_SCRAMBLER, -1, _COLOURS) % _COLOURS
    is_mixed = labels > count
    labels[is_mixed] = count + 2 + np.arange(is_mixed.sum())
    labels[runs.label == _COLOURS] = count + 1
    return runs._replace(label=labels)


def _obstacles(viewer: Viewer, drawing: Drawing, frame: Frame) -> tuple[Indices, Indices]:
    """The rows and columns of the upright edges in all that is not text."""
    others = {mark for mark in drawing.marks() if mark.kind != "text"}
    if not others:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    half = frame._replace(width=frame.width // 2 or 1, height=frame.height // 2 or 1)
    drawn = np.atleast_3d(viewer.draw(extract(drawing, others), half)).astype(np.int16)
    steps = np.flatnonzero(abs(drawn[:, 1:] - drawn[:, :-1]) > _EDGE) // drawn.shape[2]
    rows, columns = np.divmod(steps, max(half.width - 1, 1))
    rows = np.minimum(2 * rows[:, None] + [0, 0, 1, 1], frame.height - 1)
    return rows.ravel(), (2 * columns[:, None] + [1, 2, 1, 2]).ravel()


def _joined(runs: LabelledRuns, count: int, ties: Indices) -> Indices:
    """A new label for each. Those that touch share one, as do a letter and its accents."""
    labels = max(runs.label.max(initial=0), count + 1) + 1
    gaps = runs.gaps()
    pairs = [ties, np.array(gaps.where(gaps.width <= 0)[:2])]
    left, _, right, _ = runs.boxes(labels)
    for apart in range(1, _ACCENTS + 1):
        first = np.arange(1, count + 1 - apart)
        second = first + apart
        shared = np.minimum(right[first], right[second]) - np.maximum(left[first], left[second])
        narrower = np.minimum(right[first] - left[first], right[second] - left[second])
        pairs.append(np.array([first, second])[:, (2 * shared > narrower) & (narrower > 0)])
    links = np.concatenate(pairs, axis=1)
    graph = coo_array((np.ones(links.shape[1]), tuple(links)), shape=(labels, labels))
    return connected_components(graph, directed=False)[1].astype(np.int64)
