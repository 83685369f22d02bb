"""Trace the lines of text: first their middles, roughly, and then their baselines."""

import math
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from bopkit._runtime.threads import thread_map
from bopkit.scan.components import Components
from bopkit.scan.mesh.glyphs import Glyphs
from bopkit.scan.mesh.traces import Traces, rotated

# Lengths are in glyph heights, and empirical.
_COARSE = 3.5  # pixels to a glyph's height while the middles are traced
_ALONG, _ACROSS = 1.3, 0.42  # deviations of the filter that answers to a line
_SLOPES = (-0.4, -0.2, 0.0, 0.2, 0.4)  # that a line may have against the page's average
_STEEPNESS_COST = 0.6
_COUNTER = 0.8  # the widest space within a letter
_LEAST_RESPONSE = 0.1  # a solid line gives about 0.5
_STEP = 4  # coarse pixels from one point of a trace to the next
_FEWEST_POINTS = 3
_KINK = 0.35  # radians; a ridge that turns by more has jumped to another line
_WINDOW_LENGTH, _WINDOW_DEPTH = 2.4, 1.0  # where a baseline is sought, below the middle
_WINDOW_COLUMNS, _WINDOW_ROWS = 20, 13
_LEAST_DROP = 0.25  # of the window's darkest row: the fall in ink that marks a baseline
_MOST_ROUGHNESS = 0.028  # print has about 0.01, and most handwriting 0.03 or more
_MOST_POINTS = 3000  # more add time and no accuracy
_CLEAR = 2.0  # blank space beyond a line's end
_END_SAMPLES = 61


class Lines(NamedTuple):
    baselines: Traces
    middles: Traces


def find_lines(glyphs: Glyphs) -> Lines | None:
    """None if no lines are as smooth as those of print."""
    middles = _middles(glyphs)
    middles = middles.keeping(_thinned(middles))
    if not len(middles):
        return None
    # Devanagari hangs from a line, where most scripts stand on one.
    for side in (1, -1):
        baselines = _baselines(middles, glyphs, side)
        if len(baselines) and _roughness(baselines) <= _MOST_ROUGHNESS * glyphs.height:
            return Lines(baselines, middles)
    return None


def line_ends(middles: Traces, glyphs: Glyphs, side: int) -> np.ndarray:
    """Where the ink stops at the left (-1) or right (1) of those lines that blank paper follows."""
    tips = middles.lasts if side > 0 else middles.firsts
    along = np.linspace(-2, 1.5 + _CLEAR, _END_SAMPLES)
    across = np.linspace(-0.4, 0.4, 5)
    points, outward = middles.points[tips], side * glyphs.height * middles.directions(3)[tips]
    windows = _windows(glyphs.mask, points, outward, along, across, beyond=255)
    inked = windows.max(axis=1) > 127
    last = along[::-1][inked[:, ::-1].argmax(axis=1)]
    ends = points + last[:, None] * outward
    return ends[last < along[-1] - _CLEAR]


