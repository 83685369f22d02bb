"""Typeset pages, and pictures of them in an open book, with the truth about every pixel."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from . import typesetting
from .colour_sheets import cat
from .photographing import Curl, Photograph, Pose, photograph, wooden_desk
from .typesetting import SENTENCE, Colour, face

WIDTH, HEIGHT, LEADING = 1000, 1400, 34
PAPER, INK = (240, 236, 226), (30, 30, 35)
_SIZE, _FALL = 22, 50  # pixels of type, and degrees at which a page falls into the gutter
_WIDTHS = {word: round(face(_SIZE).getlength(word)) + 1 for word in SENTENCE.split()}


def write(page: Image.Image, text: str, x: float, y: float, colour: Colour = INK) -> None:
    typesetting.write(page, text, (x, y), _SIZE, colour)


def fill(page: Image.Image, box: tuple[int, ...], rng: Generator, justified: bool = True) -> None:
    left, top, right, bottom = box
    for y in range(top, bottom, LEADING):
        words = list(rng.choice(SENTENCE.split(), 30))
        widths = np.array([_WIDTHS[word] for word in words])
        count = max(np.searchsorted(np.cumsum(widths + 6), right - left + 6), 1)
        space = (right - left - widths[:count].sum()) / max(count - 1, 1) if justified else 6
        for word, x in zip(words[:count], np.cumsum([left, *widths + space]), strict=False):
            write(page, word, x, y)


def book_page(layout: str = "prose", seed: int = 0, paper: Colour = PAPER) -> Image.Image:
    """With a running head, and a page number far below the rest."""
    page, rng = Image.new("RGB", (WIDTH, HEIGHT), paper), np.random.default_rng(seed)
    write(page, "A RUNNING HEAD", 400, 60)
    write(page, "7", 490, 1330)
    if layout in ("prose", "ragged"):
        fill(page, (100, 140, 900, 1240), rng, layout == "prose")
    elif layout == "columns":
        fill(page, (80, 140, 600, 1240), rng)
        fill(page, (660, 149, 930, 1240), rng)
        ImageDraw.Draw(page).line((630, 100, 630, 1300), INK, 3)
    elif layout == "picture":
        fill(page, (250, 140, 900, 420), rng)
        fill(page, (60, 600, 210, 760), rng, justified=False)
        page.paste(cat().crop((120, 60, 280, 188)).resize((650, 760)), (250, 480))
    elif layout == "table":
        fill(page, (100, 140, 900, 200), rng)
        for x in range(100, 900, 210):
            for y in range(280, 1240, 70):
                write(page, "".join(rng.choice(SENTENCE.split(), 2)), x, y)
    return page


def open_book(
    left: Image.Image,
    right: Image.Image,
    *,
    middle: float = 0.58,
    view: float = 1.3,
    pitch: float = 0,
    roll: float = 0,
    size: tuple[int, int] = (1200, 1600),
) -> Photograph:
    """The camera is over `middle` and takes in `view`, both in widths of a page."""
    from_spine = np.linspace(-1, 1, 2 * WIDTH)
    slopes = -np.sign(from_spine) * _FALL * (1.15 * np.exp(-6 * abs(from_spine)) - 0.15)
    shadow = 1 - _FALL / 120 * np.exp(-abs(from_spine) * WIDTH / 30)
    spread = np.uint8(np.hstack([left, right]) * np.float32(shadow[:, None]))
    pose = Pose(pitch, 0, roll, fill=2 / view, shift=((1 - middle) / view, 0))
    desk = wooden_desk(size[::-1], np.random.default_rng(0))
    return photograph(spread, desk, pose, Curl(folds=tuple(slopes)))
