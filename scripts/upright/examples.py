"""Pages to learn from: the three alphabets, other scripts, and things that are not writing."""

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image

from bopkit.scan.upright.memory import Kind
from scripts.synthetic.training import artwork
from scripts.synthetic.training.fields import grain, log_uniform, pick
from scripts.synthetic.training.upright.pages import EM, typeset, worn
from scripts.synthetic.training.upright.writing import (
    ALPHABETS,
    OTHER_SCRIPTS,
    Writing,
    choose_font,
    made_up_words,
)

KINDS = {Kind.ALPHABET: 0.56, Kind.OTHER_SCRIPT: 0.32, Kind.CLUTTER: 0.12}
CLUTTER = {"texture": 0.65, "light print": 0.12, "show-through": 0.13, "drawing": 0.1}
BLOCK = (20, 11)  # ems across and down: about 250 letters


def example(rng: Generator) -> tuple[Kind, np.ndarray]:
    """A kind, and an upright grey page of it with type of the size that glyphs are cut from."""
    kind = pick(rng, KINDS)
    if kind == Kind.CLUTTER:
        ink = _clutter(rng)
    else:
        ink = _text(rng, ALPHABETS if kind == Kind.ALPHABET else OTHER_SCRIPTS)
    width = log_uniform(rng, 0.8, 1.2)
    ink = cv2.resize(np.ascontiguousarray(ink), None, fx=width, fy=1)
    em = log_uniform(rng, 9, 44)
    grey = worn(rng, ink, em, rng.normal(0, 4))
    zoom = max(rng.uniform(18, 28) / em, 1)
    return kind, cv2.resize(grey, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)


def _text(rng: Generator, writings: tuple[Writing, ...]) -> np.ndarray:
    writing = pick(rng, {each: each.share for each in writings})
    while True:
        font = choose_font(rng, writing.fonts)
        if words := made_up_words(rng, writing, font, 80):
            return typeset(rng, words, font, writing.layout, BLOCK)


def _clutter(rng: Generator) -> np.ndarray:
    shape, sort = (BLOCK[1] * EM, BLOCK[0] * EM), pick(rng, CLUTTER)
    if sort == "light print":  # its marks are the paper between the letters
        return 255 - _text(rng, ALPHABETS)
    if sort == "show-through":
        return _text(rng, ALPHABETS)[:, ::-1]
    if sort == "drawing":
        canvas = Image.new("L", shape[::-1])
        artwork.drawing(rng, canvas, EM)
        return np.asarray(canvas)
    # Foliage, wood, cloth, the grain of paper and the like.
    sizes = log_uniform(rng, 1, 7), log_uniform(rng, 1, 7)
    field = grain(rng, shape, sizes) + rng.random() * grain(rng, shape, 1.5)
    cover = (field - rng.uniform(-1, 1)) * log_uniform(rng, 0.15, 2)
    return (255 * cover.clip(0, 1)).astype(np.uint8)
