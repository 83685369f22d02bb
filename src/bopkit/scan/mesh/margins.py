"""Find the margins: straight rows in which the lines of text start or end."""

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.mesh.glyphs import Glyphs
from bopkit.scan.mesh.lines import line_ends
from bopkit.scan.mesh.traces import Traces, rotated

# Lengths are in glyph heights, and empirical.
_SLOPES = np.linspace(-0.35, 0.35, 141)  # that a margin may have against the lines' normal
_ALIGNED, _NEAR = 0.3, 4.0  # distances from a margin
_LONGEST_GAP = 25
_FEWEST_ENDS = 5
_LEAST_SHARE = 0.6  # of the ends near a margin are on it; a ragged edge has about half of this
_MOST_TRIES = 10


def find_margins(middles: Traces, glyphs: Glyphs) -> Traces:
    margins = Traces.empty()
    for side in (-1, 1):
        ends = line_ends(middles, glyphs, side)
        for _ in range(_MOST_TRIES):
            if len(ends) < _FEWEST_ENDS:
                break
            across, down = rotated(ends, -glyphs.angle).T / glyphs.height
            distances = np.abs(_from_fullest_line(across, down))
            aligned = distances <= _ALIGNED
            aligned &= _in_longest_run(down, aligned)
            beside = (down >= down[aligned].min()) & (down <= down[aligned].max())
            near = beside & (distances <= _NEAR)
            if aligned.sum() >= max(_FEWEST_ENDS, _LEAST_SHARE * near.sum()):
                points = ends[aligned][np.argsort(down[aligned])]
                margins += Traces(points, np.zeros(len(points), int))
            ends = ends[~(beside & (distances <= 2 * _ALIGNED))]
    return margins


def _in_longest_run(down: np.ndarray, aligned: Bits) -> Bits:
    """A line through a few far-flung ends is chance, so a long gap ends a margin."""
    places = np.sort(down[aligned])
    runs = np.split(places, np.flatnonzero(np.diff(places) > _LONGEST_GAP) + 1)
    longest = max(runs, key=len)
    return (down >= longest[0]) & (down <= longest[-1])


def _from_fullest_line(across: np.ndarray, down: np.ndarray) -> np.ndarray:
    """Each point's offset from the steep line that passes most points, by a Hough transform."""
    offsets = across - _SLOPES[:, None] * down
    cells = ((offsets - offsets.min()) / (_ALIGNED / 2)).astype(int)
    votes = np.zeros((len(_SLOPES), cells.max() + 3))
    for step, weight in enumerate((0.75, 1.0, 0.75)):
        np.add.at(votes, (np.arange(len(_SLOPES))[:, None], cells + step), weight)
    slope, cell = np.unravel_index(votes.argmax(), votes.shape)
    voters = np.abs(cells[slope] + 1 - cell) <= 1
    return offsets[slope] - offsets[slope, voters].mean()
