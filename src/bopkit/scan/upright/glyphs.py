"""Cut a sample of glyphs out of a raw page, each turned so that its line of text is level."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from bopkit.scan.rasters import Components, Samples, closed, local_maximum, reduced

# Lengths are in pixels of the page as it is looked at, where a letter is 8 to 40 across.
_PAPER_CELL, _PAPER_WINDOW = 4, 11  # paper shows within 44 pixels of any stroke
_PEAK_WINDOW = 13  # reaches from the edge of a stroke to its middle
_FAINTEST = 28  # of 255: print is at least this much darker than its paper
_SMALLEST, _LARGEST = 5, 150  # the short side of a mark that can be a glyph or a word
_LONGEST = 15  # a word's length over its height; a rule is longer
_LINE_CELLS = 3  # cells across a letter, in the picture from which lines are found
_LINE_BLUR, _LINE_REACH = 1.3, 9  # cells: letters run together; directions are averaged
_WIDEST = 1.7  # an m's width over its height; anything wider is letters that touch
_NARROWEST = 0.4  # of a word's height: the least that is cut off it
_PIECES_PER_MARK = 3


class Glyph(NamedTuple):
    picture: Samples
    """Darkness, cut to the glyph's box. Its line of text runs across it."""
    quarters: int
    """It was levelled and then turned clockwise by this many right angles, 0 or 1."""


class Marks:
    """The connected marks of a grey page that may be print."""

    def __init__(self, grey: Samples) -> None:
        self._darkness = _darkness(grey)
        self._parts = Components.of(_rough_ink(self._darkness))
        sides = np.sort(self._parts.boxes[:, 2:], axis=1)
        short, long = sides.T
        fits = (short >= _SMALLEST - 2) & (long >= _SMALLEST + 1) & (short <= _LARGEST)
        self._chosen = np.flatnonzero(fits & (long <= _LONGEST * short))
        self._short = short[self._chosen]
        left, top, width, height = self._parts.boxes[self._chosen].T
        self._middles = np.stack([top + height // 2, left + width // 2])
        peaks = local_maximum(reduced(self._darkness, 2), 5)[*self._middles // 2]
        self._weights = np.minimum(self._short, 40) * (peaks + 1.0) ** 2

    def __len__(self) -> int:
        return len(self._chosen)

    def size(self) -> float:
        """The short side of a typical mark. Dark and large ones count for more than specks."""
        return float(np.quantile(self._short, 0.5, weights=self._weights, method="inverted_cdf"))

    def glyphs(self) -> Iterator[Glyph]:
        """From all over the page in a fixed random order, the likeliest print first."""
        if not len(self):
            return
        directions = self._line_directions()
        weights = self._weights * (np.abs(directions) + 0.05)
        draws = np.random.default_rng(0).exponential(size=len(self)) / weights
        skews, quarters = _skews_and_quarters(directions, weights)
        for mark in np.argsort(draws, kind="stable").tolist():
            level = _turned(self._picture(self._chosen[mark]), 90 * quarters[mark] - skews[mark])
            for piece in _letters(level, _PIECES_PER_MARK):
                yield Glyph(piece, int(quarters[mark]))

    def _picture(self, index: int) -> Samples:
        """A mark's darkness, with its soft edge but without its neighbours."""
        box = tuple(slice(max(side.start - 1, 0), side.stop + 1) for side in self._parts.box(index))
        own = (self._parts.labels[box] == index).view(np.uint8)
        return self._darkness[box] * cv2.dilate(own, None)

    def _line_directions(self) -> np.ndarray:
        """At each mark, from the structure tensor of print that is blurred into lines.

        As complex numbers: the phase is twice the line's clockwise angle, the modulus its coherence.
        """
        cell = max(round(self.size() / _LINE_CELLS), 2)
        chosen = np.zeros(len(self._parts.areas), np.uint8)
        chosen[self._chosen] = 255
        half = self._parts.labels[::2, ::2]
        only = chosen.take(half) & self._darkness[::2, ::2]
        scale = 2 / cell
        size = [max(round(side * scale), 1) for side in half.shape[::-1]]
        small = cv2.resize(only, size, interpolation=cv2.INTER_AREA).astype(np.float32)
        lines = cv2.GaussianBlur(small, (0, 0), _LINE_BLUR)
        dx, dy = cv2.Scharr(lines, -1, 1, 0), cv2.Scharr(lines, -1, 0, 1)
        rows = self._middles[0] * len(small) // len(self._darkness)
        columns = self._middles[1] * small.shape[1] // self._darkness.shape[1]
        window = (4 * _LINE_REACH + 1,) * 2
        xx, yy, xy = (cv2.blur(each, window)[rows, columns] for each in (dx * dx, dy * dy, dx * dy))
        return (yy - xx - 2j * xy) / (np.abs(xx + yy) + 1)


def _darkness(grey: Samples) -> Samples:
    """How much darker each pixel is than the paper round it, as a share of 255."""
    small = closed(reduced(local_maximum(grey, 3), _PAPER_CELL), _PAPER_WINDOW)
    paper = cv2.resize(small, grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
    return cv2.divide(cv2.subtract(paper, grey), cv2.max(paper, 64), scale=255)


def _rough_ink(darkness: Samples) -> np.ndarray:
    peak = local_maximum(darkness, _PEAK_WINDOW)
    return darkness > cv2.max(cv2.convertScaleAbs(peak, alpha=0.5), _FAINTEST)


def _skews_and_quarters(directions: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each line's angle as degrees of clockwise skew, and 1 if it runs down the page, or 0.

    Skews are kept within 45 degrees of the page's own, so that all the lines of a curled page
    that lies diagonally fall on the same side.
    """
    page = np.angle(np.sum(weights * directions**2), deg=True) / 4
    offsets = np.angle(directions, deg=True) / 2 - page
    quarters = np.round(offsets / 90)
    return page + offsets - 90 * quarters, quarters.astype(int) % 2


def _turned(picture: Samples, degrees: float) -> Samples:
    """Clockwise, at twice the size if it is small, so that its box can be found more exactly."""
    height, width = picture.shape
    zoom = 2 if min(height, width) < 20 else 1
    side = int(zoom * np.hypot(height, width)) + 1
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), -degrees, zoom)
    matrix[:, 2] += (side - width) / 2, (side - height) / 2
    return cv2.warpAffine(picture, matrix, (side, side))


def _letters(word: Samples, most: int) -> list[Samples]:
    """Up to `most` pieces no wider than a letter, cut apart where the word is thinnest."""
    left, top, width, height = cv2.boundingRect((word > word.max() // 2).view(np.uint8))
    if height < _SMALLEST or not most:
        return []
    word = word[top : top + height, left : left + width]
    if width <= _WIDEST * height:
        return [word]
    margin = int(_NARROWEST * height)
    cut = margin + int(word[:, margin:-margin].sum(axis=0).argmin())
    longer, shorter = sorted([word[:, :cut], word[:, cut:]], key=np.size, reverse=True)
    pieces = _letters(shorter, most)
    return pieces + _letters(longer, most - len(pieces))
