"""A damaged glyph at every shift, and whether a pattern can account for it."""

from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from bopkit.bilevel.morphology import dilate, opening
from bopkit.core.bits import Bits, Indices, Words, pack
from bopkit.core.hamming import masked_distances

# These are empirical: they pass glyphs with 15% of their pixels flipped, and no random image.
_LEAST_CONTRAST = 0.42  # between the query's density on the pattern's ink and off it
_LEAST_DEVIATIONS = 5.5  # the same, in standard deviations of what noise alone would give
_LEAST_DENSITIES = 0.6  # the sum of those two densities
_MOST_SOLID_EXTRA = 0.3  # of the pattern's ink


class Views:
    """A query as the patterns' frame sees it, at each shift. Unknown pixels are paper in `ink`."""

    def __init__(self, query: Bits, known: Bits, frame: tuple[int, ...], reach: int) -> None:
        size = tuple((np.maximum(frame, query.shape) + 2 * reach).tolist())
        # Beyond the image lies paper, but a mask that reaches its edge goes on.
        self._canvas, self._known = centred(query, size), centred(known, size, "edge")
        self._area = int(known.sum())
        shifts = np.array(list(product(range(-reach, reach + 1), repeat=2)))
        corners = shifts + (np.array(size) - frame) // 2
        self._places = [np.s_[y : y + frame[0], x : x + frame[1]] for y, x in corners]
        self.ink = np.stack([self._canvas[place].ravel() for place in self._places])
        self.known = np.stack([self._known[place].ravel() for place in self._places])
        self.is_shown: Bits = np.asarray(self.known.any(axis=1))
        self.moves = np.abs(shifts).sum(axis=1)

    def distances(self, patterns: Words) -> Indices:
        """[view, pattern]: the known pixels that differ, with the ink that the view leaves out."""
        left_out = self._canvas.sum() - self.ink.sum(axis=1, keepdims=True)
        return masked_distances(pack(self.ink), pack(self.known), patterns) + left_out

    def is_plausible(self, view: int, pattern: Bits) -> bool:
        placed = np.zeros_like(self._canvas)
        placed[self._places[view]] = pattern
        if pattern.any() and not (placed & self._known).any():
            return False  # blank paper is no sign of a pattern that the mask would hide whole
        return _is_plausible(self._canvas, placed & self._known, self._area)


def ink_box(glyph: Bits) -> Bits:
    """True within the smallest rectangle that holds the ink."""
    return np.outer(_span(glyph.any(axis=1)), _span(glyph.any(axis=0)))


def _span(flags: ArrayLike) -> np.ndarray:
    """True from the first True to the last."""
    return np.logical_or.accumulate(flags) & np.logical_or.accumulate(np.flip(flags))[::-1]


def centred(
    shape: Bits, frame: tuple[int, ...], mode: Literal["constant", "edge"] = "constant"
) -> Bits:
    spare = np.subtract(frame, shape.shape)
    return np.pad(shape, np.stack([spare // 2, spare - spare // 2], axis=1), mode)


def _is_plausible(query: Bits, pattern: Bits, area: int) -> bool:
    """The pattern's ink must stand out from the noise, and no solid part may be left over."""
    ink = int(pattern.sum())
    if not ink or area <= ink:
        return bool(np.array_equal(query, pattern))
    on_ink = (query & pattern).sum() / ink
    on_paper = (query & ~pattern).sum() / (area - ink)
    deviation = np.sqrt(on_paper * (1 - on_paper) / ink)
    least_contrast = max(_LEAST_CONTRAST, _LEAST_DEVIATIONS * deviation)
    stands_out = on_ink - on_paper > least_contrast and on_ink + on_paper > _LEAST_DENSITIES

    solid_by_chance = 4 * area * on_paper**4  # noise fills some 2x2 squares too
    solid_extra = opening(query & ~dilate(pattern), 2).sum() - solid_by_chance
    return bool(stands_out and solid_extra < _MOST_SOLID_EXTRA * ink)
