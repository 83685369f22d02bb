"""Each glyph votes for a way up, and the page is turned only on a wide and unopposed majority.

The limits were set on generated pages in typefaces and scripts that the memory does not hold.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bopkit.core.bits import Bits, Indices
from bopkit.scan.upright.glyphs import Glyph
from bopkit.scan.upright.keys import glyph_keys
from bopkit.scan.upright.memory import GlyphMemory, Kind

_HANDICAP = 1.5  # votes that every rival starts with, so that a word or two decides nothing
_MAJORITY = 2.0  # times the best rival's votes
_WRITING = 3.0  # votes for one turn, which 160 marks of foliage or grain seldom reach
_FARTHEST = 38  # bits, on average, between the winning glyphs and the shapes that they recall
_VARIETY = 70  # bits, on average, between two of them; copies of one letter differ by half that
_NEIGHBOURS = 24  # sampled glyphs that make up a region of the page
_REGION_MAJORITY, _REGION_HANDICAP = 2.0, 0.7
_DISSENT = 0.05  # of the regions: if more are upright as they are, the page stays
_DIAGONAL = 50  # degrees: lines within this of level may be skewed rather than sideways
_LABEL = 0.12  # of the page's side: a band this thin is a stamp or a label, if there is more ink


class Ballots(NamedTuple):
    """One row for each glyph. Votes are for 0 to 3 clockwise quarter turns, and from 0 to 1."""

    alphabet: np.ndarray
    """As a letter of Latin, Cyrillic or Greek, or a digit. Only these can turn a page."""
    any_script: np.ndarray
    keys: Bits
    shapes: Indices
    distances: Indices
    places: np.ndarray
    skews: np.ndarray


def cast_ballots(memory: GlyphMemory, glyphs: Sequence[Glyph]) -> Ballots:
    keys = glyph_keys([glyph.picture for glyph in glyphs])
    recall = memory.recall(keys)
    downward = np.array([glyph.quarters == 1 for glyph in glyphs])[:, None, None]
    shares = np.where(downward, np.roll(recall.shares, 1, axis=2), recall.shares)
    alphabet = shares[:, Kind.ALPHABET]
    any_script = alphabet + shares[:, Kind.OTHER_SCRIPT]
    # Only the lead over the opposite turn counts, so that an o or an H abstains.
    opposite = np.roll(any_script, 2, axis=1)
    return Ballots(
        np.maximum(alphabet - opposite, 0) ** 2,
        np.maximum(any_script - opposite, 0) ** 2,
        keys,
        recall.shapes,
        recall.distances,
        np.array([glyph.place for glyph in glyphs]),
        np.array([glyph.skew for glyph in glyphs]),
    )


class Count:
    """The votes of all the glyphs that have been looked at."""

    def __init__(self) -> None:
        self._batches: list[Ballots] = []
        self._alphabet = self._any_script = np.zeros((0, 4))

    def add(self, batch: Ballots) -> None:
        self._batches.append(batch)
        self._ballots = ballots = Ballots(*map(np.concatenate, zip(*self._batches, strict=True)))
        # One letter of an unknown script may look like a turned Latin one, so a shape that is
        # recalled n times has only the square root of n votes.
        weights = np.bincount(ballots.shapes)[ballots.shapes, None] ** -0.5
        self._alphabet, self._any_script = weights * ballots.alphabet, weights * ballots.any_script

    def has_writing(self) -> bool:
        return self._any_script.sum(axis=0).max() > _WRITING

    def is_upright(self, majority: float = _MAJORITY) -> bool:
        votes = self._any_script.sum(axis=0)
        return votes[0] > majority * (votes[1:].max() + _HANDICAP)

    def quarter_turns(self, ink: Bits) -> int | None:
        """1 to 3, or None in doubt. `ink` is all that is on the page, whether it voted or not."""
        turn = 1 + int(self._alphabet[:, 1:].sum(axis=0).argmax())
        votes = self._alphabet[:, turn]
        rival = np.delete(self._any_script.sum(axis=0), turn).max()
        if votes.sum() <= _MAJORITY * (rival + _HANDICAP):
            return None
        if not self._are_letters(votes) or self._is_diagonal(turn):
            return None
        if self._has_upright_part(turn) or self._is_label(turn, ink):
            return None
        return turn

    def _are_letters(self, votes: np.ndarray) -> bool:
        """Whether the voters are recalled closely, and are more than one symbol over and over."""
        distance = np.average(self._ballots.distances, weights=votes)
        bits = np.average(self._ballots.keys, axis=0, weights=votes)
        variety = np.sum(2 * bits * (1 - bits))
        return distance <= _FARTHEST and variety >= _VARIETY

    def _is_diagonal(self, turn: int) -> bool:
        skew = np.average(self._ballots.skews, weights=self._alphabet[:, turn])
        clockwise = 90 * turn - skew
        return min(clockwise, 360 - clockwise) < _DIAGONAL

    def _has_upright_part(self, turn: int) -> bool:
        """Such as the letter above an upside-down coupon, though the coupon has more words."""
        places = self._ballots.places
        regions = np.argsort(np.abs(places[:, None] - places), axis=1)[:, :_NEIGHBOURS]
        upright = self._any_script[regions, 0].sum(axis=1)
        turned = self._alphabet[regions, turn].sum(axis=1)
        return np.mean(upright > _REGION_MAJORITY * turned + _REGION_HANDICAP) > _DISSENT

    def _is_label(self, turn: int, ink: Bits) -> bool:
        """Whether the votes come from a line or two beside a picture, a drawing or handwriting."""
        sideways = turn % 2 == 1
        across = self._ballots.places.real if sideways else self._ballots.places.imag
        weights = self._alphabet[:, turn]
        first, last = np.quantile(across, [0.05, 0.95], weights=weights, method="inverted_cdf")
        if last - first > _LABEL:
            return False
        profile = np.count_nonzero(ink, axis=0 if sideways else 1)
        offsets = np.arange(len(profile)) / len(profile) - (first + last) / 2
        in_band = np.abs(offsets) < _LABEL
        return profile[~in_band].sum() > profile[in_band].sum() / 2
