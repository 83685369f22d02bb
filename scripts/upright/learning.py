"""Condense many glyphs into the few shapes that the memory holds."""

from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bopkit.scan.upright.glyphs import Marks
from bopkit.scan.upright.keys import KEY_BITS, glyph_keys, upside_down
from bopkit.scan.upright.memory import GlyphMemory, Kind

GLYPHS_PER_PAGE = 100
ROUNDS = 4
MOST_TALLIED = 63  # finer shares would only make the file larger


class Examples(NamedTuple):
    keys: np.ndarray
    kinds: np.ndarray
    turns: np.ndarray
    """The clockwise quarter turns that set each glyph upright again."""


def page_examples(kind: Kind, upright: np.ndarray) -> Examples:
    """Glyphs are cut as from a user's page, so the memory learns the cutter's faults too."""
    glyphs = list(islice(Marks(upright).glyphs(), GLYPHS_PER_PAGE))
    if not glyphs:
        return Examples(np.zeros((0, KEY_BITS), bool), np.zeros(0, int), np.zeros(0, int))
    keys = glyph_keys([glyph.picture for glyph in glyphs])
    return Examples(keys, np.full(len(keys), kind), -np.array([g.quarters for g in glyphs]) % 4)


def learn(rng: Generator, pages: list[Examples], shapes: int) -> GlyphMemory:
    """k-means for bits: each shape becomes the majority of the glyphs that recall it."""
    examples = Examples(*map(np.concatenate, zip(*pages, strict=True)))
    keys = examples.keys[rng.choice(len(examples.keys), shapes, replace=False)]
    tallies = np.zeros((shapes, len(Kind), 4), np.int64)
    inverse = upside_down(examples.keys)
    for _ in range(ROUNDS):
        recall = GlyphMemory(keys, tallies).recall(examples.keys)
        aligned = np.where(recall.inverted[:, None], inverse, examples.keys)
        keys = _majorities(keys, aligned, recall.shapes)
    recall = GlyphMemory(keys, tallies).recall(examples.keys)
    np.add.at(
        tallies, (recall.shapes, examples.kinds, (examples.turns + 2 * recall.inverted) % 4), 1
    )
    largest = tallies.max(axis=(1, 2), keepdims=True, initial=MOST_TALLIED)
    return GlyphMemory(keys, np.round(tallies * MOST_TALLIED / largest).astype(np.uint8))


def _majorities(keys: np.ndarray, members: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Where the members tie, or there are none, a key's bit stays."""
    sizes = np.bincount(shapes, minlength=len(keys))[:, None]
    ones = np.stack([np.bincount(shapes[bit], minlength=len(keys)) for bit in members.T], axis=1)
    return 2 * ones + keys > sizes
