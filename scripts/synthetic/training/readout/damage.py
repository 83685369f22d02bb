"""What scanners, faxes, copiers and microfilm do to a page, with every strength drawn at random."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from scipy import ndimage

from scripts.synthetic.training.fields import grain, log_uniform, pick, spots


def flips(rng: Generator, page: np.ndarray) -> np.ndarray:
    rate = log_uniform(rng, 0.008, 0.15) if rng.random() < 0.85 else log_uniform(rng, 5e-4, 0.01)
    on_ink, on_paper = (1, 1) if rng.random() < 0.8 else rng.permutation([1, rng.random()])
    return page ^ (rng.random(page.shape, np.float32) < rate * np.where(page, on_ink, on_paper))


def specks(rng: Generator, page: np.ndarray) -> np.ndarray:
    uneven, amount = rng.choice([0, 0, 0.4]), log_uniform(rng, 0.25, 1.8)
    scale = 1 if rng.random() < 0.8 else rng.uniform(1, 1.8)
    if rng.random() < 0.8:
        page = page & ~spots(rng, page.shape, rng.uniform(0.7, 1.4) * scale, 0.02 * amount)
    page = page | spots(rng, page.shape, rng.uniform(0.6, 1.1) * scale, 0.015 * amount, uneven)
    share = rng.uniform(0.001, 0.012) * amount
    return page | spots(rng, page.shape, rng.uniform(1.2, 2) * scale, share, uneven)


def dirt(rng: Generator, page: np.ndarray) -> np.ndarray:
    """Paper grain that crossed the threshold: small marks in drifts, bands and clumps."""
    size = rng.uniform(0.6, 1.4)
    field = grain(rng, page.shape, (size * rng.uniform(0.8, 1.4), size))
    field = field + rng.uniform(0, 0.6) * grain(rng, page.shape, 0.3)
    field += rng.uniform(0, 0.4) * grain(rng, page.shape, log_uniform(rng, 40, 300))
    field += rng.uniform(0, 0.3) * grain(rng, page.shape, (log_uniform(rng, 4, 60), 4))
    for _ in range(2):
        patches = grain(rng, page.shape, (log_uniform(rng, 6, 40), log_uniform(rng, 6, 80)))
        field += rng.uniform(0, 1.6) * np.clip(patches - rng.uniform(1.3, 2.4), 0, 1)
    marks = field > np.quantile(field[::2, ::2], 1 - log_uniform(rng, 0.0007, 0.04))
    return page | _only_small(rng, marks)


def grit(rng: Generator, page: np.ndarray) -> np.ndarray:
    """Crisp little blots, strewn in drifts and crowded where print once showed through."""
    crowding = rng.uniform(0, 1.1) * grain(rng, page.shape, log_uniform(rng, 40, 300))
    crowding += rng.uniform(0, 0.8) * grain(rng, page.shape, (log_uniform(rng, 4, 80), 4))
    bands = grain(rng, page.shape, (log_uniform(rng, 5, 20), log_uniform(rng, 8, 90)))
    crowding += rng.uniform(0, 3) * np.clip(bands - rng.uniform(0.8, 2), 0, 0.9)
    chance = np.exp(crowding)
    chance *= log_uniform(rng, 2e-4, 9e-3) / chance.mean()
    for _ in range(rng.poisson(9e-6 * page.size)):  # creases, scuffs and grimy patches
        along = chance.T if rng.random() < 0.5 else chance
        top, left = (rng.integers(-20, side) for side in along.shape)
        depth = int(log_uniform(rng, 3, 14) if rng.random() < 0.6 else log_uniform(rng, 14, 90))
        thickness = log_uniform(rng, 0.02, 0.13) if depth < 14 else log_uniform(rng, 0.005, 0.05)
        rows = slice(max(top, 0), max(top + depth, 0))
        along[rows, max(left, 0) : left + rng.integers(30, 500)] += thickness
    seeds = rng.random(page.shape, np.float32) < chance
    blots = np.zeros_like(page)
    rows, columns = np.nonzero(seeds)
    typical = rng.uniform(1.3, 2.4)
    heights = typical * rng.lognormal(0, rng.uniform(0.2, 0.45), len(rows))
    widths = heights * rng.lognormal(rng.uniform(-0.25, 0.1), 0.3, len(rows))
    centre, slant = rng.random((2, len(rows))), rng.normal(0, 0.3, len(rows))
    for dy, dx in np.ndindex(9, 9):
        down, across = dy - 4 - centre[0], dx - 4 - centre[1]
        inside = np.hypot(down / heights, (across + slant * down) / widths) < 0.58
        blots[(rows[inside] + dy) % len(page), (columns[inside] + dx) % page.shape[1]] = True
    if rng.random() < 0.5:  # crumbs of the other side's print
        ghost = np.roll(page[:, ::-1], rng.integers(len(page)), axis=0)
        rim = ghost ^ np.roll(ghost, 2, axis=rng.integers(2))
        crumbs = spots(rng, page.shape, rng.uniform(0.9, 1.8), rng.uniform(0.02, 0.15))
        blots |= rim & crumbs & (grain(rng, page.shape, 60) > rng.uniform(0.5, 1.8))
    return page | _only_small(rng, blots)


def _only_small(rng: Generator, marks: np.ndarray) -> np.ndarray:
    labels, _ = ndimage.label(marks, np.ones((3, 3)))
    return marks & (np.bincount(labels.ravel()) <= rng.choice([16, 24, 32, 60]))[labels]


def breaks(rng: Generator, page: np.ndarray) -> np.ndarray:
    size = rng.uniform(1.1, 1.9) if rng.random() < 0.7 else log_uniform(rng, 0.7, 3.2)
    return page & ~spots(rng, page.shape, size, rng.uniform(0.04, 0.2), rng.choice([0, 0, 0.4]))


def ragged(rng: Generator, page: np.ndarray) -> np.ndarray:
    blurred = ndimage.gaussian_filter(page.astype(np.float32), rng.uniform(0.55, 1))
    noise = rng.uniform(0.135, 0.215) * grain(rng, page.shape, rng.uniform(0.4, 0.85))
    return blurred + noise > 0.5 + rng.normal(0, 0.015)


def jitter(rng: Generator, page: np.ndarray) -> np.ndarray:
    """Pixels on an edge change at random, and those further in do so less."""
    nearness = 1 - 2 * np.abs(ndimage.gaussian_filter(page.astype(np.float32), 1) - 0.5)
    return page ^ (rng.random(page.shape, np.float32) < rng.uniform(0.12, 0.4) * nearness**1.5)


def white_streaks(rng: Generator, page: np.ndarray) -> np.ndarray:
    return page & ~_streaks(rng, page, log_uniform(rng, 0.004, 0.07))


def black_streaks(rng: Generator, page: np.ndarray) -> np.ndarray:
    return page | _streaks(rng, page, log_uniform(rng, 0.002, 0.015), whole=True)


def scratches(rng: Generator, page: np.ndarray) -> np.ndarray:
    """Thin white lines at any angle, as on worn film and along folds."""
    canvas = Image.new("1", page.shape[::-1])
    for _ in range(int(log_uniform(rng, 8, 80))):
        ends = (rng.uniform(-0.2, 1.2, 4) * len(page)).tolist()
        ImageDraw.Draw(canvas).line(ends, 1, int(rng.choice([1, 1, 2, 2, 3])))
    return page & ~np.asarray(canvas)


def film_scratches(rng: Generator, page: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Thin broken lines that run down microfilm, nearly parallel, and the lanes of the black ones.

    From near by a scratch is a worn rule. `find_scratches` tells them apart, so the readout is
    given the lanes, and never learns to erase a line by its looks.
    """
    height, width = page.shape
    page, slant = page.copy(), rng.choice([0, rng.normal(0, 0.006)])
    white_share, rows = rng.choice([0, 0, 0, 0.4, 1]), np.arange(height)
    lanes = np.zeros_like(page)

    def along(size: float) -> np.ndarray:
        return grain(rng, (1, height), (0, size))[0]

    for _ in range(1 + int(log_uniform(rng, 0.002, 0.03) * width)):
        centre = rng.uniform(0, width) + rows * slant * rng.uniform(0.7, 1.3)
        centre += rng.choice([0, 0.3, 1]) * along(log_uniform(rng, 20, 200))
        depth = along(log_uniform(rng, 0.7, 25)) + rng.uniform(0, 0.8) * along(100)
        shown = depth > np.quantile(depth, rng.uniform(0.08, 0.65))
        usual = rng.choice([1, 1, 2, 2, 2, 3])
        thickness = usual + rng.choice([0, 0.4]) * along(2)
        is_black = rng.random() >= white_share
        for step in range(-1, 4):
            columns = (centre.astype(int) + step) % width
            marked = shown & (step >= 0) & (step < thickness - 0.3)
            page[rows[marked], columns[marked]] = is_black
            lanes[rows, columns] |= is_black and step <= usual
    return page, lanes


