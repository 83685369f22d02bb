"""Find a picture's true edges: within a screenshot, or where pixels were shaved off or added.

The spectrum is that of the whole picture, so each edge must be right to within a pixel. The
header's carriers are public, and only the right edges put their projections on the lattice.
"""

import math
from collections.abc import Iterator
from itertools import chain, compress, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import fft, ndimage

from bopkit.stego.robust.carriers import HEADER_BAND, HEADER_BITS, header_carriers
from bopkit.stego.robust.header import HEADER_STEP
from bopkit.stego.robust.spectrum import Orientation, orientations, oriented, to_spectrum

Grey = NDArray[np.uint8]
_Panel = tuple[slice, slice]

_LANCZOS = Image.Resampling.LANCZOS
_SMALLEST_SIDE = 160  # pixels; a smaller picture holds no header
_FINEST_SIDE = 1000  # pixels; a longer side is searched in steps of several
_INNER_SAMPLES = 128  # along a side, but for its ends; enough for the header's waves
# Steps by which the two ends of a side may lie outside the image, or if negative inside it.
_SLIPS = np.array(list(product(range(-2, 3), repeat=2)), float)
# A picture with a frame of its own may reach some way into what seems its surround.
_FRAMES = np.array([*_SLIPS, *(e for n in range(3, 7) for e in ((n, 0), (0, n), (n, n)))], float)
_ONE_MORE = (e for n in range(7, 11) for e in ((n, 0), (0, n), (2 - n, 2 - n)))
_SHAVINGS = np.array([*product(range(-4, 7), repeat=2), *_ONE_MORE], float)
_FIRST_CARRIERS, _SHORTLIST = 144, 12  # all edges are tried on so many, and the best on the rest
_LEAST_FIT = 4.0  # standard deviations above a fit by chance

_LINES, _PANELS = (
    8,
    24,
)  # candidates for each edge of a picture in a screenshot, and for the picture
_PANELS_SEARCHED = 4  # the likeliest, whose edges may be a little out
_FAINTEST_EDGE, _EVEN_STRETCH = 4, 4  # grey levels, and pixels along which a surround is even
_RINGING = 4  # pixels beside an edge in which a JPEG makes fainter ones
# The share of each side that is an edge, and of those within the image on average. Along the rest,
# a picture may be as dark as its surround.
_LEAST_OUTLINE, _USUAL_OUTLINE = 0.15, 0.5
_PROBES = 60  # samples across a panel, by which its detail is judged


class _Fit(NamedTuple):
    score: float
    down: np.ndarray
    """How many pixels the top and the bottom lie outside the image."""
    across: np.ndarray
    orientation: Orientation


def reframings(luminance: Grey) -> Iterator[Grey]:
    """What the picture may have been, the likeliest first. Lost pixels are guessed."""
    if min(luminance.shape) < _SMALLEST_SIDE:
        return
    panels = _panels(luminance)
    for rank, panel in enumerate(panels):
        # The first is tried anyway: one that is blurred fits no lattice until that is undone.
        if rank == 0 or _fit_as_it_is(luminance[panel]) >= _LEAST_FIT:
            yield luminance[panel]
    for panel in panels[:_PANELS_SEARCHED]:
        yield from _fitted(luminance, panel, _FRAMES)
    yield from _fitted(luminance, np.s_[0 : len(luminance), 0 : luminance.shape[1]], _SHAVINGS)


def _fit_as_it_is(picture: Grey) -> float:
    carriers, spectrum = header_carriers(), to_spectrum(picture, HEADER_BAND)
    projections = np.array([carriers.project(oriented(spectrum, turn)) for turn in orientations()])
    sums = np.cos(4 * np.pi * (projections / HEADER_STEP - carriers.dither)).sum(axis=1)
    return float(sums.max() / np.sqrt(HEADER_BITS / 2))


