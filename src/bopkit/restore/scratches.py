"""Find scratches: the thin, broken and slightly slanting lines that run down microfilm.

From near by a worn rule looks the same, and so does a column of ls. But those keep within the
print, and a scratch runs through the margins and off the page.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from bopkit.bilevel.morphology import closing, opening, packed_morph
from bopkit.bilevel.rows import neighbour
from bopkit.core.algebra import transpose
from bopkit.core.bits import Bits, Indices, pack, weights

# Lengths are in pixels, as a scratch is a hairline whatever the size of the print.
_BAND = 64  # the rows in one word of a column
_CLEAR_STEPS = (-4, -3, 3, 4)  # a hair has paper this far to its sides
_BESIDE_STEPS = (-9, -6, 6, 9)  # where the hairs of mere dirt are counted
_PLAIN_SURPLUS = 14  # this many more hairs than dirt could give show a line in a band
_LEAST_COVER = 0.4  # of the bands
_ACROSS = np.arange(-4, 5)
_STEADY_ROWS = 49  # over which the centre of a line is averaged

_EDGE = 12  # rows at the top and the bottom that must be free of print
_SOLID = (2, 5)  # print has such pieces, which hairs and fine dirt have not
_BARE, _BARE_BESIDE_PRINT = 0.002, 0.15  # solid ink: its share of rows, and of the page's share
_LEAST_IN_MARGINS = 0.15  # of their rows
_PINHOLE = 3  # the longest gap that noise makes in a rule, and the shortest piece of a line
_STRETCH, _LEAST_SHOWN = 33, 0.25  # rows, and how much more of them a line covers than dirt
_LONGEST_PIECE = 0.3  # of the page's height; a line with a longer one is a rule
_END_GAP = 1.5  # times the longest gap within the line
_SHORTEST_STEM = 7


class Scratches(NamedTuple):
    lanes: Bits
    """Their courses, gaps included, with a pixel to each side."""
    strokes: Bits
    """The print that interrupts a lane: what crosses it, or lies along it and is wider."""


def find_scratches(page: Bits) -> Scratches:
    lanes, strokes = np.zeros((2, *page.shape), np.bool_)
    margins = _margin_rows(page) if len(page) >= 2 * _BAND else None
    # A scratch shows in the margins. Asking that first spares a clean page's stems a closer look.
    if margins is None or not page[margins].any():
        return Scratches(lanes, strokes)
    rows = np.arange(len(page))[:, None]
    for path in _lines_of_hairs(page):
        columns = np.clip(path[:, None] + _ACROSS, 0, page.shape[1] - 1)
        strip = page[rows, columns]
        if not strip[margins].any():
            continue
        off_centre, width = _cross_section(strip)
        on_line = off_centre <= width / 2 + 0.5
        by_chance = min(strip[margins][:, [0, -1]].mean() * on_line.sum(axis=1).mean(), 1)
        if _runs_off_the_page((strip & on_line).any(axis=1), by_chance, margins):
            lane = off_centre <= width / 2 + 1
            is_wider = (strip & lane).sum(axis=1, keepdims=True) > width
            is_print = strip.all(axis=1, keepdims=True) | opening(is_wider, (_SHORTEST_STEM, 1))
            lanes[rows, columns] |= lane & ~is_print
            strokes[rows, columns] |= strip & is_print
    return Scratches(lanes, strokes)


def _lines_of_hairs(page: Bits) -> Iterator[Indices]:
    """The column in each row of every line that covers enough of the page, the fullest first."""
    rows = pack(page)
    beside = np.bitwise_or.reduce([neighbour(rows, 0, step) for step in _CLEAR_STEPS])
    counts = np.bitwise_count(transpose(rows & ~beside, page.shape[1])).T.astype(np.float32)
    hairs = _moved(counts, -1) + counts + _moved(counts, 1)
    dirt = np.mean([_moved(hairs, step) for step in _BESIDE_STEPS], axis=0)
    presence = np.clip((hairs - dirt - np.sqrt(dirt)) / _PLAIN_SURPLUS, 0, 1)
    presence *= 1 + counts / (100 * _BAND)  # of columns that are alike, take the fullest
    drifts = np.arange(-len(counts), len(counts) + 1, 2)  # from top to bottom: up to a degree
    covers = _covers(presence, drifts)
    bands = np.arange(len(presence))[:, None]
    for column in np.argsort(-covers.max(axis=0)):
        if covers[:, column].max() < _LEAST_COVER:
            return
        drift = drifts[covers[:, column].argmax()]
        on_line = (column + _steps(drift, len(presence))[:, None]) % page.shape[1]
        if presence[bands, on_line].mean() >= _LEAST_COVER:  # and not thanks to a fuller line
            presence[bands, (on_line + _ACROSS[1:-1]) % page.shape[1]] = 0
            yield column + _steps(drift, len(page))


def _covers(presence: np.ndarray, drifts: Indices) -> np.ndarray:
    """[drift, column]: the mean along the straight line that crosses the column halfway down."""
    bands, width = presence.shape
    shifted = sliding_window_view(np.pad(presence, ((0, 0), (bands, bands))), width, axis=1)
    lines = (shifted[np.arange(bands), bands + _steps(drift, bands)] for drift in drifts.tolist())
    return np.array([line.mean(axis=0) for line in lines])


def _steps(drift: int, count: int) -> Indices:
    """How far a line is from its middle column, at `count` even depths."""
    return np.round(drift * ((np.arange(count) + 0.5) / count - 0.5)).astype(np.intp)


def _margin_rows(page: Bits) -> Bits | None:
    """The rows above the print and below it, or None if the print reaches the top or the bottom."""
    width = page.shape[1]
    solid = weights(packed_morph(pack(page), width, _SOLID, "shrink", "grow")) / width
    bare = max(_BARE, _BARE_BESIDE_PRINT * solid.mean())
    if max(solid[:_EDGE].mean(), solid[-_EDGE:].mean()) > bare:
        return None
    margins, printed = np.ones(len(page), np.bool_), np.flatnonzero(solid > bare)
    if printed.size:  # ascenders and descenders are not solid
        margins[max(printed[0] - _EDGE, 0) : printed[-1] + _EDGE] = False
    margins[:_EDGE] = margins[-_EDGE:] = True
    return margins


def _cross_section(strip: Bits) -> tuple[NDArray[np.float64], float]:
    """How far each pixel is from the centre of the line, and the line's usual width."""
    hairs = strip & ~strip[:, [0, -1]].any(axis=1, keepdims=True)
    widths, window = hairs.sum(axis=1), np.ones(_STEADY_ROWS)
    near = np.maximum(np.convolve(widths, window, "same"), 1)
    centre = np.convolve(hairs @ _ACROSS, window, "same") / near
    width = np.median(widths[widths > 0]) if widths.any() else 0
    return np.abs(_ACROSS - centre[:, None]), float(width)


def _runs_off_the_page(shown: Bits, by_chance: float, margins: Bits) -> bool:
    """Whether the line is broken, and what it lacks at its ends is just one more of its gaps."""
    pieces = opening(closing(shown[:, None], (2, 1)), (_PINHOLE + 1, 1))[:, 0]
    pieces &= np.convolve(shown, np.ones(_STRETCH) / _STRETCH, "same") > by_chance + _LEAST_SHOWN
    if pieces[margins].mean() < _LEAST_IN_MARGINS:
        return False
    rows = np.flatnonzero(pieces)
    gaps = np.diff(rows) - 1
    piece_lengths = np.bincount(np.cumsum(gaps > _PINHOLE), minlength=1)
    if piece_lengths.max() > _LONGEST_PIECE * len(shown):
        return False
    return bool(max(rows[0], len(shown) - 1 - rows[-1]) <= _END_GAP * gaps.max(initial=0))


def _moved(values: np.ndarray, step: int) -> np.ndarray:
    return np.roll(values, step, axis=-1)
