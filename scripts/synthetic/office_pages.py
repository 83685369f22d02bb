"""Seeded office pages as a colour scanner sees them. No network may be trained on these."""

import colorsys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from scripts.hiders import encoded

DPI, LOW_DPI = 300, 100
WIDTH, HEIGHT, MARGIN, LINE_PITCH = 1500, 2100, 150, 75
LINE_GAP = 4  # above and below a line's box
FULL_LINE = WIDTH - 2 * MARGIN - 280  # leaves room for the longest word
BLACK_INK = 25
LUMA = (0.299, 0.587, 0.114)
PHOTO_LINES = slice(8, 17)
STYLED_KINDS = ("colour", "grey", "reversed", "highlight")  # on every third line
KINDS = (*STYLED_KINDS, "fading", "shadow", "show-through", "small")
VOCABULARY = (
    "invoice total amount due paid account number harbour repairs quarter signed before payment "
    "March April members review committee morning delivery balance credit order receipt weight "
    "freight deposit 1,284.50 3456 7890 2041 96.30 518 47.25 603"
)


class Line(NamedTuple):
    words: list[str]
    top: int

    def box(self) -> tuple[slice, slice]:
        return np.s_[self.top + LINE_GAP : self.top + LINE_PITCH - LINE_GAP, MARGIN:-MARGIN]

    def band(self) -> tuple[slice, slice]:
        """A little more than the box, so that a coloured panel has no edge inside it."""
        return np.s_[self.top : self.top + LINE_PITCH, MARGIN - 10 : WIDTH - MARGIN + 10]


class OfficePage(NamedTuple):
    jpeg: bytes
    ink: np.ndarray
    lines: list[Line]
    """Those that show the page's kind. Any others are plain black print."""


def office_page(kind: str, rng: Generator, fonts: list[str]) -> OfficePage:
    """One of `KINDS`. A "small" page is 9-point type, scanned at `LOW_DPI`."""
    coverage, lines = _typeset(rng, fonts, points=9 if kind == "small" else None)
    cream = rng.uniform(236, 250) - rng.random() * np.array([0, 3, 12])
    paper = np.full((HEIGHT, WIDTH, 3), cream)
    ink = np.full_like(paper, BLACK_INK)
    if kind in STYLED_KINDS:
        lines = lines[1::3]
    for number, line in enumerate(lines):
        band = line.band()
        if kind == "colour":
            ink[band] = _colour(rng, lightest=185)
        elif kind == "grey":
            ink[band] = rng.uniform(100, 180)
        elif kind == "reversed":
            ink[band], paper[band] = cream, _colour(rng, lightest=170)
        elif kind == "highlight":
            paper[band] *= colorsys.hsv_to_rgb(rng.random(), 0.5, 1)
        elif kind == "fading":
            ink[band] = 30 + 165 * number / len(lines)
    if kind == "show-through":
        paper *= 1 - _show_through(rng, fonts)[..., None]
    page = paper + (ink - paper) * coverage[..., None]
    if kind == "shadow":
        page = _shadowed(page, rng)
    return OfficePage(_scan(page, rng, LOW_DPI if kind == "small" else DPI), coverage > 0.5, lines)


def illustrated_page(photo: Path, rng: Generator, fonts: list[str]) -> OfficePage:
    """Black print above and below a photograph."""
    coverage, lines = _typeset(rng, fonts)
    top, bottom = lines[PHOTO_LINES.start].top, lines[PHOTO_LINES.stop].top
    coverage[top:bottom] = 0
    del lines[PHOTO_LINES]
    page = np.dstack([245 - 220 * coverage] * 3)
    frame = page[top + 20 : bottom - 20, MARGIN + 100 : -MARGIN - 100]
    with Image.open(photo) as image:
        frame[:] = 10 + 0.92 * np.asarray(image.convert("RGB").resize(frame.shape[1::-1]))
    return OfficePage(_scan(page, rng, DPI), coverage > 0.5, lines)


def _typeset(
    rng: Generator, fonts: list[str], points: float | None = None
) -> tuple[np.ndarray, list[Line]]:
    """The share of each pixel that ink covers, and the lines, of 8 to 12 points by default."""
    canvas, lines = Image.new("L", (WIDTH, HEIGHT)), []
    draw = ImageDraw.Draw(canvas)
    for top in range(MARGIN, HEIGHT - MARGIN, LINE_PITCH):
        size = (points or rng.uniform(8, 12)) * DPI / 72
        face, words = ImageFont.truetype(rng.choice(fonts), size), []
        while draw.textlength(" ".join(words), face) < FULL_LINE:
            words.append(str(rng.choice(VOCABULARY.split())))
        draw.text((MARGIN + 20, top + LINE_PITCH // 2), " ".join(words), 255, face, anchor="lm")
        lines.append(Line(words, top))
    return np.asarray(canvas) / 255, lines


def _colour(rng: Generator, lightest: float, darkest: float = 70) -> np.ndarray:
    while True:
        rgb = 255 * np.array(colorsys.hsv_to_rgb(rng.random(), rng.uniform(0.5, 1), rng.random()))
        if darkest < rgb @ LUMA < lightest:
            return rgb


def _show_through(rng: Generator, fonts: list[str]) -> np.ndarray:
    """The share of the light that print on the back takes away."""
    back, _ = _typeset(rng, fonts)
    mirrored = np.roll(back[:, ::-1], LINE_PITCH // 3, axis=0)
    return rng.uniform(0.12, 0.25) * ndimage.gaussian_filter(mirrored, 2)


def _shadowed(page: np.ndarray, rng: Generator) -> np.ndarray:
    """The right of the page gets a third of the light, and is out of focus."""
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    slant, softness = rng.uniform(-0.3, 0.3), rng.uniform(15, 80)
    shade = 0.5 + 0.5 * np.tanh((x + slant * y - 0.6 * WIDTH) / softness)
    in_shadow = 0.3 * ndimage.gaussian_filter(page, (1.2, 1.2, 0)) + 15
    return page + (in_shadow - page) * shade[..., None]


def _scan(page: np.ndarray, rng: Generator, dpi: int) -> bytes:
    blurred = ndimage.gaussian_filter(page, (0.8, 0.8, 0)).clip(0, 255).astype(np.uint8)
    sampled = np.asarray(Image.fromarray(blurred).reduce(DPI // dpi), float)
    sampled += rng.normal(0, 2.5, (*sampled.shape[:2], 1))
    return encoded(sampled.clip(0, 255).astype(np.uint8), "JPEG", dpi=(dpi, dpi))
