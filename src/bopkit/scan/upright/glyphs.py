"""Cut a sample of glyphs out of a raw page, each turned so that its line of text is level."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from bopkit.scan.components import Components
from bopkit.scan.rasters import Samples, closed, local_maximum, reduced
from bopkit.scan.upright.lines import find_lines

# Lengths are in pixels of the page as it is looked at, where a letter is 8 to 40 across.
_PAPER_CELL, _PAPER_WINDOW = 4, 11  # paper shows within 44 pixels of any stroke
_PEAK_WINDOW = 13  # reaches from the edge of a stroke to its middle
_FAINTEST = 28  # of 255: print is at least this much darker than its paper
_SMALLEST, _LARGEST = 5, 150  # the height of a mark that can be a glyph or a word
_THINNEST = 3  # an l or a 1
_LONGEST = 15  # a word's length over its height; a rule is longer
_INK_FROM = 0.45  # of a stroke's darkness: a little under a half, so that hairlines stay whole
_HEAVIEST = 40  # a mark counts by its size up to this, so a page's headline does not outvote it
_DOT = 0.75  # of a typical mark's size: what is smaller is a dot, an accent or a speck
_SHOW_THROUGH = 0.4  # of a typical mark's contrast: what is fainter is from the other side
_WIDEST = 1.7  # an m's width over its height; anything wider is letters that touch
_NARROWEST = 0.4  # of a word's height: the least that is cut off it
_PIECES_PER_MARK = 3  # so that one long word, or one tangle, has no great say
_DARKEST_PAPER = 64  # on darker ground, noise would pass for contrast
_FINE = 20  # a mark under this size is doubled as it is turned
_UNCLEAR = 0.05  # the odds of a mark that lies in no line, against 1 for one in a clear line


class Glyph(NamedTuple):
    picture: Samples
    """Darkness, cut to the glyph's box. Its line of text runs across it."""
    quarters: int
    """It was levelled and then turned clockwise by this many right angles, 0 or 1."""
    skew: float
    """The clockwise degrees by which it was off level."""
    place: complex
    """x + iy, each from 0 to 1 across the page."""


class Marks:
    """The connected marks of a grey page that may be print."""

    def __init__(self, grey: Samples) -> None:
        self._darkness = _darkness(grey)
        peaks = local_maximum(self._darkness, _PEAK_WINDOW)
        threshold = cv2.max(cv2.convertScaleAbs(peaks, alpha=_INK_FROM), _FAINTEST)
        self.ink = self._darkness > threshold
        self._parts = Components.of(self.ink)

        left, top, width, height = self._parts.boxes.T
        short, long = np.minimum(width, height), np.maximum(width, height)
        middles = np.stack([top + height // 2, left + width // 2])
        contrast = peaks[*middles].astype(float)
        weights = np.minimum(short, _HEAVIEST) * (contrast + 1) ** 2
        fits = (
            (long > _SMALLEST)
            & (short <= _LARGEST)
            & (long <= _LONGEST * short)
            & (short >= _THINNEST)
        )

        self.size = _median(short[fits], weights[fits])
        """The short side of a typical mark, or 0. Dark and large ones count for more."""
        fits &= long >= _DOT * self.size
        fits &= contrast >= _SHOW_THROUGH * _median(contrast[fits], weights[fits])
        self._chosen = np.flatnonzero(fits)
        self._middles, self._weights = middles[:, fits], weights[fits]

    def glyphs(self) -> Iterator[Glyph]:
        """From all over the page in a fixed random order, the likeliest print first."""
        if not len(self._chosen):
            return
        kept = np.zeros(len(self._parts.areas), np.uint8)
        kept[self._chosen] = 255
        print_alone = kept.take(self._parts.labels[::2, ::2]) & self._darkness[::2, ::2]
        lines = find_lines(print_alone, self.size / 2, self._middles // 2, self._weights)
        odds = self._weights * (lines.clarity + _UNCLEAR)
        draws = np.random.default_rng(0).exponential(size=len(odds)) / odds
        for mark in np.argsort(draws, kind="stable").tolist():
            quarters = int(lines.downward[mark])
            level = _turned(self._picture(self._chosen[mark]), 90 * quarters - lines.skews[mark])
            y, x = self._middles[:, mark] / self.ink.shape
            for piece in _letters(level, _PIECES_PER_MARK):
                yield Glyph(piece, quarters, lines.skews[mark], complex(x, y))

    def _picture(self, index: int) -> Samples:
        """A mark's darkness, with its soft edge but without its neighbours."""
        box = tuple(slice(max(side.start - 1, 0), side.stop + 1) for side in self._parts.box(index))
        own = (self._parts.labels[box] == index).view(np.uint8)
        return self._darkness[box] * cv2.dilate(own, None)


def _median(values: np.ndarray, weights: np.ndarray) -> float:
    if not len(values):
        return 0
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def _darkness(grey: Samples) -> Samples:
    """How much darker each pixel is than the paper round it, as a share of 255."""
    small = closed(reduced(local_maximum(grey, 3), _PAPER_CELL), _PAPER_WINDOW)
    paper = cv2.resize(small, grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
    return cv2.divide(cv2.subtract(paper, grey), cv2.max(paper, _DARKEST_PAPER), scale=255)


def _turned(picture: Samples, degrees: float) -> Samples:
    """Clockwise, at twice the size if it is small, so that its box can be found more exactly."""
    height, width = picture.shape
    zoom = 2 if min(height, width) < _FINE else 1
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
