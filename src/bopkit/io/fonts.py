"""Render a font's characters as patterns, and as a page of print."""

import io
import string

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from bopkit._runtime.atomic import StrPath
from bopkit.core.bits import Bits
from bopkit.errors import InputError, UsageError
from bopkit.io.streams import blaming, input_name, read_input

DEFAULT_CHARACTERS = string.ascii_letters + string.digits
_FINE = 4  # drawn this much larger and reduced, as a scanner would see it, with no hinting
_SIZES = range(6, 301)
_LARGEST_FILE = 1 << 28
_INK_FROM = 120  # of 255: a little under a half, so that hairlines stay
# A specimen. Lengths are in ems unless they say otherwise.
_SHEET_SIDE_IN_EMS, _EMS_PER_ROOT_CHARACTER = 60, 3
_WIDEST_SHEET, _TALLEST_SHEET = 3000, 12_000  # pixels
_LINE_PITCH = 1.3
_WORD_LENGTHS, _WORD_GAPS = (2, 9), (0.25, 0.4)
_SMALL_LETTER_WEIGHT = 4  # small letters are most of any text
_NO_SUCH_CHARACTER = "\U0010fffd"


class Typeface:
    """A font at `size` pixels to the em. Without a path it is the one that Pillow ships."""

    def __init__(self, path: StrPath | None, size: float) -> None:
        if not _SIZES.start <= size < _SIZES.stop:
            raise UsageError(f"the size must be from {_SIZES.start} to {_SIZES.stop - 1} pixels")
        self._name, self._size = input_name(path or "the default font"), size
        data = read_input(path, _LARGEST_FILE) if path else None
        with blaming(self._name):
            try:
                self._font = (
                    ImageFont.truetype(io.BytesIO(data), size * _FINE)
                    if data is not None
                    else ImageFont.load_default(size * _FINE)
                )
            except OSError as error:
                raise InputError("not a font that FreeType reads") from error

    def patterns(self, characters: str, side: int | None = None) -> list[Bits]:
        """Each character in a square, on one baseline. The side is the size, or what they need."""
        boxes = np.array([self._font.getbbox(character) for character in characters])
        top, bottom = boxes[:, 1].min(), boxes[:, 3].max()
        needed = max(bottom - top, (boxes[:, 2] - boxes[:, 0]).max(), self._size * _FINE)
        side = side or int(-(-needed // _FINE))
        missing = bytes(self._font.getmask(_NO_SUCH_CHARACTER))
        patterns = []
        for character, (left, _, right, _) in zip(characters, boxes, strict=True):
            if bytes(self._font.getmask(character)) == missing:
                raise InputError(f"{self._name}: has no glyph for {character!r}")
            canvas = Image.new("L", (side * _FINE,) * 2)
            origin = ((canvas.width - left - right) // 2, (canvas.height - top - bottom) // 2)
            ImageDraw.Draw(canvas).text(origin, character, 255, self._font)
            patterns.append(_scanned(canvas))
        return patterns

    def specimen(self, characters: str) -> Bits:
        """Made-up words, so that each character meets many neighbours at many offsets."""
        rng, em = np.random.default_rng(0), self._size * _FINE
        pool = [c for c in characters for _ in range(_SMALL_LETTER_WEIGHT if c.islower() else 1)]
        ems = max(_SHEET_SIDE_IN_EMS, round(_EMS_PER_ROOT_CHARACTER * len(pool) ** 0.5))
        width, lines = int(min(ems * self._size, _WIDEST_SHEET)) * _FINE, []
        for _ in range(min(ems, int(_TALLEST_SHEET / (_LINE_PITCH * self._size)))):
            canvas, x = Image.new("L", (width, round(_LINE_PITCH * self._size) * _FINE)), 0.0
            draw = ImageDraw.Draw(canvas)
            while x < width:
                word = "".join(rng.choice(pool, rng.integers(*_WORD_LENGTHS)))
                draw.text((x, int(rng.integers(_FINE))), word, 255, self._font)
                x += self._font.getlength(word) + em * rng.uniform(*_WORD_GAPS)
            lines.append(_scanned(canvas))
        return np.vstack(lines)


def _scanned(canvas: Image.Image) -> Bits:
    return np.asarray(canvas.reduce(_FINE)) >= _INK_FROM
