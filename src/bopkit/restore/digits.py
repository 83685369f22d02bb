"""What digits look like in any type, since a page need not show all ten.

If its only 3 has lost its left side, the page's memory finds nothing but 8s, and they agree.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from bopkit.core.bits import Bits

_DIGITS = "023456789"  # a 1 is too narrow to be stretched over a box
_GRID = (24, 16)
_BLUR = 1.2  # cells of the grid; it evens out weights and styles
# Empirical, on ledgers and prose in serif, sans-serif and typewriter faces.
_LIKE_A_DIGIT = 0.65  # correlation
_LEAST_DIFFERENCE = 0.2  # squared distance; a whole 3 and 8 have 0.43, and their right sides 0.13


def may_be_another_digit(glyph: Bits, known: Bits) -> bool:
    """Whether `glyph` is a digit, and little of what tells it from some other one is `known`."""
    digits = _plain_digits()
    likeness = (digits * _on_grid(glyph)).sum(axis=(1, 2))
    nearest = likeness.argmax()
    if likeness[nearest] < _LIKE_A_DIGIT:
        return False
    differences = np.square(np.delete(digits, nearest, axis=0) - digits[nearest])
    shown = (differences * _resized(known)).sum(axis=(1, 2))
    return bool(shown.min() < _LEAST_DIFFERENCE)


@cache
def _plain_digits() -> NDArray[np.float32]:
    """[digit, y, x], in the face that comes with Pillow."""
    size, drawn = 4 * _GRID[0], []
    for digit in _DIGITS:
        canvas = Image.new("1", (2 * size, 2 * size))
        ImageDraw.Draw(canvas).text((size / 2, 0), digit, 1, ImageFont.load_default(size))
        drawn.append(_on_grid(np.asarray(canvas.crop(canvas.getbbox()))))
    return np.array(drawn)


def _on_grid(glyph: Bits) -> NDArray[np.float32]:
    """Blurred, with a mean of 0 and a length of 1."""
    blurred: NDArray[np.float32] = ndimage.gaussian_filter(_resized(glyph), _BLUR)
    blurred -= blurred.mean()
    blurred /= np.linalg.norm(blurred) + 1e-6
    return blurred


def _resized(bits: Bits) -> NDArray[np.float32]:
    image = Image.fromarray(bits.astype(np.float32))
    return np.asarray(image.resize(_GRID[::-1], Image.Resampling.BILINEAR))