def _fitted(luminance: Grey, panel: _Panel, ends: np.ndarray) -> Iterator[Grey]:
    """The panel between the best of these ends, if any fit."""
    margin = int(abs(ends).max()) + 1
    steps = [max(round((span.stop - span.start) / _FINEST_SIDE), 1) for span in panel]
    padded = np.pad(luminance, [(margin * step,) * 2 for step in steps], "edge")
    around = (slice(s.start, s.stop + 2 * margin * n) for s, n in zip(panel, steps, strict=True))
    part = padded[tuple(around)]
    size = round(part.shape[1] / steps[1]), round(len(part) / steps[0])
    search = _Search(np.asarray(Image.fromarray(part).resize(size, _LANCZOS)), margin)
    best = search.best(ends, ends, list(orientations()))
    if best.score < _LEAST_FIT:
        return
    yield search.framed(best)
    # A picture that was resized afterwards has its edges between pixels.
    down, across = (each + _SLIPS / 4 for each in (best.down, best.across))
    yield search.framed(search.best(down, across, [best.orientation]))


class _Search:
    def __init__(self, padded: Grey, margin: int) -> None:
        """No end lies as far as `margin` from the panel's own, and `padded` has so much more."""
        self._padded, self._margin = padded, margin
        self._shape = len(padded) - 2 * margin, padded.shape[1] - 2 * margin
        level = padded - np.float32(padded.mean())
        self._samples = _thinned(_thinned(level, 2 * margin).T, 2 * margin).T
        self._carriers = header_carriers()
        # The coefficients of each carrier, as indices into the carriers' lists.
        self._members = np.argsort(self._carriers.owners, kind="stable").reshape(HEADER_BITS, -1)

    def best(self, down: np.ndarray, across: np.ndarray, turns: list[Orientation]) -> _Fit:
        """Of every pair of ends in `down` with every pair in `across`, in each orientation."""
        rows = self._waves(down, self._shape[0])
        columns = self._waves(across, self._shape[1]) @ self._samples.T
        some = self._members[:_FIRST_CARRIERS]
        listed: list[tuple[Orientation, np.ndarray, np.ndarray]] = []
        for transposed in {turn.transposed for turn in turns}:
            coefficients = self._coefficients(rows, columns, some, transposed)
            for turn in (each for each in turns if each.transposed == transposed):
                scores = self._scores(coefficients, some, turn)
                likeliest = np.argsort(scores, axis=None)[-_SHORTLIST:]
                listed.append((turn, likeliest // len(across), likeliest % len(across)))

        fits = []
        for turn, i, j in listed:
            every = self._coefficients(rows[:, i], columns[:, j], self._members, turn.transposed)
            scores = self._scores(every, self._members, turn).diagonal()
            top = scores.argmax()
            fits.append(_Fit(float(scores[top]), down[i[top]], across[j[top]], turn))
        return max(fits, key=lambda fit: fit.score)

    def framed(self, fit: _Fit) -> Grey:
        (top, bottom), (left, right), margin = fit.down, fit.across, self._margin
        height, width = self._shape
        box = (margin - left, margin - top, margin + width + right, margin + height + bottom)
        size = round(width + left + right), round(height + top + bottom)
        return np.asarray(Image.fromarray(self._padded).resize(size, _LANCZOS, box))

    def _waves(self, ends: np.ndarray, length: int) -> NDArray[np.float32]:
        """[frequency, pair of ends, sample]: the cosines between those ends, as weights."""
        rim, padded = 2 * self._margin, length + 2 * self._margin
        inner = np.linspace(rim, padded - rim, _INNER_SAMPLES, endpoint=False)
        borders = np.r_[0:rim, inner, padded - rim : padded + 1]
        start, span = self._margin - ends[:, :1], length + ends.sum(axis=1, keepdims=True)
        shares = np.clip((borders - start) / span, 0, 1).astype(np.float32)
        turns = np.float32(np.pi) * np.arange(1, HEADER_BAND.down + 1, dtype=np.float32)
        waves = np.cos(turns[:, None, None] * (shares[:, 1:] + shares[:, :-1]) / 2)
        return waves * (np.float32(np.sqrt(2)) * np.diff(shares))

    def _coefficients(
        self, rows: np.ndarray, columns: np.ndarray, members: np.ndarray, transposed: bool
    ) -> np.ndarray:
        """[carrier, member, ends down, ends across]."""
        v, u = self._carriers.rows[members], self._carriers.columns[members]
        v, u = (u, v) if transposed else (v, u)
        found = np.empty((*members.shape, rows.shape[1], columns.shape[1]), np.float32)
        for place in np.ndindex(members.shape):
            np.matmul(rows[v[place]], columns[u[place]].T, out=found[place])
        return found

    def _scores(
        self, coefficients: np.ndarray, members: np.ndarray, turn: Orientation
    ) -> np.ndarray:
        """Whatever the bits are, the right edges put each projection on a half or whole step."""
        carriers = self._carriers
        is_negated = (turn.flipped_down & (carriers.rows % 2 == 0)) ^ (
            turn.flipped_across & (carriers.columns % 2 == 0)
        )
        weights = np.where(is_negated, -1, 1) * carriers.weights * (4 * np.pi / HEADER_STEP)
        flat = coefficients.reshape(*members.shape, -1)
        phases = (weights[members][:, None].astype(np.float32) @ flat)[:, 0]
        phases -= (4 * np.pi * carriers.dither[: len(members), None]).astype(np.float32)
        sums = np.cos(phases, out=phases).sum(axis=0)
        return sums.reshape(coefficients.shape[2:]) / np.sqrt(len(members) / 2)


def _thinned(rows: np.ndarray, rim: int) -> np.ndarray:
    """The first and last `rim` rows, and between them fewer that have the same slow waves."""
    slow = fft.dct(rows[rim:-rim], axis=0, norm="forward")[:_INNER_SAMPLES]
    inner = fft.idct(slow, n=_INNER_SAMPLES, axis=0, norm="forward")
    return np.vstack([rows[:rim], inner, rows[-rim:]])


def _panels(luminance: Grey) -> list[_Panel]:
    """Rectangles with an even surround. The likeliest come first."""
    tones = luminance.astype(np.int16)
    height, width = tones.shape
    tops, bottoms = _edges(tones)
    lefts, rights = _edges(np.ascontiguousarray(tones.T))
    found = {}
    for top, bottom, left, right in product(tops, bottoms, lefts, rights):
        if min(bottom - top, right - left) < _SMALLEST_SIDE:
            continue
        level = [(e[right] - e[left]) / (right - left) for e in (tops[top], bottoms[bottom])]
        upright = [(e[bottom] - e[top]) / (bottom - top) for e in (lefts[left], rights[right])]
        sides = list(compress(level + upright, (top, height - bottom, left, width - right)))
        if sides and min(sides) >= _LEAST_OUTLINE and sum(sides) >= _USUAL_OUTLINE * len(sides):
            detail = _detail(luminance[top:bottom, left:right])
            found[top, bottom, left, right] = detail * math.prod(sides), detail
    # Most pictures have a clear outline, but a dark one on a dark ground has only its detail.
    rankings = [sorted(found, key=lambda box: -found[box][measure]) for measure in (0, 1)]
    boxes = list(dict.fromkeys(chain(*zip(*rankings, strict=True))))[:_PANELS]
    return [np.s_[top:bottom, left:right] for top, bottom, left, right in boxes]


def _detail(panel: Grey) -> float:
    """Its area, less much for any that is flat, as a caption is between its letters."""
    step = max(min(panel.shape) // _PROBES, 1)
    grid = panel[::step, ::step]
    is_flat = (grid[1:, 1:] == grid[:-1, 1:]) & (grid[1:, 1:] == grid[1:, :-1])
    return float((1 - is_flat.mean()) ** 4 * panel.size)


def _edges(tones: NDArray[np.int16]) -> tuple[dict[int, np.ndarray], dict[int, np.ndarray]]:
    """The rows at which a picture may start, and those before which it may end.

    Each comes with a running count of the pixels along it at which an even tone meets another.
    """
    steps = abs(np.diff(tones, axis=0))
    unevenness = abs(tones - np.roll(tones, _EVEN_STRETCH, axis=1))
    whole = np.arange(tones.shape[1] + 1)
    sides = []
    for border, outside in ((0, unevenness[:-1]), (len(tones), unevenness[1:])):
        is_edge = steps >= _FAINTEST_EDGE + 3 * outside
        strength = (steps * is_edge).sum(axis=1)
        is_peak = strength == ndimage.maximum_filter1d(strength, 2 * _RINGING + 1)
        rows = np.argsort(-np.count_nonzero(is_edge, axis=1) * is_peak, kind="stable")[:_LINES]
        counts = {int(row) + 1: np.append(0, np.cumsum(is_edge[row])) for row in rows}
        sides.append({border: whole} | counts)
    return sides[0], sides[1]
