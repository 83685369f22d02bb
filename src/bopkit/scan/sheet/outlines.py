"""The quadrilaterals that a picture's lines form, ranked by how much each looks like a sheet."""

from typing import NamedTuple

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.sheet.candidates import candidate_lines
from bopkit.scan.sheet.edges import Edges
from bopkit.scan.sheet.lines import crossings, in_frame, lengths, sampled, side_vectors, tangents
from bopkit.scan.sheet.support import ASIDE, CLEAR_STEP, Stretches

# Lengths are in pixels of the small copy. The values were chosen on generated photographs.
_MOST_KEYSTONE = np.radians(42)  # between opposite sides
_SHARPEST_CORNER = np.radians(48)
_FARTHEST_OUT = 0.15  # of the picture's longer side: a corner outside the frame
_SHORTEST_SIDE = 30
_LEAST_AREA = 0.04  # of the frame
_LEAST_SUPPORT = 0.3  # of each side
_LEAST_SEEN = 0.4  # of each side
_MOST_FRAME_SIDES = 2
_FRAME_SUPPORT = 0.7  # what a side that is the frame counts as
_OVERSHOOT_COST = 0.08
_SIZE_BONUS = 0.06  # for each factor of e in area: a sheet is larger than what is printed on it
_MOST_SIDES = 8000  # that rings are made of
_SHORTLIST = 100  # of rings, whose margins are looked at
_MARGIN_PLACES = np.linspace(0.08, 0.92, 24)
_LIGHTER_BONUS = 0.05
_MOTLEY_COST, _OTHER_HUE = 0.2, 20  # for a margin whose hues lie so far from their median


class Outline(NamedTuple):
    corners: np.ndarray
    framed: Bits
    """For each side, whether it is the picture's frame, which the sheet runs out of."""
    merit: float
    """About 1 for a sheet whose four sides are all clear."""


def ranked_outlines(colours: np.ndarray) -> list[Outline]:
    """The best first."""
    edges = Edges.of(colours)
    height, width = edges.shape
    frame = np.array([[1, 0, 0], [0, 1, 0], [1, 0, -width], [0, 1, -height]], float)
    lines = np.vstack([frame, candidate_lines(colours, edges)])
    is_frame = np.arange(len(lines)) < len(frame)
    meetings = crossings(lines[:, None], lines[None])
    smooth = cv2.blur(colours, (ASIDE, ASIDE))
    sides = Stretches.of(smooth, edges, lines, meetings)
    sides.seen[is_frame] = sides.length[is_frame]
    sides.support[is_frame], sides.overshoot[is_frame] = _FRAME_SUPPORT, 0

    rings = _rings(lines, meetings, sides, edges.shape)
    rings = rings[is_frame[rings].sum(axis=1) <= _MOST_FRAME_SIDES]
    before, after = np.roll(rings, 1, axis=1), np.roll(rings, -1, axis=1)
    corners, framed = meetings[before, rings], is_frame[rings]
    area = _turns(corners).sum(axis=1) / 4 / (width * height)
    merits = _edge_merit(Stretches(*(each[rings, before, after] for each in sides)), area)
    large = np.flatnonzero(area >= _LEAST_AREA)
    shortlist = large[np.argsort(-merits[large], kind="stable")[:_SHORTLIST]]
    if not len(shortlist):
        return []
    merits[shortlist] += _margin_merit(smooth, corners[shortlist], framed[shortlist])
    outlines = (Outline(corners[i], framed[i], merits[i]) for i in shortlist)
    return sorted(outlines, key=lambda outline: -outline.merit)


def _rings(
    lines: np.ndarray, meetings: np.ndarray, sides: Stretches, shape: tuple[int, ...]
) -> np.ndarray:
    """Each set of four lines that may be a sheet's sides, in clockwise order."""
    cosines = np.abs(lines[:, :2] @ lines[:, :2].T)
    is_corner = in_frame(meetings, shape, _FARTHEST_OUT * max(shape))
    is_corner &= cosines <= np.cos(_SHARPEST_CORNER)
    possible = is_corner[:, :, None] & is_corner[:, None, :] & (sides.length >= _SHORTEST_SIDE)
    possible &= (sides.support >= _LEAST_SUPPORT) & (sides.seen >= _LEAST_SEEN * sides.length)
    if possible.sum() > _MOST_SIDES:  # a grid would give a million rings
        quality = sides.support - sides.overshoot / 2
        possible &= quality > np.sort(quality[possible])[-_MOST_SIDES]

    first, second = np.nonzero(np.triu(cosines >= np.cos(_MOST_KEYSTONE), 1))
    joins = possible[:, first, second]  # [line, pair of opposite lines]
    spans = joins[first] & joins[second]  # [pair, pair]
    one, other = np.divmod(np.flatnonzero(spans), len(spans))
    is_ring = (one <= other) & spans[other, one]
    one, other = one[is_ring], other[is_ring]
    rings = np.column_stack([first[one], first[other], second[one], second[other]])
    turns = _turns(meetings[np.roll(rings, 1, axis=1), rings])
    return np.vstack([rings[(turns > 0).all(axis=1)], rings[(turns < 0).all(axis=1), ::-1]])


def _turns(corners: np.ndarray) -> np.ndarray:
    """The cross product of the two sides at each corner: positive for a clockwise turn."""
    sides = side_vectors(corners)
    following = np.roll(sides, -1, axis=-2)
    return sides[..., 0] * following[..., 1] - sides[..., 1] * following[..., 0]


def _edge_merit(sides: Stretches, area: np.ndarray) -> np.ndarray:
    # A short side that is wrong spoils as much as a long one, so two means are mixed.
    by_length = (sides.support * sides.length).sum(axis=1) / sides.length.sum(axis=1)
    support = (by_length + sides.support.mean(axis=1)) / 2
    size = np.log(area.clip(_LEAST_AREA, 1))
    return support - _OVERSHOOT_COST * sides.overshoot.sum(axis=1) + _SIZE_BONUS * size


def _margin_merit(smooth: np.ndarray, corners: np.ndarray, framed: Bits) -> np.ndarray:
    """Most sheets have a margin of one hue all round, which is lighter than the desk."""
    along = side_vectors(corners)[:, :, None]
    points = corners[:, :, None] + _MARGIN_PLACES[:, None] * along
    aside = ASIDE * tangents(along) / np.linalg.norm(along, axis=3, keepdims=True)
    inside, outside = (
        sampled(smooth, (points + way * aside).reshape(len(corners), -1, 2)) for way in (1, -1)
    )
    lighter = ((inside - outside)[..., 0] / CLEAR_STEP).clip(-1, 1)
    lighter = lighter.reshape(*framed.shape, -1).mean(axis=2) * ~framed
    hues = inside[..., 1:] - np.median(inside[..., 1:], axis=1, keepdims=True)
    motley = np.minimum(lengths(hues) / _OTHER_HUE, 1)
    return _LIGHTER_BONUS * lighter.mean(axis=1) - _MOTLEY_COST * motley.mean(axis=1)
