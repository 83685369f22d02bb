"""Undamaged pages: artwork and halftones, printed and scanned with the usual small faults."""

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage, special

from bopkit.restore.evidence import BLOCK
from scripts.synthetic.training import artwork, forms
from scripts.synthetic.training.fields import Shape, grain, log_uniform, pick
from scripts.synthetic.training.music import music

from .patterns import code, pattern

_KINDS = {
    artwork.text: 60,
    artwork.ledger: 15,
    artwork.drawing: 12,
    forms.form: 7,
    forms.shaded_diagram: 6,
    music: 5,
    artwork.contents: 4,
    artwork.timetable: 6,
    artwork.lone_words: 3,
}
_LARGEST_SIDE = 1920
_SHARP_EDGE = 0.6  # pixels of blur


def original(rng: Generator, side: int) -> tuple[np.ndarray, bool]:
    """A page, and whether it is all digits."""
    kind = pick(rng, _KINDS)
    size = log_uniform(rng, 22, 56) if rng.random() < 0.6 else log_uniform(rng, 11, 105)
    if kind in (artwork.ledger, artwork.timetable):
        size = log_uniform(rng, 14, 32)
    canvas = Image.new("L", (side * artwork.SCALE,) * 2)
    kind(rng, canvas, size * artwork.SCALE)
    if rng.random() < 0.1:
        artwork.drawing(rng, canvas, size * artwork.SCALE)
    rendered = rng.random() < (0.5 if kind is artwork.ledger else 0.17)  # never on paper
    if not rendered and rng.random() < 0.7:
        canvas = canvas.rotate(rng.normal(0, 0.7), Image.Resampling.BILINEAR)
    coverage = np.asarray(canvas.reduce(artwork.SCALE), np.float32) / 255
    seen = coverage if rendered else _scan(rng, coverage, size)
    page = _legible(coverage, seen, rng.uniform(0.35 if rendered else 0.27, 0.53))
    _embellish(rng, page)
    if rng.random() < 0.04:  # a fax at standard resolution, its rows doubled
        page[1::2] = page[::2]
    if rng.random() < 0.4:
        page = _with_margins(rng, page)
    if rng.random() < 0.15:
        _add_rules(rng, page)
    if rng.random() < 0.07:
        _add_border(rng, page)
    quarter_turns = rng.integers(4) if rng.random() < 0.15 else 0
    return np.rot90(page, quarter_turns).copy(), kind is artwork.ledger


def plate(rng: Generator, side: int) -> np.ndarray:
    """A halftone or a pattern alone."""
    page = pick(rng, {_halftone: 3, pattern: 2})(rng, (side, side))
    return _with_margins(rng, page) if rng.random() < 0.3 else page


def _with_margins(rng: Generator, page: np.ndarray) -> np.ndarray:
    """On a larger square, of which the print may fill as little as a sixth."""
    extra = min(int(len(page) * log_uniform(rng, 0.15, 1.5)), _LARGEST_SIDE - len(page))
    extra -= extra % BLOCK
    return np.pad(page, [(before, extra - before) for before in rng.integers(extra + 1, size=2)])


def _add_rules(rng: Generator, page: np.ndarray) -> None:
    """Long hairlines, as frames, axes and column rules are."""
    side, slant = len(page), rng.choice([0, rng.normal(0, 0.008)])
    for _ in range(rng.integers(2, 9)):
        lines = page.T if rng.random() < 0.25 else page
        rows = np.arange(*(side * rng.uniform([0.04, 0.6], [0.4, 0.96])).astype(int))
        if rng.random() < 0.3:
            dash = rng.integers(2, 20)
            rows = rows[rows % (dash + rng.integers(3, 9)) < dash]
        columns = (side * rng.uniform(0.03, 0.95) + slant * rows).astype(int)
        for step in range(rng.choice([1, 1, 2, 2, 3])):
            lines[rows, columns + step] = True


def _add_border(rng: Generator, page: np.ndarray) -> None:
    """The black beyond the edge of the sheet."""
    depth = rng.uniform(10, 120) + 3 * grain(rng, (1, len(page)), 20)
    np.rot90(page, rng.integers(4))[np.arange(len(page))[:, None] < depth] = True


