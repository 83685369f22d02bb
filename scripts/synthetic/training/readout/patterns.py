"""Undamaged patterns that are no print: codes, ornaments and textures."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from scripts.synthetic.training.fields import Shape, grain, log_uniform, pick


def pattern(rng: Generator, shape: Shape) -> np.ndarray:
    return pick(rng, {code: 4, _ornament: 3, _automaton: 1, _texture: 3})(rng, shape)


def code(rng: Generator, shape: Shape) -> np.ndarray:
    """The modules of a matrix code, or the bars of a stacked or a plain one."""
    cells = rng.random(shape) < 0.5
    module = log_uniform(rng, 1.8, 10)
    rows_of_module = pick(rng, {1: 6, 3: 1, 200: 2})
    return _printed(rng, cells, module * rows_of_module, module)


def _ornament(rng: Generator, shape: Shape) -> np.ndarray:
    """A few motifs on a lattice, as in knitting charts, wallpaper and sheets of icons."""
    height, width = rng.integers(3, 20, 2)
    motifs = rng.random((rng.choice([1, 1, 2, 5, 12]), height, width)) < rng.uniform(0.2, 0.6)
    if rng.random() < 0.5:
        motifs = np.concatenate([motifs, motifs[..., ::-1]], axis=2)
    tiles = motifs[rng.integers(len(motifs), size=(shape[0] // height + 1, shape[1] // width + 1))]
    cells = tiles.swapaxes(1, 2).reshape(len(tiles) * height, -1)[: shape[0], : shape[1]]
    stitch = rng.choice([1, 1, 2, 2, 3, 4])
    return _printed(rng, cells, stitch, stitch)


def _automaton(rng: Generator, shape: Shape) -> np.ndarray:
    """The history of an elementary cellular automaton, a row for each step."""
    rule = rng.choice([18, 30, 54, 73, 90, 110, 126, 150]) >> np.arange(8) & 1
    cells = rng.integers(2, size=shape)
    for row, above in zip(cells[1:], cells, strict=False):
        row[:] = rule[4 * np.roll(above, 1) + 2 * above + np.roll(above, -1)]
    side = rng.integers(1, 5)
    return _printed(rng, cells > 0, side, side)


def _texture(rng: Generator, shape: Shape) -> np.ndarray:
    """The patches of camouflage, or the contour bands of wood grain."""
    size = log_uniform(rng, 2, 30)
    field = grain(rng, shape, (size, size * log_uniform(rng, 0.4, 2.5)))
    if rng.random() < 0.5:
        return field > rng.uniform(-0.3, 0.8)
    return field * size / rng.uniform(4, 12) % 1 < rng.uniform(0.3, 0.6)


def _printed(rng: Generator, cells: np.ndarray, height: float, width: float) -> np.ndarray:
    """The first of the `cells` at that size, drawn on whole pixels or else printed and scanned."""
    y, x = np.indices(cells.shape, np.float32) + 0.5
    if min(height, width) < 1.8 or rng.random() < 0.4:
        return cells[(y / round(height)).astype(int), (x / round(width)).astype(int)]
    tilt = rng.choice([0, rng.normal(0, 0.02)])
    coverage = np.zeros(cells.shape, np.float32)
    for down, across in ((y + dy, x + dx) for dy in (-0.25, 0.25) for dx in (-0.25, 0.25)):
        rows, columns = (down + tilt * across) // height, (across - tilt * down) // width
        coverage += cells[rows.astype(int), columns.astype(int)] / 4
    seen = ndimage.gaussian_filter(coverage, rng.uniform(0.3, 0.7))
    return seen + rng.uniform(0, 0.05) * grain(rng, cells.shape, 0.7) > rng.uniform(0.4, 0.55)
