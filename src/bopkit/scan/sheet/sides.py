"""Follow each side of a roughly known sheet, and fit a line to it that cuts nothing off."""

import cv2
import numpy as np

from bopkit._runtime.threads import thread_map
from bopkit.core.bits import Bits
from bopkit.scan.rasters import Samples
from bopkit.scan.sheet.edges import surface_colours
from bopkit.scan.sheet.lines import (
    corners_of,
    distances,
    in_frame,
    lengths,
    line_through,
    sampled,
    side_lines,
    tangents,
)

# Lengths are in pixels of a copy about 1,200 long. The values were chosen on generated photographs.
_STATIONS = 64  # places along a side at which its edge is looked for
_SAMPLES = 7  # along the side at each station
_REACH = 0.035  # of the picture's longer side: how far from the rough line to look
_NEAR = 5  # the edge is mostly within the reach divided by this
_BLUR = (5, 1)  # across the side only
_STEADYING = 5  # stations, of a median that takes a stray one out of the path
_STEP_STATIONS = 9  # over which the step from paper to desk is averaged
_OTHER_CHANGE = 0.4  # the worth of a change of colour that is not that step
_FAINTEST = 0.1  # levels a pixel
_MOST_GAIN = 1.1  # a rule beside the edge may be much stronger than it, but gains little more
_BEND_COST, _BEND_POWER = 0.03, 1.5  # for the pixels that the path moves between stations
_INWARD_COST, _OUTWARD_COST = 0.6, 0.3  # at the ends of the reach; print lies inward
_LEAST_GAIN = 0.4  # of a station at which the edge is seen
_RIM = 3  # inside the edge, which its blur and shadow darken
_PRINT_CONTRAST = 0.2  # as a share of the paper's lightness
_LEAST_CONTRAST = 20  # on dark paper


def fitted_corners(image: Samples, corners: np.ndarray, framed: Bits) -> np.ndarray:
    """`framed` marks the sides that are the picture's frame."""
    rough = side_lines(corners)

    def fitted(side: int) -> np.ndarray:
        ends = corners[[side, (side + 1) % 4]]
        return rough[side] if framed[side] else _fitted_side(image, ends, rough[side])

    lines = np.array(thread_map(fitted, range(4)))
    return corners_of(_squared_off(lines, framed))


def _squared_off(lines: np.ndarray, framed: Bits) -> np.ndarray:
    """The frame cuts a sheet at any angle. To take that cut for a side would shear the print.

    So it gives way to a line that runs as the sheet's side would, and holds as much.
    """
    corners, squared = corners_of(lines), lines.copy()
    for side in np.flatnonzero(framed):
        before, opposite, after = side - 1, side - 2, side - 3
        if framed[opposite]:
            outward = tangents(lines[before] - lines[after])
            outward /= np.linalg.norm(outward)
        else:
            outward = -lines[opposite, :2]
        squared[side] = (*outward, -(corners @ outward).max())
    return squared


def _fitted_side(image: Samples, ends: np.ndarray, rough: np.ndarray) -> np.ndarray:
    reach, outward = max(round(_REACH * max(image.shape)), 2 * _NEAR), rough[:2]
    along = np.linspace(ends[0], ends[1], _STATIONS * _SAMPLES)
    points = along[:, None] + np.arange(-reach, reach + 1)[:, None] * outward
    strip = surface_colours(sampled(image, points)).reshape(_STATIONS, _SAMPLES, -1, 3)
    points = points.reshape(_STATIONS, _SAMPLES, -1, 2)
    stations = np.sort(strip, axis=1)[:, _SAMPLES // 2]
    gain = _edge_gain(stations)
    path = _best_path(gain)

    edge = points[np.arange(_STATIONS), _SAMPLES // 2, path]
    seen = in_frame(edge, image.shape, -1) & (gain[np.arange(_STATIONS), path] > _LEAST_GAIN)
    if seen.sum() < _STATIONS / 4:
        return rough
    taut = edge[seen] + _dents(np.flatnonzero(seen), path[seen])[:, None] * outward
    line = line_through(taut, cv2.DIST_L1)
    line *= np.sign(line[:2] @ outward)

    # Where the side bows outward, whatever is printed in the bow has to stay inside the line.
    printed = points[seen][_printed(strip, stations, path)[seen]]
    line[2] -= (distances(printed, line) + 1).max(initial=0)
    return line


def _edge_gain(stations: np.ndarray) -> np.ndarray:
    """For each station and offset, how like the sheet's edge the change there is, up to about 1."""
    reach = stations.shape[1] // 2
    near = reach // _NEAR
    inside = np.median(stations[:, reach - 2 * near : reach - near + 1], axis=1)
    outside = np.median(stations[:, reach + near : reach + 2 * near + 1], axis=1)
    step = cv2.blur((outside - inside)[:, None], (1, _STEP_STATIONS))
    step /= np.maximum(np.linalg.norm(step, axis=2, keepdims=True), 1)
    change = np.gradient(cv2.GaussianBlur(stations, _BLUR, 0), axis=1)
    slope = np.maximum((change * step).sum(axis=2), _OTHER_CHANGE * lengths(change))
    usual = max(np.median(slope[:, reach - near : reach + near + 1].max(axis=1)), _FAINTEST)
    gain = 2 * slope / (slope + usual)
    return np.minimum(gain, 1 + (_MOST_GAIN - 1) * (gain - 1))


def _best_path(gain: np.ndarray) -> np.ndarray:
    """An offset for each station, such that gains less the cost of bends are greatest (Viterbi)."""
    offsets = np.arange(gain.shape[1])
    bends = _BEND_COST * np.abs(offsets[:, None] - offsets) ** _BEND_POWER
    straying = np.linspace(-1, 1, len(offsets))
    gain = gain - np.maximum(_OUTWARD_COST * straying, -_INWARD_COST * straying)
    total, origins = gain[0], []
    for station in gain[1:]:
        choices = total - bends
        origins.append(choices.argmax(axis=1))
        total = station + choices[offsets, origins[-1]]
    path = [total.argmax()]
    for origin in reversed(origins):
        path.append(origin[path[-1]])
    return np.array(path[::-1])


def _dents(stations: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """How far a fold, a thumb or an inward bow takes the edge inside a string pulled round it."""
    steady = cv2.medianBlur(offsets.astype(np.float32)[None], _STEADYING)[0]
    outline = np.vstack(
        [np.column_stack([stations, steady]), (stations[0], -1), (stations[-1], -1)]
    )
    hull = cv2.convexHull(outline.astype(np.float32)).reshape(-1, 2)
    hull = hull[hull[:, 1] >= 0]
    return np.interp(stations, *hull[hull[:, 0].argsort()].T) - offsets


def _printed(strip: np.ndarray, stations: np.ndarray, path: np.ndarray) -> Bits:
    """The samples that are on the sheet, and unlike its paper."""
    innermost = cv2.erode(path.astype(np.uint16), np.ones(3))  # of a station and its neighbours
    on_sheet = np.arange(strip.shape[2]) + _RIM < innermost.reshape(-1, 1, 1)
    paper = np.median(stations[:, : strip.shape[2] // 4], axis=1)[:, None, None]
    least = np.maximum(_PRINT_CONTRAST * paper[..., 0], _LEAST_CONTRAST)
    return on_sheet & (lengths(strip - paper) > least)
