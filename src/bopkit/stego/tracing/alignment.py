"""Lay a leak over its original: matched features, a homography, and then the bends of the paper."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from bopkit.core.bits import Bits

Grey = NDArray[np.uint8]
Tones = NDArray[np.float32]

# At this size a page's features span a few letters. Finer ones would match every "e" on it.
FEATURE_PIXELS = 1.1e6
_FEWEST_PIXELS, _PIXELS_A_FEATURE, _MOST_FEATURES = 0.25e6, 180, 12_000
_FAINTEST_FEATURE = 0.015  # under SIFT's usual limit, for thin grey print
_MOST_ENLARGEMENT = 4
_RIVAL_RATIO = 0.8  # Lowe's test
_FEWEST_MATCHES = 10
_SLACK = 0.012  # of the original's longer side, by which a match may miss the homography
# A match that misses it is a fold if most of its neighbours miss it alike.
_NEIGHBOURS, _AGREEING, _WIDEST_FOLD = 8, 3, 0.1
_LONGEST_SIDE = 3300  # pixels of the whole original that are worked on; a letter at 300 dpi
_OVERSAMPLING = 1.25  # times the leak's resolution
# For each round of the flow: the size that the original's longer side is brought to, and the
# deviation of the window as a share of it. The last window still holds some twenty glyphs.
_ROUNDS = (
    (400, 1 / 35),
    (400, 1 / 35),
    (800, 1 / 50),
    (800, 1 / 50),
    (1600, 1 / 70),
    (1600, 1 / 70),
)
# The flow follows a part of the mark too, and so hides it. A stiff one is taken if it comes as near
# as a mark's own moves, for most of the print. The lengths are shares of the longer side.
_STIFF_WINDOW, _MARKS_MOVE, _MOST_OF_PRINT = 1 / 12, 1 / 2200, 0.8
_DAMPING = 0.1  # of the mean energy of the gradient; bare paper gives no reason to move
_LEAST_LIKENESS = 0.2  # a badly crumpled page has three times as much
_FAINT_CONTRAST = 4.0  # grey levels; what is fainter is noise, and is not amplified


class Features(NamedTuple):
    points: NDArray[np.float32]
    descriptors: NDArray[np.float32]
    shape: tuple[int, ...]


class Matches(NamedTuple):
    homography: np.ndarray
    """From the original to the leak."""
    in_original: np.ndarray
    in_leak: np.ndarray

    def rescaled(self, before: tuple[int, ...], after: tuple[int, ...]) -> "Matches":
        """For a drawing of the original that has another shape."""
        homography = self.homography @ _scaling(after, before)
        return Matches(homography, _mapped(_scaling(before, after), self.in_original), self.in_leak)


@dataclass(frozen=True, eq=False)
class Aligned:
    """The part of the original that the leak shows, and the leak on the same pixels."""

    original: Tones
    leak: Tones
    seen: Bits
    from_original: np.ndarray
    """The 3 x 3 matrix that takes the original's own pixels to these."""
    likeness: float
    """The correlation of their detail."""

    @property
    def is_alike(self) -> bool:
        return self.likeness >= _LEAST_LIKENESS

    def reduced(self, scale: float) -> "Aligned":
        original, leak = resized(self.original, scale), resized(self.leak, scale)
        seen = resized(self.seen.view(np.uint8), scale) > 0
        from_original = _scaling(self.seen.shape, seen.shape) @ self.from_original
        return Aligned(original, leak, seen, from_original, self.likeness)