def _streaks(rng: Generator, page: np.ndarray, rate: float, whole: bool = False) -> np.ndarray:
    mask, thickest = np.zeros_like(page), rng.choice([1, 2, 2, 3, 4])
    for lines in pick(rng, {(0,): 3, (1,): 3, (0, 1): 1}):
        view = mask.T if lines else mask
        for start in rng.integers(len(view), size=1 + rng.poisson(rate * len(view))):
            ends = np.sort(rng.integers(view.shape[1], size=2))
            part = slice(None) if whole or rng.random() < 0.85 else slice(*ends)
            view[start : start + rng.integers(1, thickest + 1), part] = True
    if rng.random() < 0.2:
        mask &= ~spots(rng, page.shape, 2, rng.uniform(0, 0.2))
    return mask


KINDS = {  # in the order in which they happen to a page
    breaks: 17,
    ragged: 24,
    jitter: 3,
    scratches: 2,
    specks: 16,
    dirt: 6,
    grit: 14,
    film_scratches: 5,
    white_streaks: 5,
    black_streaks: 5,
    flips: 28,
}


def drum_turn(rng: Generator) -> float:
    """The share of a page's height after which its dirt comes again, as from a copier's drum."""
    return rng.uniform(0.3, 0.8) if rng.random() < 0.15 else 1


