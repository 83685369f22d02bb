"""Words and lines of type. A font is a file, or None for Pillow's own, which is always there."""

from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

Colour = int | tuple[int, int, int]

SENTENCE = "the quick brown fox jumps over a lazy dog while seven wizards pack my box with jugs"


def prose(count: int = 14, words: int = 8, seed: int = 0) -> list[str]:
    rng = np.random.default_rng(seed)
    return [" ".join(rng.choice(SENTENCE.split(), words)) for _ in range(count)]


@cache
def face(size: float, font: str | None = None) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(font, size) if font else ImageFont.load_default(size)


def write(
    image: Image.Image,
    lines: str | Iterable[str],
    origin: tuple[float, float],
    size: float,
    colour: Colour = 255,
    font: str | None = None,
    pitch: float = 0,
) -> None:
    """The first line's top left is at `origin`, and each further one is `pitch` pixels lower."""
    for row, line in enumerate([lines] if isinstance(lines, str) else lines):
        letters, left, top = _letters(line, size, font)
        image.paste(
            colour, (round(origin[0]) + left, round(origin[1] + row * pitch) + top), letters
        )


@lru_cache(maxsize=256)
def _letters(text: str, size: float, font: str | None) -> tuple[Image.Image, int, int]:
    """How much of each pixel they cover, and how far their box lies from where they are set."""
    left, top, right, bottom = face(size, font).getbbox(text)
    letters = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(letters).text((-left, -top), text, 255, face(size, font))
    return letters, left, top


def typeset(
    lines: Iterable[str],
    size: int = 30,
    shape: tuple[int, int] = (700, 900),
    font: str | None = None,
    angle: float = 0,
) -> np.ndarray:
    """As ink, from type that is three times as fine."""
    canvas = Image.new("L", (3 * shape[1], 3 * shape[0]))
    write(canvas, lines, (120, 120), 3 * size, font=font, pitch=int(4.3 * size))
    if angle:
        canvas = canvas.rotate(angle, Image.Resampling.BILINEAR, expand=True)
    return np.asarray(canvas.reduce(3)) > 110


def text_page() -> np.ndarray:
    return _text_page().copy()


@cache
def _text_page() -> np.ndarray:
    return typeset(prose())
