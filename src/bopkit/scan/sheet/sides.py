"""Follow each side of a roughly known sheet, and fit a line that cuts nothing off."""

import cv2
import numpy as np

from bopkit.scan.rasters import Samples, as_rgb

from .edges import crossings, line_through, opposed, sampled

_STATIONS = 64  # places along a side at which its edge is looked for
_SAMPLES = 6  # averaged along the side at each station
_REACH = 0.025  # of the picture's longer side: how far from the rough line to look
_BEND_COST = 0.06  # for each pixel that the path moves between stations; a clear edge gains 1
_STRAY_COST = 0.35  # at the end of the reach
_RIM = 3  # pixels inside the edge that its blur and shadow darken
_PRINT_CONTRAST = 0.25  # as a share of the paper's lightness
_CORNER_STATIONS = 3


def side_lines(corners: np.ndarray) -> np.ndarray:
    """Rows of a, b, c for clockwise corners, where ax + by + c is the distance outside a side."""
    along = np.roll(corners, -1, axis=0) - corners
    outward = along[:, ::-1] * (1, -1) / np.linalg.norm(along, axis=1, keepdims=True)
    return np.column_stack([outward, -(outward * corners).sum(axis=1)])


def corners_of(lines: np.ndarray) -> np.ndarray:
    return crossings(np.roll(lines, 1, axis=0), lines)


def fitted_corners(image: Samples, corners: np.ndarray, framed: np.ndarray) -> np.ndarray:
    lines = side_lines(corners)
    for side in np.flatnonzero(~framed):
        lines[side] = _fitted_side(image, corners[side], corners[(side + 1) % 4], lines[side])
    return corners_of(lines)


def _fitted_side(image: Samples, start: np.ndarray, end: np.ndarray, line: np.ndarray) -> np.ndarray:
    reach = round(_REACH * max(image.shape))
    shares = (np.arange(_STATIONS * _SAMPLES) + 0.5) / (_STATIONS * _SAMPLES)
    points = start + shares[:, None, None] * (end - start)
    points = points + np.arange(-reach, reach + 1)[:, None] * line[:2]
    strip = opposed(cv2.cvtColor(as_rgb(sampled(image, points)), cv2.COLOR_RGB2Lab))
    stations = np.median(strip.reshape(_STATIONS, _SAMPLES, -1, 3), axis=1)
    gain = _edge_gain(stations)
    path = _best_path(gain - _STRAY_COST * np.abs(np.linspace(-1, 1, gain.shape[1])))

    middles = points.reshape(_STATIONS, _SAMPLES, -1, 2).mean(axis=1)
    edge = middles[np.arange(_STATIONS), path]
    seen = ((edge > 1) & (edge < np.subtract(image.shape[1::-1], 1))).all(axis=1)
    seen &= gain[np.arange(_STATIONS), path] > 0.3
    if seen.sum() < _STATIONS / 4:
        return line
    dx, dy, x, y = cv2.fitLine(edge[seen].astype(np.float32), cv2.DIST_L1, 0, 0.01, 0.01).ravel()
    fitted = np.array([dy, -dx, dx * y - dy * x], float)
    fitted *= np.sign(fitted[:2] @ line[:2])

    # Where the side bows outward, whatever is printed in the bow has to stay inside the line.
    on_sheet = np.arange(strip.shape[1]) < path.repeat(_SAMPLES)[:, None] - _RIM
    on_sheet &= seen.repeat(_SAMPLES)[:, None]
    paper = np.median(stations[:, : reach // 2], axis=1).repeat(_SAMPLES, axis=0)[:, None]
    printed = on_sheet & (np.linalg.norm(strip - paper, axis=2) > _PRINT_CONTRAST * paper[..., 0])
    beyond = points[printed] @ fitted[:2] + fitted[2] + 1
    fitted[2] -= beyond.max(initial=0)
    return fitted


def _edge_gain(stations: np.ndarray) -> np.ndarray:
    """For each station and offset, how like the sheet's edge the change there is, up to about 1."""
    reach = stations.shape[1] // 2
    smooth = cv2.GaussianBlur(stations, (5, 1), 0.8)
    change = np.gradient(smooth, axis=1)
    near = reach // 5
    inside = np.median(stations[:, reach - 2 * near : reach - near + 1], axis=1)
    outside = np.median(stations[:, reach + near : reach + 2 * near + 1], axis=1)
    step = cv2.blur((outside - inside)[:, None], (1, 9))
    step /= np.linalg.norm(step, axis=2, keepdims=True) + 1e-6
    slope = np.maximum((change * step).sum(axis=2), 0.5 * np.linalg.norm(change, axis=2))
    usual = np.median(slope[:, reach - near : reach + near + 1].max(axis=1)) + 0.1
    return 2 * slope / (slope + usual)


def _best_path(gain: np.ndarray) -> np.ndarray:
    """An offset for each station, such that gains less the cost of bends are greatest (Viterbi)."""
    offsets = np.arange(gain.shape[1])
    bends = _BEND_COST * np.abs(offsets[:, None] - offsets) ** 1.5
    total, origins = gain[0], []
    for station in gain[1:]:
        choices = total - bends
        origins.append(choices.argmax(axis=1))
        total = station + choices.max(axis=1)
    path = [total.argmax()]
    for origin in reversed(origins):
        path.append(origin[path[-1]])
    return np.array(path[::-1])
