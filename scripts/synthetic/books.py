"""Typeset pages, and pictures of them in an open book, with the truth about every pixel."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from . import typesetting
from .colour_sheets import cat
from .photographing import wooden_desk
from .typesetting import SENTENCE, Colour, face

WIDTH, HEIGHT, LEADING = 1000, 1400, 34
PAPER, INK = (240, 236, 226), (30, 30, 35)
_SIZE = 22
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


class Shot(NamedTuple):
    image: np.ndarray
    page_points: np.ndarray
    """For each pixel, its x and y on the spread, whose spine is at x = WIDTH."""


def open_book(
    left: Image.Image,
    right: Image.Image,
    *,
    middle: float = 0.58,
    view: float = 1.3,
    fall: float = 50,
    pitch: float = 0,
    roll: float = 0,
    size: tuple[int, int] = (1200, 1600),
) -> Shot:
    """The camera is over `middle` and takes in `view`, both in widths of a page.

    The pages fall into the gutter at `fall` degrees. Unlike `photograph`, it turns the camera and
    not the page, and its frame may cut through the spread.
    """
    spread, focal_length = np.hstack([left, right]), 0.8 * max(size)
    along = np.arange(-2 * WIDTH, 4 * WIDTH, 2.0)
    from_spine = (along - WIDTH) / WIDTH
    slope = -np.sign(from_spine) * np.radians(fall) * (1.15 * np.exp(-6 * abs(from_spine)) - 0.15)
    slope[abs(from_spine) > 1] = 0
    x, z = (2 * np.cumsum(part(slope)) for part in (np.cos, np.sin))
    x -= np.interp(middle * WIDTH, along, x)
    z += focal_length * view * WIDTH / size[0] - z.min()

    turn = cv2.Rodrigues(np.radians([pitch, 0, 0]))[0] @ cv2.Rodrigues(np.radians([0, 0, roll]))[0]
    columns, rows = np.meshgrid(*(np.arange(2, side, 4) - side / 2 for side in size))
    rays = np.dstack([columns, rows, np.full(rows.shape, focal_length)]) @ turn.T
    across = np.interp(rays[..., 0] / rays[..., 2], x / z, along)
    down = rays[..., 1] / rays[..., 2] * np.interp(across, along, z)
    down += HEIGHT / 2 - down[len(down) // 2, down.shape[1] // 2]
    points = cv2.resize(np.dstack([across, down]).astype(np.float32), size)

    shadow = 1 - fall / 120 * np.exp(-abs(np.arange(2 * WIDTH) - WIDTH) / 30)
    shaded = (spread * shadow[:, None].astype(np.float32)).astype(np.uint8)
    desk = wooden_desk(size[::-1], np.random.default_rng(0))
    cv2.remap(shaded, points - 0.5, None, cv2.INTER_CUBIC, desk, cv2.BORDER_TRANSPARENT)
    return Shot(cv2.GaussianBlur(desk, (0, 0), 0.6), points)
