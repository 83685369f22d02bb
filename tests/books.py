"""Typeset pages, and pictures of them in an open book, with the truth about every pixel."""

from functools import cache
from typing import NamedTuple
from unittest.mock import patch

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from bopkit.api.single_pages import as_one_page
from bopkit.pipeline.analyse import Analyse
from bopkit.pipeline.options import Cleaning
from bopkit.scan.geometry.warp import Warp
from scripts.photographing import wooden_desk
from support import SENTENCE, photo

WIDTH, HEIGHT, LEADING = 1000, 1400, 34
PAPER, INK = (240, 236, 226), (30, 30, 35)


@cache
def _word(word, size):
    face = ImageFont.load_default(size)
    canvas = Image.new("L", (round(face.getlength(word)) + 1, 2 * size))
    ImageDraw.Draw(canvas).text((0, 0), word, 255, face)
    return canvas


def write(page, text, x, y, size=22, colour=INK):
    page.paste(colour, (round(x), round(y)), _word(text, size))


def fill(page, box, rng, justified=True):
    left, top, right, bottom = box
    for y in range(top, bottom, LEADING):
        words = list(rng.choice(SENTENCE.split(), 30))
        widths = np.array([_word(word, 22).width for word in words])
        count = max(np.searchsorted(np.cumsum(widths + 6), right - left + 6), 1)
        space = (right - left - widths[:count].sum()) / max(count - 1, 1) if justified else 6
        for word, x in zip(words[:count], np.cumsum([left, *widths + space]), strict=False):
            write(page, word, x, y)


def book_page(layout="prose", seed=0, paper=PAPER):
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
        page.paste(Image.fromarray(photo()).resize((650, 760)), (250, 480))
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


def open_book(left, right, *, middle=0.58, view=1.3, fall=50, pitch=0, roll=0, size=(1200, 1600)):
    """The camera is over `middle` and takes in `view`, both in widths of a page.

    The pages fall into the gutter at `fall` degrees.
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


class Flatness(NamedTuple):
    """The 90th percentiles, over the print, of what is left of the curl."""

    tilt: float
    lean: float
    """Degrees from level and from upright."""
    squeeze: float
    """By how much a letter's width over its height is wrong."""
    lost: int
    """Printed cells that the picture shows and the result does not."""


def laid_flat(image, focal_length=None):
    """The layout that `clean` finds, without its turning and levelling."""
    with patch("bopkit.pipeline.analyse.focal_length", return_value=focal_length):
        (page,) = Analyse(Cleaning(crop=True, flatten=True))(as_one_page(image))
    return page.layout


def shown_points(layout, page_points, step=8):
    """The page's x and y for a grid over the result, or NaN where it shows nothing."""
    points, blank = Warp(layout.steps).applied(page_points)
    return np.where(blank[..., None], np.nan, points)[::step, ::step]


def cells_hit(points, cell=10):
    x, y = points.reshape(-1, 2).T
    on_page = (x >= 0) & (x < WIDTH) & (y >= 0) & (y < HEIGHT)
    hit = np.zeros((HEIGHT // cell, WIDTH // cell), bool)
    hit[y[on_page].astype(int) // cell, x[on_page].astype(int) // cell] = True
    return hit


def flatness(layout, page_points, page):
    grey = np.asarray(page.convert("L")).astype(int)
    printed = cells_hit(np.argwhere(abs(grey - np.median(grey)) > 25)[:, ::-1])
    printed[:3] = printed[-3:] = printed[:, :5] = printed[:, -5:] = False  # the rim is trimmed
    pictured = cv2.erode(cells_hit(page_points[::2, ::2]).view(np.uint8), None) > 0
    lost = printed & pictured & ~cells_hit(shown_points(layout, page_points, 3))

    points = shown_points(layout, page_points, 24)
    (x_down, y_down), (x_across, y_across) = (
        np.moveaxis(np.gradient(points, axis=axis), -1, 0) for axis in (0, 1)
    )
    columns, rows = np.moveaxis(np.nan_to_num(points, nan=-1) // 10, -1, 0).astype(int)
    on_print = np.pad(printed, 1)[rows.clip(-1, 140) + 1, columns.clip(-1, 100) + 1]
    errors = y_across / y_down * 57.3, x_down / x_across * 57.3, x_across / y_down - 1
    tilt, lean, squeeze = (np.nanquantile(abs(each[on_print]), 0.9) for each in errors)
    return Flatness(tilt, lean, squeeze, lost.sum())