def find_features(grey: Grey, pixels: float = FEATURE_PIXELS) -> Features:
    """In a copy of at most so many pixels. The largest are kept, as they are the most distinct."""
    wanted = min(max(grey.size, _FEWEST_PIXELS), pixels)
    small = resized(grey, min(math.sqrt(wanted / grey.size), _MOST_ENLARGEMENT))
    detector = cv2.SIFT_create(contrastThreshold=_FAINTEST_FEATURE)
    keypoints, descriptors = detector.detectAndCompute(small, None)
    if not keypoints:
        return Features(np.zeros((0, 2), np.float32), np.zeros((0, 128), np.float32), grey.shape)
    most = min(round(pixels / _PIXELS_A_FEATURE), _MOST_FEATURES)
    largest = np.argsort([-each.size for each in keypoints], kind="stable")[:most]
    points, descriptors = np.array([each.pt for each in keypoints])[largest], descriptors[largest]
    points = _mapped(_scaling(small.shape, grey.shape), points)
    # RootSIFT, whose dot products rank matches better than distances between the plain ones.
    descriptors = np.sqrt(descriptors / np.maximum(descriptors.sum(axis=1, keepdims=True), 1))
    return Features(points.astype(np.float32), descriptors, grey.shape)


def match(original: Features, leak: Features) -> Matches | None:
    if min(len(original.points), len(leak.points)) < _FEWEST_MATCHES:
        return None
    likeness = leak.descriptors @ original.descriptors.T
    each, best = np.arange(len(likeness)), likeness.argmax(axis=1)
    nearest = 1 - likeness[each, best]
    likeness[each, best] = 0
    clear = each[nearest < _RIVAL_RATIO**2 * (1 - likeness.max(axis=1))]
    clear = clear[np.argsort(nearest[clear], kind="stable")]
    # One place of the original that many of the leak's match would seem a perfect fit.
    clear = clear[np.unique(original.points[best[clear]], axis=0, return_index=True)[1]]
    if len(clear) < _FEWEST_MATCHES:
        return None
    in_original, in_leak = original.points[best[clear]], leak.points[clear]
    side = max(original.shape)
    back, fits = cv2.findHomography(in_leak, in_original, cv2.USAC_ACCURATE, _SLACK * side)
    if (
        back is None
        or fits.sum() < _FEWEST_MATCHES
        or not _is_a_view(back, in_leak[fits[:, 0] > 0])
    ):
        return None
    kept = _are_borne_out(in_original, _mapped(back, in_leak) - in_original, side)
    if kept.sum() < _FEWEST_MATCHES:
        return None
    return Matches(np.linalg.inv(back), in_original[kept], in_leak[kept])


def _is_a_view(homography: np.ndarray, points: np.ndarray) -> bool:
    """It neither mirrors nor folds the plane where the points are."""
    depths = points @ homography[2, :2] + homography[2, 2]
    return bool((np.linalg.det(homography) * depths > 0).all())


def _are_borne_out(points: np.ndarray, misses: np.ndarray, side: int) -> Bits:
    distances, near = KDTree(points).query(points, _NEIGHBOURS + 1)
    differences = np.linalg.norm(misses[near] - misses[:, None], axis=2)
    alike = differences < _SLACK * side / 4 + _WIDEST_FOLD * np.minimum(distances, side / 10)
    is_near = np.linalg.norm(misses, axis=1) < _WIDEST_FOLD * side
    return (alike[:, 1:].sum(axis=1) >= _AGREEING) & is_near


def align(original: Grey, leak: Grey, matches: Matches) -> Aligned:
    zoom = _zoom(matches.homography, matches.in_original.mean(axis=0))
    scale = min(1, _OVERSAMPLING * zoom, _LONGEST_SIDE / max(original.shape))
    whole = resized(original, scale)
    to_whole = _scaling(original.shape, whole.shape)
    left, top, right, bottom = _covered(matches, to_whole, leak.shape, whole.shape)
    from_original = np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]]) @ to_whole
    part = whole[top:bottom, left:right].astype(np.float32)

    # A leak that is much finer is averaged down first, as sampling alone would skip pixels.
    small = resized(leak, min(1, _OVERSAMPLING * scale / zoom))
    to_leak = _scaling(leak.shape, small.shape) @ matches.homography @ np.linalg.inv(from_original)
    flat = _mapped(np.linalg.inv(matches.homography), matches.in_leak)
    points, targets = (_mapped(from_original, each) for each in (matches.in_original, flat))
    side = max(whole.shape)
    view = _View(small.astype(np.float32), to_leak, part.shape)
    flow = _flow_through(points, targets - points, part.shape, side)
    for size, window in _ROUNDS:
        flow = _refined(flow, part, view, min(size / side, 1), window * side)
    shown, seen = view.through(_simplest(flow, part, side), 1)
    details = [_detail(resized(each, min(_ROUNDS[2][0] / side, 1))) for each in (part, shown)]
    inside = cv2.resize(seen.view(np.uint8), details[0].shape[::-1]) > 0
    return Aligned(part, shown, seen, from_original, correlation(*(d[inside] for d in details)))


def correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Of values whose means are about 0."""
    return float(np.vdot(first, second) / (np.linalg.norm(first) * np.linalg.norm(second) or 1))


def resized(image: np.ndarray, scale: float) -> np.ndarray:
    size = [max(round(scale * side), 1) for side in image.shape[1::-1]]
    how = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
    return cv2.resize(np.ascontiguousarray(image), size, interpolation=how)


def smoothed(image: np.ndarray, deviation: float) -> np.ndarray:
    """A wide Gaussian blur, made quickly on a smaller copy."""
    scale = min(2 / deviation, 1)
    small = cv2.GaussianBlur(resized(image, scale), (0, 0), deviation * scale)
    return cv2.resize(small, image.shape[1::-1])


def gradients(image: Tones) -> tuple[Tones, Tones]:
    return cv2.Scharr(image, -1, 1, 0, scale=1 / 32), cv2.Scharr(image, -1, 0, 1, scale=1 / 32)


class _View(NamedTuple):
    """The leak, as seen from the pixels of the original."""

    leak: Tones
    homography: np.ndarray
    shape: tuple[int, ...]

    def through(self, flow: np.ndarray, scale: float) -> tuple[Tones, Bits]:
        """At `scale` times the size, and which pixels it has. The flow may be of any size."""
        rows, columns = (max(round(scale * side), 1) for side in self.shape)
        places = cv2.resize(flow, (columns, rows))
        places[..., 0] += (np.arange(columns) + 0.5) * self.shape[1] / columns - 0.5
        places[..., 1] += (np.arange(rows)[:, None] + 0.5) * self.shape[0] / rows - 0.5
        leak = resized(self.leak, min(scale * _OVERSAMPLING, 1))
        homography = _scaling(self.leak.shape, leak.shape) @ self.homography
        places = cv2.perspectiveTransform(places, homography)
        shown = cv2.remap(leak, places, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        seen = cv2.inRange(places, (-0.5, -0.5), (leak.shape[1] - 0.5, len(leak) - 0.5))
        return shown, seen > 0


def _flow_through(
    points: np.ndarray, moves: np.ndarray, shape: tuple[int, ...], side: int
) -> NDArray[np.float32]:
    """A smooth field near the moves of the points, from coarse to fine."""
    scale = _ROUNDS[0][0] / side / 2
    size = [max(round(scale * length), 1) for length in shape]
    y, x = (np.clip(scale * points[:, ::-1], 0, np.subtract(size, 1)).astype(int)).T
    flow = np.zeros((*size, 2), np.float32)
    for window in (1 / 8, 1 / 16, 1 / 32, 1 / 48):
        sums = np.zeros((*size, 3), np.float32)
        np.add.at(sums, (y, x), np.column_stack([moves - flow[y, x], np.ones(len(moves))]))
        deviation = window * side * scale
        sums = cv2.GaussianBlur(sums, (0, 0), deviation, borderType=cv2.BORDER_CONSTANT)
        flow += sums[..., :2] / (sums[..., 2:] + 1 / (2 * np.pi * deviation**2))
    return flow


def _simplest(flow: np.ndarray, original: Tones, side: int) -> NDArray[np.float32]:
    """A homography with only gentle bends, if that fits where the original has detail."""
    size = flow.shape[1::-1]
    points = _mapped(_scaling(flow.shape, original.shape), np.indices(size).T.reshape(-1, 2))
    targets = points + flow.reshape(-1, 2)
    detail = cv2.resize(np.hypot(*gradients(original)), size, interpolation=cv2.INTER_AREA).ravel()
    sure = detail > detail.mean()
    if sure.sum() < _FEWEST_MATCHES:
        return flow
    homography, _ = cv2.findHomography(points[sure], targets[sure], cv2.LMEDS)
    if homography is None:
        return flow
    flat = (_mapped(homography, points) - points).astype(np.float32).reshape(flow.shape)
    weights = sure.astype(np.float32).reshape(*flow.shape[:2], 1)
    window = _STIFF_WINDOW * side * len(flow) / len(original)
    bends = smoothed(np.dstack([weights * (flow - flat), weights]), window)
    stiff = flat + bends[..., :2] / (bends[..., 2:] + np.finfo(np.float32).eps)
    misses = np.linalg.norm(stiff - flow, axis=2).ravel()[sure]
    return stiff if np.quantile(misses, _MOST_OF_PRINT) <= _MARKS_MOVE * side else flow


def _refined(flow: np.ndarray, original: Tones, view: _View, scale: float, window: float) -> Tones:
    """One step of Lucas and Kanade's method, on copies of `scale` times the size."""
    shown, seen = view.through(flow, scale)
    wanted, found = _detail(resized(original, scale)), _detail(shown)
    across, down = (each * seen for each in gradients((wanted + found) / 2))
    error = wanted - found
    products = (across * across, across * down, down * down, across * error, down * error)
    coarse = min(4 / (window * scale), 1)
    xx, xy, yy, xe, ye = (
        cv2.GaussianBlur(resized(each, coarse), (0, 0), window * scale * coarse)
        for each in products
    )
    damping = _DAMPING * np.mean(xx + yy) + np.finfo(np.float32).eps
    xx, yy = xx + damping, yy + damping
    step = np.dstack([yy * xe - xy * ye, xx * ye - xy * xe]) / (xx * yy - xy * xy)[..., None]
    return cv2.resize(flow, step.shape[1::-1]) + (step / scale).astype(np.float32)


