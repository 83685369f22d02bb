"""A mark that runs along the left side of a page, and what its shape says of it."""

from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.margins.lines import percentile, running_median
from bopkit.scan.margins.scale import odd, true_runs
from bopkit.scan.rasters import Area, local_maximum, opened

# Lengths are in millimetres, and empirical: from photocopies and from generated pages.
GRAIN = 0.3  # the gaps within a shadow, which are narrower than those within a letter
SMALLEST_GLYPH, LARGEST_GLYPH = 1.0, 8
UNPRINTABLE = 4.5  # printers leave so much blank
_UNBROKEN = 0.97  # of its rows
_HAIRLINE = 0.6  # less than the x-height of 4 point
_WIDEST_LETTER = 5
_BETWEEN_LETTERS = 0.45  # of the ink across a stem
_BULGE = 0.7
_RAGGED = 0.5  # of its usual thickness, by which a line's thickness varies
_GRAINS, _FEWEST_GRAINS = 0.5, 5  # specks and pinholes: in a square millimetre, and in all
_FINE = 6  # pixels in a millimetre, below which the counters of small letters look like grain


class Streak(NamedTuple):
    area: Area
    body: Bits
    """The mark within `area`, with the gaps in its grain filled."""
    ink: Bits
    outer: np.ndarray
    inner: np.ndarray
    """For each row, how many millimetres from the side it begins and ends."""
    mm: float
    """In pixels."""

    @classmethod
    def of(cls, parts: Components, index: int, margin: Bits, mm: float) -> Self:
        area = parts.box(index)
        body = parts.labels[area] == index
        outer = area[1].start + body.argmax(axis=1)
        inner = area[1].stop - body[:, ::-1].argmax(axis=1)
        return cls(area, body, body & margin[area], outer / mm, inner / mm, mm)

    @property
    def length(self) -> float:
        return len(self.body) / self.mm

    @property
    def width(self) -> float:
        return percentile(self.inner - self.outer, 50)

    @property
    def depth(self) -> float:
        """How far from the side it usually begins."""
        return percentile(self.outer, 50)

    def is_hairline(self) -> bool:
        return percentile(self.inner - self.outer, 90) <= _HAIRLINE

    def is_frayed_edge(self) -> bool:
        """Whether it is thin or grainy, without the gaps between letters, and by the very edge."""
        is_unbroken = self.ink.any(axis=1).mean() >= _UNBROKEN
        if not is_unbroken or self.inner.max() > UNPRINTABLE or self.length < _WIDEST_LETTER:
            return False
        return self.width <= _HAIRLINE or self.is_grainy()

    def may_be_words(self) -> bool:
        """Whether its ink swells and thins at the pace of letters."""
        if self.is_hairline() or self.is_frayed_edge():
            return False
        thickness = self.ink.sum(axis=1, dtype=np.float32)[None]
        thickness = cv2.blur(thickness, (max(round(GRAIN * self.mm), 1), 1))
        stems = local_maximum(thickness, odd(_WIDEST_LETTER / 2 * self.mm))
        gaps, _ = true_runs((thickness < _BETWEEN_LETTERS * stems)[0])
        return len(gaps) > max(self.length / _WIDEST_LETTER, 2)

    def is_ragged(self) -> bool:
        thickness = self.ink.sum(axis=1)
        low, usual, high = (percentile(thickness, percent) for percent in (15, 50, 85))
        return high - low > max(_RAGGED * usual, 1.5)

    def is_grainy(self) -> bool:
        ink = self.ink.view(np.uint8)
        outlines, _ = cv2.findContours(ink, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
        grains = sum(max(cv2.boundingRect(each)[2:]) <= GRAIN * self.mm + 2 for each in outlines)
        enough = max(_GRAINS * np.count_nonzero(self.body) / self.mm**2, _FEWEST_GRAINS)
        return self.mm >= _FINE and grains >= enough

    def rows_with_print(self) -> Bits:
        """Those in which a glyph may touch it, or may be reversed out of it."""
        if self.is_frayed_edge() and self.is_grainy():
            return np.zeros(len(self.body), np.bool_)
        printed = self._bulges(self.inner) | self._bulges(-self.outer)
        if not self.is_grainy():
            widths = np.rint((self.inner - self.outer) * self.mm)
            printed |= self.ink.sum(axis=1) < widths - _HAIRLINE / 3 * self.mm
        printed = opened(printed[None], odd(GRAIN * self.mm))
        return local_maximum(printed, odd(LARGEST_GLYPH / 2 * self.mm))[0]

    def _bulges(self, reach: np.ndarray) -> Bits:
        step = max(round(self.mm), 1)
        peaks = local_maximum(reach[None], odd(self.mm))[0, ::step]
        usual = running_median(peaks, odd(3 * LARGEST_GLYPH)).repeat(step)[: len(reach)]
        return reach > usual + _BULGE
