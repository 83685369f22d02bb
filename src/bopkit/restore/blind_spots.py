"""Predict each pixel of a pattern from all the others, and never from itself.

A prediction that is blind to its own pixel cannot know that pixel's noise. So it can be judged on
the noisy pattern alone (Batson and Royer, "Noise2Self"). Predictions are above zero for ink.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from bopkit.core.bits import Bits
from bopkit.core.hamming import HammingIndex

Plane = NDArray[np.float32]

USUAL_WEIGHTS = np.array([1, 3, 2, 0, 0, 3, 1, 1, 0, 3, 2, 0], np.float64)
"""Log-odds for a unit of each prediction, as they suit generated patterns of 16 to 24 pixels."""

_BLURS, _REACH = (1.3, 2.2, 3.5), 9  # pixels: standard deviations, and where the widest ends

_GRID_FOLDS = 8
_FADE_IN_CELL, _FADE_AT_LINE = 0.16, 6.0  # logarithms of what a vote loses from a row to the next
_WITHIN_CELLS, _ACROSS_LINES = 0.25, 0.95  # quantiles of how much a row differs from the next

_REGULARITY = 0.8  # how far the lines are taken to be evenly spaced
_PEAK = 8  # times the median power, at which half of a frequency is kept

_WINDOW = 16  # its black squares fill two words
_MOST_STORED, _MATCHES = 24_000, 32
_BROAD, _CLOSE = 2.0, 0.15  # how slowly a match's weight falls, relative to the best distance
_DISTANCE_FLOOR = 4


def predictions(pattern: Bits, taught: Bits | None) -> Plane:
    """[y, x, predictor], the last of them constant. `taught` is a clean sheet to recall from."""
    signs = _signs(pattern)
    local = [*_from_neighbours(signs), _from_lines(signs)]
    planes = [*local, *_from_grid(signs), *_from_recall(pattern, taught), np.ones_like(signs)]
    return np.stack(planes, axis=-1, dtype=np.float32)


def _signs(bits: Bits) -> Plane:
    return np.where(bits, np.float32(1), np.float32(-1))


def _from_neighbours(signs: Plane) -> list[np.ndarray]:
    """The plain filters: the four nearest pixels, the four corners, and blurs."""
    squared = np.square(np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1]).sum(axis=0)
    blurs = [np.exp(-squared / (2 * blur**2)) * (squared > 0) for blur in _BLURS]
    return [_mean_under(signs, weights) for weights in (squared == 1, squared == 2, *blurs)]


def _from_lines(signs: Plane) -> Plane:
    """The inkiest short line through a pixel, plus the barest. Blurs would miss a hairline."""
    steps = np.array([-2, -1, 1, 2])
    lines = np.zeros((4, 5, 5), np.float32)
    for line, (down, right) in zip(lines, ((0, 1), (1, 0), (1, 1), (1, -1)), strict=True):
        line[2 + down * steps, 2 + right * steps] = 1
    inside = [np.maximum(_mean_under(np.ones_like(signs), line), 0.5) for line in lines]
    along = [_mean_under(signs, line) / share for line, share in zip(lines, inside, strict=True)]
    return np.max(along, axis=0) + np.min(along, axis=0)


def _mean_under(signs: Plane, weights: np.ndarray) -> np.ndarray:
    import cv2  # slow to load, and most pages need no fit

    return cv2.filter2D(signs, -1, weights / weights.sum(), borderType=cv2.BORDER_CONSTANT)


def _from_grid(signs: Plane) -> Plane:
    """If the pattern is drawn on a grid: the rest of a pixel's cell, and its column and row in it.

    Each fold of the pixels is predicted on the grid that the other folds show.
    """
    y, x = np.indices(signs.shape)
    folds = (3 * y + x) % _GRID_FOLDS
    planes = np.zeros((3, *signs.shape), np.float32)
    for fold in range(_GRID_FOLDS):
        hidden = folds == fold
        down, across = _same_cell(signs, ~hidden), _same_cell(signs.T, ~hidden.T)
        in_column = down @ signs
        sums = np.stack([in_column @ across, in_column, signs @ across])
        np.copyto(planes, (sums - signs) / 4, where=hidden)
    return planes


def _same_cell(signs: Plane, shown: Bits) -> Plane:
    """[row, row]: 1 for rows that are alike, and nearly 0 if a line of the grid parts them."""
    pairs = shown[1:] & shown[:-1]
    differing = ((signs[1:] != signs[:-1]) & pairs).sum(axis=1) / np.maximum(pairs.sum(axis=1), 1)
    differing += _REGULARITY * (_periodic_part(differing) - differing)
    low, high = np.quantile(differing, [_WITHIN_CELLS, _ACROSS_LINES])
    like_a_line = np.clip(3 * (differing - low) / max(high - low, 1e-6) - 0.5, 0, 1)
    fade = _FADE_IN_CELL + _FADE_AT_LINE * like_a_line**3
    position = np.concatenate([[0], fade.cumsum()]).astype(np.float32)
    # The cap keeps denormal numbers, which are slow, out of the products.
    return np.exp(-np.minimum(np.abs(position[:, None] - position), 20))


def _periodic_part(profile: np.ndarray) -> np.ndarray:
    """What stands out of its spectrum. An even grid shows even a line that parts few cells."""
    spectrum = np.fft.rfft(profile)
    power = np.abs(spectrum) ** 2
    kept = power / (power + _PEAK * np.median(power) + 1e-9)
    return np.fft.irfft(spectrum * kept, len(profile))


def _from_recall(pattern: Bits, taught: Bits | None) -> Plane:
    """The votes of all the windows that the engine recalls, and of the closest.

    As on a chessboard, a window's black squares recall its white ones, and then the other way.
    """
    side = min(_WINDOW, min(pattern.shape) // 2)
    windows = sliding_window_view(pattern, (side, side))
    corners, stored = _some_windows(pattern, side)
    if taught is not None and min(taught.shape) >= side:
        stored = np.concatenate([stored, _some_windows(taught, side)[1]])
        corners = np.pad(corners, (0, len(stored) - len(corners)), constant_values=-1)
    # Queries overlap by half, and the last in each direction is flush with the edge.
    tops, lefts = (np.r_[0 : n - 1 : side // 2, n - 1] for n in windows.shape[:2])
    top, left = (each.ravel() for each in np.meshgrid(tops, lefts, indexing="ij"))
    queries = windows[top, left].reshape(len(top), -1)
    own_corners = top * windows.shape[1] + left

    dy, dx = np.divmod(np.arange(side * side), side)
    taper = np.exp(-np.square(np.stack([dy, dx]) - (side - 1) / 2).sum(axis=0) / (0.08 * side**2))
    ballots = np.empty((2, *queries.shape), np.float32)
    for hidden in ((dy + dx) % 2 == 0, (dy + dx) % 2 == 1):
        found, distances = HammingIndex(stored[:, ~hidden]).search(queries[:, ~hidden], _MATCHES)
        distances = np.where(corners[found] == own_corners[:, None], np.inf, distances)
        votes = _signs(stored[:, hidden][found])
        for ballot, spread in zip(ballots, (_BROAD, _CLOSE), strict=True):
            ballot[:, hidden] = (_weights(distances, spread)[:, None] @ votes)[:, 0]

    pixels = ((top[:, None] + dy) * pattern.shape[1] + left[:, None] + dx).ravel()
    totals = [np.bincount(pixels, (ballot * taper).ravel()) for ballot in ballots]
    shares = totals / np.bincount(pixels, np.tile(taper, len(queries)))
    return shares.reshape(2, *pattern.shape).astype(np.float32)


def _some_windows(sheet: Bits, side: int) -> tuple[np.ndarray, Bits]:
    """An even sample of the windows, one to a row, and the flat index of each."""
    windows = sliding_window_view(sheet, (side, side))
    count = windows.shape[0] * windows.shape[1]
    corners = np.random.default_rng(0).choice(count, min(count, _MOST_STORED), replace=False)
    return corners, windows[np.divmod(corners, windows.shape[1])].reshape(len(corners), -1)


def _weights(distances: np.ndarray, spread: float) -> Plane:
    best = distances.min(axis=1, keepdims=True)
    weights = np.exp((best - distances) / (spread * (best + _DISTANCE_FLOOR)))
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
