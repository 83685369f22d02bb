"""Choose the crops to learn from. Those with gross errors come again, as such print is rare."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bopkit.core.bits import Bits
from bopkit.scan.ink.network import input_planes
from bopkit.scan.rasters import local_maximum, upsample
from scripts.synthetic.training.binarizer.plates import SIDE

from .examples import CELL, PAPER

CROP = 192
_ROOM = SIDE - CROP - 2  # the planes have a margin of one pixel
_MANY_ERRORS = 100  # pixels, which is about one glyph
_REPEATED_SHARE, _REPEAT_CHANCE = 0.6, 0.8  # of all crops; and for one that still has such errors
_FIRST_CROPS = 24_000  # none of these comes again, as at first nearly all have errors
_DELAY, _SHIFT = 500, 40  # crops that wait before any comes again; pixels by which it then moves


class Place(NamedTuple):
    example: int
    top: int
    left: int


class Crops:
    def __init__(self, examples: np.ndarray, rng: Generator) -> None:
        self._examples, self._rng = examples, rng
        self._failed: list[Place] = []
        self._reviewed = 0

    def choose(self) -> Place:
        rng = self._rng
        if len(self._failed) < _DELAY or rng.random() > _REPEATED_SHARE:
            return Place(int(rng.integers(len(self._examples))), *rng.integers(_ROOM, size=2))
        example, *corner = self._failed.pop(rng.integers(len(self._failed)))
        return Place(example, *(corner + rng.integers(-_SHIFT, _SHIFT, size=2)).clip(0, _ROOM))

    def cut(self, place: Place) -> tuple[np.ndarray, np.ndarray]:
        """Its planes and its truth."""
        chosen = self._examples[place.example]
        square = np.s_[place.top : place.top + CROP + 2, place.left : place.left + CROP + 2]
        paper, panel = (upsample(chosen[name], CELL, square) for name in ("paper", "panel"))
        parts = [chosen["image"][square], paper, panel, chosen["by_edges"][square]]
        planes = input_planes([np.array(part) for part in parts], int(chosen["enlargement"]))
        return planes, chosen["truth"][square][1:-1, 1:-1]

    def review(self, place: Place, found: Bits, truth: np.ndarray) -> None:
        """An outline that is a little out of place is no gross error."""
        self._reviewed += 1
        if self._reviewed <= _FIRST_CROPS:
            return
        ink = truth != PAPER
        gross = (found != ink) & ~(_near_outline(found) & _near_outline(ink))
        if gross.sum() > _MANY_ERRORS and self._rng.random() < _REPEAT_CHANCE:
            self._failed.append(place)


def _near_outline(ink: Bits) -> Bits:
    return local_maximum(ink, 5) & local_maximum(~ink, 5)