def _repeated(page: np.ndarray, spoiled: np.ndarray, turn: float) -> np.ndarray:
    """The ink that was added in the first turn is added in every turn, and no other."""
    rows = np.arange(len(page)) % round(turn * len(page))
    return page & spoiled | (spoiled & ~page)[rows]


class Damaged(NamedTuple):
    page: np.ndarray
    streaks: np.ndarray
    """The pixels that black streaks added."""
    scratch_lanes: np.ndarray


def damaged(rng: Generator, page: np.ndarray, turn: float) -> Damaged:
    """None, one or several kinds of damage, each on all of the page or on part of it."""
    chosen = {pick(rng, KINDS) for _ in range(pick(rng, {0: 14, 1: 64, 2: 15, 3: 7}))}
    negative = rng.random() < 0.04  # white on black, which `denoise` turns over
    page = page ^ negative
    streaks = lanes = np.zeros_like(page)
    for kind in filter(chosen.__contains__, KINDS):
        if kind is film_scratches:
            page, lanes = film_scratches(rng, page)
            continue
        spoiled = kind(rng, page)
        if kind in (specks, dirt, grit):
            spoiled = _repeated(page, spoiled, turn)
        if kind is black_streaks:
            streaks = spoiled & ~page
        elif rng.random() < 0.12:
            spoiled = np.where(grain(rng, page.shape, 200) > rng.normal(0, 0.6), spoiled, page)
        page = spoiled
    return Damaged(page ^ negative, streaks & (not negative), lanes & (not negative))
