"""A page as the engines get it, and the print on it that their words have yet to cover."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from bopkit.bilevel.codes import find_codes
from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.enlarging import glyph_height, glyphs_of, strokes_of
from bopkit.scan.ocr.words import Word
from bopkit.scan.rasters import Area, Samples

# All in x-heights. Smaller marks are dots and specks, and larger ones are rules and drawings.
_GLYPH_SIDE, _LONGEST_RUN = (0.6, 4), 10
_THIN, _LONGEST_STEM = 0.35, 1.8  # a thin mark that is longer than an l is a piece of a rule
_LETTER_SPACE, _WORD_SPACE = 0.5, 1.5
_WIDEST_LINE = 3
_USUAL_X_HEIGHT = 20  # pixels, for a page that has too few glyphs to tell
_LEAST_LETTERS, _LINE_SHAPE = 5, 4  # of a line that runs up or down, and its length over its width


@dataclass(frozen=True, eq=False)
class PrintedPage:
    tones: Samples | None
    """Grey, with the light evened. None for a page that never had any."""
    ink: Bits | None
    """Without the pictures. None for a page that was not binarized."""
    dpi: tuple[float, float] | None = None

    @cached_property
    def versions(self) -> list[np.ndarray]:
        """The tones come first, as binarizing may have made a comma of a point."""
        return [image for image in (self.tones, self.ink) if image is not None]

    @cached_property
    def x_height(self) -> float:
        return glyph_height(self._strokes) or _USUAL_X_HEIGHT

    def unread(self, words: Sequence[Word]) -> Bits:
        """For each of the page's glyphs, whether its middle lies in no word's box."""
        covered = np.zeros(self._strokes.shape, np.bool_)
        for word in words:
            covered[word.top : word.top + word.height, word.left : word.left + word.width] = True
        x, y = (self._glyphs[:, :2] + self._glyphs[:, 2:] // 2).T
        return ~covered[y, x]

    def upright_lines(self, words: Sequence[Word]) -> list[Area]:
        """Where glyphs that none of `words` covers follow each other up or down the page."""
        glyphs = self._glyphs[self.unread(words)]
        lines = Components.of(self._joined(glyphs, across=_LETTER_SPACE, down=_WORD_SPACE))
        letters = np.bincount(lines.labels[glyphs[:, 1], glyphs[:, 0]], minlength=len(lines.areas))
        width, length = lines.boxes[:, 2:].T
        is_line = (letters >= _LEAST_LETTERS) & (length >= _LINE_SHAPE * width)
        is_line &= width <= _WIDEST_LINE * self.x_height
        return [lines.box(index) for index in np.flatnonzero(is_line).tolist()]

    @cached_property
    def _strokes(self) -> Bits:
        """Without bar codes, which are no print to be read."""
        strokes = strokes_of(self.versions[0]) if self.ink is None else self.ink.copy()
        for code in find_codes(strokes):
            strokes[code.box] &= ~code.area
        return strokes

    @cached_property
    def _glyphs(self) -> np.ndarray:
        """The left, top, width and height of each."""
        boxes = glyphs_of(self._strokes).boxes[1:]
        shorter, longer = np.sort(boxes[:, 2:] / self.x_height, axis=1).T
        fits = (longer >= _GLYPH_SIDE[0]) & (shorter <= _GLYPH_SIDE[1]) & (longer <= _LONGEST_RUN)
        is_rule = (shorter < _THIN) & ((longer > _LONGEST_STEM) | (boxes[:, 2] > boxes[:, 3]))
        return boxes[fits & ~is_rule]

    def _joined(self, glyphs: np.ndarray, across: float, down: float) -> Bits:
        boxes = np.zeros(self._strokes.shape, np.uint8)
        for left, top, width, height in glyphs.tolist():
            boxes[top : top + height, left : left + width] = 1
        bridge = np.ones([round(gap * self.x_height) | 1 for gap in (down, across)], np.uint8)
        return cv2.morphologyEx(boxes, cv2.MORPH_CLOSE, bridge) > 0


def as_grey(image: np.ndarray) -> Samples:
    return np.where(image, np.uint8(0), np.uint8(255)) if image.dtype == np.bool_ else image