def _middles(glyphs: Glyphs) -> Traces:
    """The ridges of the print, once it is blurred along its lines."""
    density, to_picture = _levelled(glyphs)
    responses = thread_map(lambda slope: cv2.filter2D(density, -1, _line_filter(slope)), _SLOPES)
    response = np.maximum.reduce(responses)
    peaks = response >= cv2.dilate(response, np.ones((5, 1), np.uint8))
    peaks &= response > _LEAST_RESPONSE
    peaks[[0, -1]] = False
    columns, rows = np.nonzero(peaks.T)
    labels = Components.of(peaks).labels[rows, columns]
    order = np.argsort(labels, kind="stable")
    columns, rows, labels = columns[order], rows[order], labels[order]
    heights = rows + _vertex(*(response[rows + step, columns] for step in (-1, 0, 1)))
    points = np.column_stack([columns, heights, np.ones(len(rows))]) @ to_picture.T + 0.5
    ridges = Traces.of(points, labels)
    places = np.arange(len(labels)) - ridges.firsts[ridges.owners]
    spare = (ridges.counts[ridges.owners] - 1) % _STEP
    ridges = ridges.keeping(places % _STEP == spare // 2, _FEWEST_POINTS)
    return ridges.cut_at(ridges.turns(1) > _KINK, _FEWEST_POINTS)


def _levelled(glyphs: Glyphs) -> tuple[np.ndarray, np.ndarray]:
    """The share of ink, coarse and turned level, and the affine map from there to the picture."""
    scale = glyphs.height / _COARSE
    height, width = glyphs.mask.shape
    corners = rotated(np.array([[0, 0], [width, 0], [0, height], [width, height]]), -glyphs.angle)
    size = np.ceil(np.ptp(corners, axis=0) / scale).astype(int)
    axes_and_origin = np.vstack([scale * np.eye(2), corners.min(axis=0)])
    to_picture = rotated(axes_and_origin, glyphs.angle).T
    # With its counters filled, light type answers as strongly as bold.
    filling = np.ones((1, int(_COUNTER * glyphs.height) | 1), np.uint8)
    side = int(scale) | 1
    smooth = cv2.blur(cv2.morphologyEx(glyphs.mask, cv2.MORPH_CLOSE, filling), (side + 2, side))
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(smooth, to_picture, size, flags=flags) / np.float32(255), to_picture


@cache
def _line_filter(slope: float) -> np.ndarray:
    """A Gaussian along the slope, times a Gaussian's second derivative across it."""
    rows, columns = np.mgrid[-7:8, -10:11] / _COARSE
    along, across = rotated(np.stack([columns, rows], -1), -math.atan(slope)).transpose(2, 0, 1)
    bell = np.exp(-((along / _ALONG) ** 2 + (across / _ACROSS) ** 2) / 2)
    kernel = bell * (1 - (across / _ACROSS) ** 2) / bell.sum()
    # In close type a steep filter also answers across two lines, so it has to do better to win.
    return ((kernel - kernel.mean()) * (1 - _STEEPNESS_COST * abs(slope))).astype(np.float32)


def _thinned(traces: Traces) -> np.ndarray:
    """Every point of an ordinary page, and an even share of the traces of a very full one."""
    every = max(math.ceil(len(traces.points) / _MOST_POINTS), 1)
    return traces.owners % every == 0


def _baselines(middles: Traces, glyphs: Glyphs, side: int) -> Traces:
    """Where the ink falls off most sharply below (1) or above (-1) each middle.

    Descenders hardly move that place, as they would a mean.
    """
    along = np.linspace(-_WINDOW_LENGTH / 2, _WINDOW_LENGTH / 2, _WINDOW_COLUMNS)
    depths = np.linspace(-0.1, _WINDOW_DEPTH, _WINDOW_ROWS)
    forward = side * glyphs.height * middles.directions(2)
    profiles = _windows(glyphs.contrast, middles.points, forward, along, depths).mean(axis=2)
    drops = profiles[:, :-2] - profiles[:, 2:]
    each, best = np.arange(len(drops)), drops[:, 1:-1].argmax(axis=1) + 1
    rows = 1 + best + _vertex(*(drops[each, best + step] for step in (-1, 0, 1)))
    below = np.interp(rows, np.arange(_WINDOW_ROWS), depths)
    points = middles.points + below[:, None] * rotated(forward, math.pi / 2)
    sharp = drops[each, best] > _LEAST_DROP * profiles.max(axis=1)
    return Traces(points, middles.owners).keeping(sharp, _FEWEST_POINTS)


def _roughness(lines: Traces) -> float:
    """How far a point typically lies from the chord between its two neighbours."""
    heights = rotated(lines.points, -lines.angle())[:, 1]
    before, after = lines.neighbours(-1), lines.neighbours(1)
    bumps = heights - (heights[before] + heights[after]) / 2
    return float(np.median(np.abs(bumps[after - before == 2])))


def _windows(
    image: np.ndarray,
    centres: np.ndarray,
    forward: np.ndarray,
    along: np.ndarray,
    across: np.ndarray,
    beyond: int = 0,
) -> np.ndarray:
    """Samples [centre, across, along] at multiples of each `forward` vector and of its normal."""
    grid = np.stack(np.broadcast_arrays(1.0, along, across[:, None])).reshape(3, -1)
    frames = np.stack([centres - 0.5, forward, rotated(forward, math.pi / 2)], axis=-1)
    x, y = (frames[:, axis].astype(np.float32) @ grid.astype(np.float32) for axis in (0, 1))
    samples = cv2.remap(image, x, y, cv2.INTER_LINEAR, borderValue=beyond)
    return samples.reshape(len(centres), len(across), len(along))


def _vertex(before: np.ndarray, peak: np.ndarray, after: np.ndarray) -> np.ndarray:
    """How far from the middle one of three samples the parabola through them peaks."""
    bend = np.maximum(2 * peak - before - after, 1e-6)
    return ((after - before) / (2 * bend)).clip(-0.5, 0.5)