def _scan(rng: Generator, coverage: np.ndarray, size: float) -> np.ndarray:
    blur = rng.uniform(0.4, 1.1) * min(size / 30, 1.3)
    seen = ndimage.gaussian_filter(coverage, blur)
    roughness = rng.uniform(0, 0.11) * grain(rng, seen.shape, rng.uniform(1, 2.2))
    # Noise moves a soft edge further. An original must stay smoother than `ragged` leaves it.
    fine = min(_SHARP_EDGE / blur, 1)
    roughness += fine * rng.uniform(0, 0.075) * grain(rng, seen.shape, rng.uniform(0.2, 0.7))
    if rng.random() < 0.2:  # a fax machine, which reads each row by itself
        by_row = grain(rng, seen.shape, (0.2, rng.uniform(0.4, 1.5)))
        roughness += fine * rng.uniform(0.04, 0.1) * by_row
    roughness += rng.uniform(0, 0.06) * grain(rng, seen.shape, log_uniform(rng, 6, 60))
    # Paper and solid ink are far from the threshold, so only edges feel the noise.
    near_edge = np.minimum(6 * seen * (1 - seen), 1)
    return seen + roughness * near_edge


def _legible(coverage: np.ndarray, seen: np.ndarray, threshold: float) -> np.ndarray:
    """Darken a scan until its strokes hold together. Shattered print is no truth to learn from."""
    spine = (coverage > 0.25) & (coverage >= ndimage.maximum_filter(coverage, 3) - 0.2)
    return seen > np.clip(np.quantile(seen[spine], 0.025) if spine.any() else 1, 0.18, threshold)


def _embellish(rng: Generator, page: np.ndarray) -> None:
    """Now and then a picture, a tint, a reversed panel, a code or some rules."""
    top, left = rng.integers(0, len(page) * 2 // 3, 2)
    panel = page[top:, left:][: rng.integers(80, len(page)), : rng.integers(80, len(page))]
    extra = rng.random()
    if extra < 0.05:
        panel[:] = _halftone(rng, panel.shape)
    elif extra < 0.07:
        panel |= _halftone(rng, panel.shape, tint=rng.uniform(0.06, 0.3))
    elif extra < 0.12:
        panel ^= True
    elif extra < 0.17:
        label = panel[: int(log_uniform(rng, 80, 360)), : int(log_uniform(rng, 80, 360))]
        label[:] = np.pad(code(rng, (len(label) - 32, label.shape[1] - 32)), 16)
    elif extra < 0.24:  # printed rules, which look much like streaks
        for line in rng.integers(len(panel), size=rng.integers(1, 6)):
            panel[line : line + rng.integers(1, 6)] = True


def _halftone(rng: Generator, shape: Shape, tint: float | None = None) -> np.ndarray:
    tone = np.full(shape, tint, np.float32) if tint else _picture(rng, shape)
    y, x = np.indices(shape, np.float32)
    screen = rng.random()
    if screen < 0.17:
        return np.asarray(Image.fromarray((255 * tone).astype(np.uint8)).convert("1")).copy()
    if screen < 0.29:
        bayer = np.zeros((1, 1))
        for _ in range(rng.integers(2, 4)):
            bayer = np.block([[4 * bayer, 4 * bayer + 2], [4 * bayer + 3, 4 * bayer + 1]])
        return tone > (bayer[y.astype(int) % len(bayer), x.astype(int) % len(bayer)] + 0.5) / (
            bayer.size
        )
    if screen < 0.68:  # a printer's screen, which repeats on whole pixels
        across = int(rng.integers(2, 7))
        down = int(rng.choice([across, across, 0, rng.integers(1, across)]))
        across += 2 * (down == 0)
        cell = (across**2 + down**2) // np.gcd(across, down)
        order = rng.choice([0, 0.02, 0.05]) * rng.standard_normal((cell, cell))
        unevenness = order[y.astype(int) % cell, x.astype(int) % cell]  # in how its dots grow
    else:
        period, turn = log_uniform(rng, 3, 12), rng.choice([np.pi / 4, rng.uniform(0, np.pi)])
        across, down = period * np.cos(turn), period * np.sin(turn)
        unevenness = rng.uniform(0, 0.09) * grain(rng, shape, 0.7)
    pace = 2 * np.pi / (across**2 + down**2)
    first, second = pace * (across * x + down * y), pace * (across * y - down * x)
    dots = np.cos(first + rng.random()) + rng.choice([1, 1, 1, 0.8, 0]) * np.cos(second + 0.2)
    return tone + unevenness > 0.5 + dots / (2.05 * dots.max())


def _picture(rng: Generator, shape: Shape) -> np.ndarray:
    """Smooth shading, a few hard edges and some texture, as a photograph has."""
    light = grain(rng, shape, log_uniform(rng, 30, 150))
    light = light + rng.uniform(0, 1.5) * (grain(rng, shape, log_uniform(rng, 15, 80)) > 0.3)
    busy = special.expit(3 * grain(rng, shape, 60))
    for size in (1.5, 4, 10):
        light += rng.uniform(0, 0.35) * busy * grain(rng, shape, size)
    return special.expit(rng.uniform(0.7, 1.8) * (light - rng.uniform(0, 1)))
