"""Lines on which a side of the sheet may lie, from three sources that fail in different ways."""

from collections.abc import Iterator
from itertools import combinations

import cv2
import numpy as np

from bopkit._runtime.threads import side_by_side
from bopkit.core.bits import Bits
from bopkit.scan.rasters import local_maximum, opened
from bopkit.scan.sheet.edges import Edges
from bopkit.scan.sheet.lines import distances, in_frame, lengths, line_through, sampled, tangents
from bopkit.scan.sheet.support import ASIDE

# Lengths are in pixels of the small copy. The values were chosen on generated photographs.
_ANGLES = 180
_SWAY = 6  # degrees by which an edge pixel's direction may differ from its line's
_CELL = 2  # of Hough's table, across a line
_LINE_WIDTH = 2.5
_LEAST_VOTES = 14
_SEGMENTS_FOUND, _SEGMENTS_KEPT = 90, 32
_STEP_PLACES = 32  # along a segment, at which the colours that it parts are taken
_NO_STEP, _STRONG_STEP = 5, 60  # between those: what none is worth, and the most that counts
_LONGEST_GAP = 12  # within a segment
_CHORD_SEGMENTS = 7  # the best so many have their ends joined
_OPPOSITE = np.cos(np.radians(30))
_SHORTEST_CHORD = 30
_NECK = 7  # a region is parted where it is narrower
_REGION_AREAS = (0.03, 0.95)  # of the frame
_LEAST_FILL = 0.8  # of the quadrilateral round a region
_WALL = 0.4  # the weight from which an edge parts two regions
_SAME_LINE = 2.5


def candidate_lines(colours: np.ndarray, edges: Edges) -> np.ndarray:
    """Straight edges, the sides of regions, and chords between the ends of edges."""
    segments, region_sides = side_by_side(
        lambda: sorted(_straight_segments(edges), key=lambda ends: -_promise(colours, ends)),
        lambda: list(_region_sides(colours, edges)),
    )
    segments = segments[:_SEGMENTS_KEPT]
    lines = [line_through(ends) for ends in segments]
    for ends in [*region_sides, *_chords(segments)]:
        apart = np.abs(distances(ends, np.reshape(lines, (-1, 3)))).max(axis=0)
        if (apart > _SAME_LINE).all():
            lines.append(line_through(ends))
    return np.reshape(lines, (-1, 3))


def _straight_segments(edges: Edges) -> Iterator[np.ndarray]:
    """The two ends of each, by Hough's transform.

    A line takes its pixels' votes with it, so that a long, bowed side cannot crowd out a short one.
    """
    reach = sum(edges.shape)  # no line is further from the origin
    row = 2 * reach // _CELL + 1
    steps = np.rint(edges.angles / np.pi * _ANGLES).astype(int)
    steps = (steps + np.arange(-_SWAY, _SWAY + 1)[:, None]) % _ANGLES
    turns = np.arange(_ANGLES) * np.pi / _ANGLES
    offsets = np.cos(turns)[steps] * edges.points[:, 0] + np.sin(turns)[steps] * edges.points[:, 1]
    cells = steps * row + ((offsets + reach) / _CELL).astype(int)
    ballots = np.tile(edges.weights.astype(float), (len(cells), 1))
    votes = np.bincount(cells.ravel(), ballots.ravel(), _ANGLES * row)

    free = np.ones(len(edges.points), bool)
    for _ in range(_SEGMENTS_FOUND):
        if votes[best := votes.argmax()] < _LEAST_VOTES:
            return
        voters = free & (cells == best).any(axis=0)
        members = voters | (free & _along(edges, line_through(edges.points[voters])))
        yield _longest_run(edges.points[members])
        np.subtract.at(votes, cells[:, members], ballots[:, members])
        free &= ~members


def _along(edges: Edges, line: np.ndarray) -> Bits:
    near = np.abs(distances(edges.points, line)) <= _LINE_WIDTH
    turn = edges.angles[near] - np.arctan2(line[1], line[0])
    near[near] = np.abs(np.sin(turn)) <= np.sin(np.radians(2 * _SWAY))
    return near


def _longest_run(points: np.ndarray) -> np.ndarray:
    line = line_through(points)
    along = tangents(line)
    places = np.sort(points @ along)
    run = max(np.split(places, np.flatnonzero(np.diff(places) > _LONGEST_GAP) + 1), key=len)
    return np.outer([run[0] - 0.5, run[-1] + 0.5], along) - line[2] * line[:2]


def _promise(colours: np.ndarray, ends: np.ndarray) -> float:
    """A sheet's side is long, parts two colours, and ends within the frame as a plank does not."""
    points = np.linspace(ends[0], ends[1], _STEP_PLACES)[None]
    aside = ASIDE * line_through(ends)[:2]
    step = (sampled(colours, points + aside) - sampled(colours, points - aside))[0].mean(axis=0)
    contrast = min(np.hypot.reduce(step), _STRONG_STEP) + _NO_STEP
    ends_inside = in_frame(ends, colours.shape, -_LONGEST_GAP).sum()
    return np.hypot(*(ends[1] - ends[0])) * contrast * (1 + ends_inside)


def _chords(segments: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Between the ends of opposite sides lies a third, however folded, torn or faint it is."""
    for first, second in combinations(segments[:_CHORD_SEGMENTS], 2):
        one, other = first[1] - first[0], second[1] - second[0]
        cosine = one @ other / (np.hypot(*one) * np.hypot(*other))
        if abs(cosine) >= _OPPOSITE:
            chords = np.stack([first, second if cosine > 0 else second[::-1]], axis=1)
            yield from chords[np.hypot(*(chords[:, 1] - chords[:, 0]).T) >= _SHORTEST_CHORD]


def _region_sides(colours: np.ndarray, edges: Edges) -> Iterator[np.ndarray]:
    """Of large four-sided regions: a sheet stands out so on a cloth whose own lines are longer."""
    least, most = np.multiply(_REGION_AREAS, np.prod(edges.shape))
    for mask in _partitions(colours, edges):
        contours, _ = cv2.findContours(mask.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
        for contour in contours:
            area = cv2.contourArea(contour)
            if least < area < most and len(hull := cv2.convexHull(contour)) >= 4:
                corners = cv2.approxPolyN(hull.astype(np.float32), 4).reshape(-1, 2) + 0.5
                if area >= _LEAST_FILL * cv2.contourArea(corners):
                    yield from np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)


def _partitions(colours: np.ndarray, edges: Edges) -> Iterator[Bits]:
    """Two classes by Otsu's method, for each of several measures, and what the edges enclose."""
    height, width = edges.shape
    middle = colours[height // 3 : -height // 3 : 2, width // 3 : -width // 3 : 2]
    unlike_middle = np.sqrt(lengths(colours - np.median(middle, axis=(0, 1))))
    lighter_half = np.maximum(colours[..., 0], colours[..., 0].mean())
    for channel in (*cv2.split(colours), lighter_half, unlike_middle):
        levels = cv2.normalize(channel, None, 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
        high = cv2.threshold(levels, 0, 1, cv2.THRESH_OTSU)[1].view(np.bool_)
        yield opened(high, _NECK)
        yield opened(~high, _NECK)
    walls = np.zeros(edges.shape, bool)
    x, y = edges.points[edges.weights > _WALL].astype(int).T
    walls[y, x] = True
    yield ~local_maximum(walls, 3)