def _detail(image: Tones) -> Tones:
    """What is left when the light and the contrast are evened out."""
    detail = cv2.GaussianBlur(image, (0, 0), 1) - smoothed(image, 4)
    return detail / np.sqrt(smoothed(detail * detail, 8) + _FAINT_CONTRAST**2)


def _covered(
    matches: Matches, to_whole: np.ndarray, leak: tuple[int, ...], whole: tuple[int, ...]
) -> tuple[int, int, int, int]:
    """The left, top, right and bottom of what the leak may show."""
    back = to_whole @ np.linalg.inv(matches.homography)
    corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * leak[::-1]
    if not _is_a_view(back, corners):  # the leak reaches the horizon of the page's plane
        return 0, 0, whole[1], whole[0]
    points = np.vstack([_mapped(back, corners), _mapped(to_whole, matches.in_original)])
    left, top = np.maximum(points.min(axis=0), 0).astype(int)
    right, bottom = np.minimum(points.max(axis=0) + 2, whole[::-1]).astype(int)
    return left, top, right, bottom


def _zoom(homography: np.ndarray, point: np.ndarray) -> float:
    depth = homography[2] @ [*point, 1]
    return float(np.sqrt(abs(np.linalg.det(homography) / depth**3)))


def _scaling(before: tuple[int, ...], after: tuple[int, ...]) -> np.ndarray:
    """The matrix of a resizing. Whole numbers are the middles of pixels, as in OpenCV."""
    x, y = after[1] / before[1], after[0] / before[0]
    return np.array([[x, 0, (x - 1) / 2], [0, y, (y - 1) / 2], [0, 0, 1]])


def _mapped(homography: np.ndarray, points: np.ndarray) -> np.ndarray:
    return cv2.perspectiveTransform(np.asarray(points, float)[None], homography)[0]
