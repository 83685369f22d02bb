"""Recall the unknown pixels of a page from its other glyphs, and never guess between two.

The unknown is shared out among the marks that it cuts. What is left of each is sought all over the
page. If every place that it fits shows the same glyph, they vote. If not, its part is left.
Lengths are in glyph heights.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from bopkit._runtime.jit import FULL, ZERO, kernel
from bopkit._runtime.remarks import Code, Remark
from bopkit._runtime.threads import thread_map
from bopkit.bilevel.extent import extent
from bopkit.bilevel.morphology import dilate, erode, opening
from bopkit.core.bits import Bits, Indices, Words, pack, unpack
from bopkit.core.hamming import masked_distances
from bopkit.restore.digits import may_be_another_digit
from bopkit.restore.pages import is_negative
from bopkit.restore.print_size import Glyphs, find_glyphs, is_digit_shaped
from bopkit.restore.regions import Box
from bopkit.restore.smoothing import majority_filter

_LONGEST_PIECE = 2.0
_BESIDE, _ABOVE = 0.08, 0.4  # context; above and below it takes in dots and ascenders
_THIN = 0.25  # an unknown line that is thinner needs less context
_LEAST_KNOWN = 0.25  # of a window; less would fit anything
_LARGEST_HOLE = 8  # more than a punch makes; a larger place may hide print
_PROBES, _MOST_PLACES, _VOTERS = 64, 6000, 12

# Empirical, on scanned books and on ledgers. Distances are Hamming's, over the length of outline.
_WORST_FIT = 0.7
_AS_GOOD, _SLACK = 1.15, 0.1  # a place fits alike within this factor of the best, plus this
_LEAST_SLACK = 11  # pixels; a little of a glyph fits some other one this well by chance
_RIVAL_AREA = 0.015  # in square glyph heights: less than the gap that makes a 3 of an 8
_TALL = 0.85  # of the height that a fifth of the glyphs reach; digits are no shorter
_RARE = 0.003  # of the places that fit, so few are dirt and no rival

_EIGHT = np.ones((3, 3), np.bool_)


class Completed(NamedTuple):
    page: Bits
    left: Bits
    """The unknown pixels that stay as they were."""
    in_margins: Bits
    """Those outside the print, which became paper."""

    def remarks(self) -> list[Remark]:
        outcomes: list[tuple[Code, str, Bits]] = [
            ("mask-left", "left as found, since no glyph fits or several fit alike", self.left),
            ("mask-cleared", "outside the print, and made paper", self.in_margins),
        ]
        remarks = []
        for code, outcome, where in outcomes:
            if count := ndimage.label(where, _EIGHT)[1]:
                places = "1 masked place is" if count == 1 else f"{count} masked places are"
                remarks.append(Remark(code, f"{places} {outcome}"))
        return remarks


class _Piece(NamedTuple):
    box: Box
    """Round the piece and what is left of its glyph."""
    hidden: Bits
    """The piece, in its box."""


def complete(page: Bits, unknown: Bits, taught: Bits | None) -> Completed:
    """`taught` is a sheet of clean print to recall from as well."""
    nearest = ndimage.distance_transform_edt(unknown, return_distances=False, return_indices=True)
    guess = page[tuple(nearest)]
    paper = is_negative(guess)
    guess, filled, left = guess ^ paper, page ^ paper, np.zeros_like(page)
    steady = _steadied(guess) & ~unknown
    glyphs = find_glyphs(steady)
    in_margins = unknown & ~_within_print(steady, glyphs.height)
    in_margins &= ~opening(unknown, round(_LARGEST_HOLE * glyphs.height))
    filled[in_margins] = False
    memory = _Memory(guess, unknown, taught, glyphs)
    pieces = list(_pieces(steady, unknown & ~in_margins, glyphs.height))
    for (box, hidden), answer in zip(pieces, thread_map(memory.recall, pieces), strict=True):
        if answer is None:
            left[box] |= hidden
        else:
            filled[box][hidden] = answer[hidden]
    return Completed(filled ^ paper, left, in_margins)


def _steadied(page: Bits) -> Bits:
    return majority_filter(np.pad(page, 1, "edge"))[1:-1, 1:-1].view(np.bool_)


def _within_print(ink: Bits, height: float) -> Bits:
    within = np.zeros_like(ink)
    within[extent(opening(ink, 2), cell=1, rim=round(height)) or np.s_[:, :]] = True
    return within


def _pieces(ink: Bits, unknown: Bits, height: float) -> Iterator[_Piece]:
    """Each unknown pixel goes with the nearest mark that is cut. Long pieces are cut up in turn."""
    marks, count = ndimage.label(ink, _EIGHT)
    is_cut = np.zeros(count + 1, np.bool_)
    is_cut[marks[ink & dilate(unknown)]] = True
    boxes = [None, *ndimage.find_objects(marks)]
    owners = np.zeros_like(marks)
    if is_cut.any():
        distance, nearest = ndimage.distance_transform_edt(~is_cut[marks], return_indices=True)
        owners = np.where(distance <= height, marks[tuple(nearest)], 0)
    side = round(_LONGEST_PIECE * height)
    is_glyph = np.array([box is not None and max(marks[box].shape) <= side for box in boxes])

    ys, xs = np.nonzero(unknown)
    owner = owners[ys, xs]
    in_grid = ~is_glyph[owner]
    keys = np.stack([owner, ys // side * in_grid, xs // side * in_grid], axis=1)
    groups = ndimage.value_indices(np.unique(keys, axis=0, return_inverse=True)[1].ravel())
    for (members,) in groups.values():
        y, x = ys[members], xs[members]
        corners = np.array([[y.min(), x.min()], [y.max() + 1, x.max() + 1]])
        reach = np.ceil(height * np.array([_ABOVE, _ABOVE])).astype(int)
        if is_glyph[mark := owner[members[0]]]:
            rows, columns = boxes[mark]
            corners = np.vstack([corners, [rows.start, columns.start], [rows.stop, columns.stop]])
            reach[1] = np.ceil(height * _BESIDE)
        top, left = np.maximum(corners.min(axis=0) - reach, 0)
        bottom, right = np.minimum(corners.max(axis=0) + reach, ink.shape)
        hidden = np.zeros((bottom - top, right - left), np.bool_)
        hidden[y - top, x - left] = True
        yield _Piece(np.s_[top:bottom, left:right], hidden)


class _Memory:
    """Every window of a page, and of the taught print below it."""

    def __init__(self, page: Bits, unknown: Bits, taught: Bits | None, glyphs: Glyphs) -> None:
        taught = np.zeros((0, 0), np.bool_) if taught is None else taught
        margin = round(_LONGEST_PIECE * glyphs.height) if taught.size else 0
        self._sheet = _stacked(page, np.pad(taught, margin))
        self._unknown = _stacked(unknown, np.pad(np.zeros_like(taught), margin))
        self._height = glyphs.height
        self._rival_area = max(_RIVAL_AREA * glyphs.height**2, 2)
        self._steady = _steadied(self._sheet)
        self._digits = _digit_boxes(self._steady)
        # Where paper and ink may be, give or take a pixel. Deep in the unknown, neither may.
        near = np.stack([dilate(~self._sheet), dilate(self._sheet)]) & ~erode(self._unknown)
        self._near = np.pad(pack(near), ((0, 0), (0, 0), (0, 1)))

    def recall(self, piece: _Piece) -> Bits | None:
        """The piece's box as the places that fit it show it, or None if they differ."""
        known = ~self._unknown[piece.box]
        if known.mean() < _LEAST_KNOWN:
            return None
        corners = self._fits(piece, known)
        reach = 2 * round(_THIN * self._height / 2) + 1
        is_thin = not erode(piece.hidden, reach).any()
        if is_thin and not len(corners):
            corners = self._fits(piece, known & dilate(piece.hidden, 2 * reach + 1))
        if not len(corners) or self._guesses_a_digit(piece, corners[0]):
            return None
        fits = sliding_window_view(self._sheet, known.shape)[tuple(corners.T)]
        answer: Bits = fits[:_VOTERS].mean(axis=0) >= 0.5
        rivals = _unlike(fits, answer, piece.hidden) >= self._rival_area
        return None if rivals.mean() > (_RARE if is_thin else 0) else answer

    def _fits(self, piece: _Piece, known: Bits) -> Indices:
        """[place, (y, x)]: where the known pixels fit about as well as anywhere, best first."""
        query = self._sheet[piece.box]
        corners = self._places(self._steady[piece.box], known)
        unknown = sliding_window_view(self._unknown, query.shape)[tuple(corners.T)]
        corners = corners[unknown[:, piece.hidden].mean(axis=1) < 0.5]
        if not len(corners):
            return corners
        windows = sliding_window_view(self._sheet, query.shape)[tuple(corners.T)]
        key, mask, stored = (pack(each.reshape(-1, query.size)) for each in (query, known, windows))
        (distances,) = masked_distances(key, mask, stored)
        outline = np.count_nonzero(known & query & dilate(~query))
        if distances.min() > _WORST_FIT * outline + 1:
            return corners[:0]
        slack = max(_SLACK * outline, _LEAST_SLACK)
        alike = np.flatnonzero(distances <= _AS_GOOD * distances.min() + slack)
        return corners[alike[np.argsort(distances[alike], kind="stable")]]

    def _guesses_a_digit(self, piece: _Piece, corner: Indices) -> bool:
        """Whether the window at `corner` shows a digit that the known pixels do not prove."""
        here = np.array([piece.box[0].start, piece.box[1].start])
        middle = corner + np.argwhere(piece.hidden).mean(axis=0)
        starts, stops = self._digits[:, 1::-1], self._digits[:, :1:-1]
        for index in np.flatnonzero(((starts - 1 <= middle) & (middle <= stops)).all(axis=1)):
            glyph = self._sheet[tuple(map(slice, starts[index], stops[index]))]
            place = tuple(map(slice, starts[index] + here - corner, stops[index] + here - corner))
            seen, known = self._sheet[place], ~self._unknown[place]
            if seen.shape != glyph.shape:  # it would run off the page
                return True
            is_at_odds = _unlike(seen[None], glyph, known)[0] >= self._rival_area
            if is_at_odds or may_be_another_digit(glyph, known):
                return True
        return False

    def _places(self, query: Bits, known: Bits) -> Indices:
        """The corners of the windows that have a tuple of the known pixels, give or take one."""
        rng = np.random.default_rng(0)
        probes = []
        for colour in (0, 1):
            pixels = rng.permutation(np.argwhere(known & (query == colour)))[: _PROBES // 2]
            probes.append(np.insert(pixels, 0, colour, axis=1))
        rows, columns = np.subtract(self._sheet.shape, query.shape) + 1
        found = np.empty((rows, -(-columns // 64)), np.uint64)
        _conjoin(self._near, rng.permutation(np.vstack(probes)), found)
        words = np.flatnonzero(found)
        words = words[rng.permutation(len(words))[:_MOST_PLACES]]
        which, bits = np.nonzero(unpack(found.take(words)[:, None], 64))
        ys, xs = np.divmod(64 * words[which] + bits, 64 * found.shape[1])
        chosen = rng.permutation(np.flatnonzero(xs < columns))[:_MOST_PLACES]
        return np.stack([ys[chosen], xs[chosen]], axis=1)


def _digit_boxes(sheet: Bits) -> np.ndarray:
    """Of the glyphs that have a digit's shape, and are as tall as capitals."""
    boxes = find_glyphs(sheet).boxes
    heights = boxes[:, 3] - boxes[:, 1]
    shortest = _TALL * np.quantile(heights, 0.8) if len(boxes) else 0
    digits: np.ndarray = boxes[is_digit_shaped(boxes) & (heights >= shortest)]
    return digits


def _stacked(above: Bits, below: Bits) -> Bits:
    width = max(above.shape[1], below.shape[1])
    widened = [np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in (above, below)]
    return np.vstack(widened)


def _unlike(windows: Bits, answer: Bits, hidden: Bits) -> Indices:
    """For each window: its hidden pixels that are over a pixel away from their like in `answer`."""
    tall = np.pad(windows, ((0, 0), (2, 2), (1, 1)), "edge").reshape(-1, answer.shape[1] + 2)
    steady = majority_filter(tall).view(np.bool_)
    ink, near_ink = (
        each.reshape(len(windows), -1, tall.shape[1])[:, 2:-2, 1:-1]
        for each in (steady, dilate(tall))
    )
    extra, missing = ink & ~dilate(answer), answer & ~near_ink
    return np.count_nonzero((extra | missing) & hidden, axis=(1, 2))


@kernel
def _conjoin(near: Words, probes: Indices, found: Words) -> None:
    """Boolean recall, 64 places at a time. Each probe, (colour, dy, dx), selects a plane to AND."""
    for y in range(len(found)):
        for word in range(found.shape[1]):
            places = FULL
            for probe in range(len(probes)):
                ink, dy, dx = probes[probe, 0], probes[probe, 1], probes[probe, 2]
                first, shift = word + (dx >> 6), np.uint64(dx & 63)
                bits = near[ink, y + dy, first] >> shift
                if shift:
                    bits |= near[ink, y + dy, first + 1] << (np.uint64(64) - shift)
                places &= bits
                if places == ZERO:
                    break
            found[y, word] = places
