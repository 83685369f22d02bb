"""Printing plates: where ink goes, from 0 to 1, before it has any colour."""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from scripts.synthetic.training import artwork
from scripts.synthetic.training.fields import log_uniform, pick

SIDE = 640
PLATES = 700  # setting type is slow, so pages share this many


class Plate(NamedTuple):
    coverage: np.ndarray
    size: float
    """Of its type, in pixels."""
    ruled: bool


def _codes(rng: Generator, canvas: Image.Image, size: float) -> None:
    """Matrix codes and bar codes."""
    for _ in range(rng.integers(3, 9)):
        module = max(round(size * rng.uniform(0.1, 0.3)), 3)
        cells = rng.random((1, 90) if rng.random() < 0.4 else (29, 29)) < 0.5
        code = np.kron(cells, np.ones((module * (25 if len(cells) == 1 else 1), module)))
        corner = rng.integers(canvas.width * 0.8, size=2).tolist()
        canvas.paste(Image.fromarray(np.pad(255 * code, 4 * module).astype(np.uint8)), corner)


def _shapes(rng: Generator, canvas: Image.Image, size: float) -> None:
    """Bullets, bars and blots of every width, among some words."""
    artwork.lone_words(rng, canvas, size)
    draw = ImageDraw.Draw(canvas)
    for _ in range(rng.integers(3, 14)):
        left, top = (rng.random(2) * canvas.size).tolist()
        box = [left, top, left + log_uniform(rng, 10, 600), top + log_uniform(rng, 10, 300)]
        (draw.ellipse if rng.random() < 0.3 else draw.rectangle)(box, 255)


def _ruled_text(rng: Generator, canvas: Image.Image, size: float) -> None:
    """A form or a table: print between hairlines."""
    artwork.text(rng, canvas, size)
    draw, width = ImageDraw.Draw(canvas), int(rng.integers(2, 9))
    for y in rng.integers(canvas.height, size=rng.integers(2, 9)).tolist():
        draw.line([0, y, canvas.width, y], 255, width)
    for x in rng.integers(canvas.width, size=rng.integers(4)).tolist():
        draw.line([x, 0, x, canvas.height], 255, width)


_WORDS = {artwork.text: 60, artwork.ledger: 8, artwork.contents: 6, artwork.lone_words: 6}
_OTHERS = {artwork.drawing: 10, _ruled_text: 6, _shapes: 5, _codes: 3}


def choose_plate(
    rng: Generator, *, words: bool = False, sizes: tuple[float, float] = (0, np.inf)
) -> Plate:
    while True:
        number = int(rng.integers(PLATES))
        kind, size = _describe(number)
        if sizes[0] <= size <= sizes[1] and (kind in _WORDS or not words):
            return Plate(_engrave(number) / np.float32(255), size, ruled=kind not in _WORDS)


@cache
def _describe(number: int) -> tuple[object, float]:
    """Sizes run from 7 points at 100 dpi to 100 points at 300 dpi."""
    rng = np.random.default_rng([1, number])
    kind = pick(rng, _WORDS | _OTHERS)
    low, high = pick(rng, {(10, 22): 2, (22, 56): 6, (56, 130): 2, (130, 420): 1})
    size = log_uniform(rng, low, high)
    return kind if size < 130 else artwork.text, size


@cache
def _engrave(number: int) -> np.ndarray:
    rng, (kind, size) = np.random.default_rng([2, number]), _describe(number)
    canvas = Image.new("L", (SIDE * artwork.SCALE,) * 2)
    kind(rng, canvas, size * artwork.SCALE)
    plate = np.asarray(canvas)
    if rng.random() < 0.2:  # ink that spreads, or heavy type
        plate = cv2.dilate(plate, np.ones((max(round(size * rng.uniform(0.03, 0.12)), 2),) * 2))
    if rng.random() < 0.6:
        turn = cv2.getRotationMatrix2D((SIDE, SIDE), rng.normal(0, rng.choice([1, 1, 8])), 1)
        plate = cv2.warpAffine(plate, turn, canvas.size)
    return cv2.resize(plate, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
