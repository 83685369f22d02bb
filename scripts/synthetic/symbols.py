"""Bi-level pages that are hard on an encoder of symbols."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from .damage import flips, spots
from .typesetting import prose, typeset


def _thresholded(page: np.ndarray, seed: int) -> np.ndarray:
    """As print is after a scanner: no two letters are quite alike."""
    noise = np.random.default_rng(seed).normal(0, 0.08, page.shape)
    return (
        ndimage.gaussian_filter(page.astype(float), 0.7) + noise * ndimage.binary_dilation(page)
        > 0.45
    )


def scanned_text(seed: int = 0, lines: int = 8) -> np.ndarray:
    return _thresholded(typeset(prose(lines, 6, seed), shape=(80 + 43 * lines, 600)), seed)


def stamped(rng: Generator, shapes: list[np.ndarray], count: int, wear: float = 0.03) -> np.ndarray:
    """Worn copies of `shapes`, anywhere: over one another, and across the edges."""
    reach = max(max(shape.shape) for shape in shapes)
    height, width = rng.integers(2 * reach + 60, 2 * reach + 400, 2)
    page = np.zeros((height + 2 * reach, width + 2 * reach), bool)
    for _ in range(count):
        shape = shapes[rng.integers(len(shapes))]
        edge = ndimage.binary_dilation(shape) & ~ndimage.binary_erosion(shape)
        top, left = rng.integers(0, (height + reach, width + reach))
        place = page[top:, left:][: shape.shape[0], : shape.shape[1]]
        place |= shape ^ (edge & (rng.random(shape.shape) < wear))
    return page[reach:-reach, reach:-reach]


def _blobs(rng: Generator, largest: int = 24) -> list[np.ndarray]:
    sizes = rng.integers(2, largest, (4, 2))
    return [np.pad(spots(size, 3, 0.6, rng.integers(1000)), 1) for size in sizes]


def ring(side: int) -> np.ndarray:
    return np.pad(np.zeros((side - 4, side - 4), bool), 2, constant_values=True)


def _in_rows(shapes: list[np.ndarray], pitch: int, columns: int = 12) -> np.ndarray:
    page = np.zeros((pitch * (len(shapes) // columns + 3), pitch * (columns + 2)), bool)
    for number, shape in enumerate(shapes):
        top, left = pitch * (np.array(divmod(number, columns)) + 1)
        page[top:, left:][: shape.shape[0], : shape.shape[1]] = shape
    return page


def touching(rng: Generator) -> np.ndarray:
    return stamped(rng, _blobs(rng), 150)


def nested(rng: Generator) -> np.ndarray:
    target = ring(23) | np.pad(ring(15) | np.pad(ring(7), 4), 4)
    return stamped(rng, [np.pad(target, 1)], 30)


def on_the_edges(rng: Generator) -> np.ndarray:
    """Each edge is cut through print, or just beside it."""
    page = scanned_text(rng.integers(1000))
    rows, columns = np.flatnonzero(page.any(axis=1)), np.flatnonzero(page.any(axis=0))
    top, left, bottom, right = rng.integers(-4, 12, 4)
    return page[rows[0] + top : rows[-1] - bottom, columns[0] + left : columns[-1] - right]


def larger_and_smaller(rng: Generator) -> np.ndarray:
    """Boxes that differ from their kind by odd and even amounts, and by a spur on any side."""
    shapes = []
    for _ in range(120):
        shape = np.pad(np.ones(20 + rng.integers(0, 4, 2), bool), 8)
        shape[8 - rng.integers(8) * (rng.random() < 0.3) : 12, 15] = True
        shapes.append(np.rot90(shape, rng.integers(4)))
    return _in_rows(shapes, 44)


def exact_copies(rng: Generator) -> np.ndarray:
    """Most need no refinement, and the others are as wide as those but much taller."""
    dash = np.ones((1, rng.integers(9, 14)), bool)
    tall = np.vstack([np.eye(1, dash.size, 4, bool)] * 3 + [dash])
    shapes = [*_blobs(rng, 14), *[dash] * 8, tall]
    return _in_rows([shapes[n] for n in rng.integers(len(shapes), size=40)], 20)


def one_kind(rng: Generator) -> np.ndarray:
    return _in_rows([ring(rng.integers(5, 20))] * rng.integers(2, 30), 24)


def large(rng: Generator) -> np.ndarray:
    """Up to the longest side that a symbol may have, and past it."""
    shapes = [np.kron(blob, np.ones((12, 12), bool)) for blob in _blobs(rng)]
    return _thresholded(_in_rows(shapes * 3, 310, 4), rng.integers(1000))


def sideways(rng: Generator) -> np.ndarray:
    return np.rot90(scanned_text(rng.integers(1000)), rng.choice([1, 3]))


def far_apart(rng: Generator) -> np.ndarray:
    """Steps of more than 4,436 pixels have the longest code of all."""
    page, block = np.zeros((130, 9500), bool), _in_rows([ring(9)] * 12, 12, 4)
    for left in (0, 4700, 9400):
        page[rng.integers(40) :, left:][: len(block), : block.shape[1]] = block
    return page.T if rng.random() < 0.5 else page


def noise(rng: Generator) -> np.ndarray:
    return rng.random(rng.integers(200, 400, 2)) < rng.choice([0.02, 0.1, 0.3, 0.5])


def halftone(rng: Generator) -> np.ndarray:
    rows, columns = np.indices((300, 400)) * 2 * np.pi / rng.uniform(4, 16)
    screen = np.sin(rows + columns) * np.sin(rows - columns)
    picture = screen + 2 * ndimage.gaussian_filter(spots(rows.shape, 30, 0.5) - 0.5, 20) > 0.3
    return np.hstack([picture, scanned_text(rng.integers(1000))[:300]])


def dirty_text(rng: Generator) -> np.ndarray:
    return flips(scanned_text(rng.integers(1000)), 0.01, rng.integers(1000))


ODD_PAGES = (
    *(touching, nested, on_the_edges, larger_and_smaller, exact_copies, one_kind),
    *(large, sideways, far_apart, noise, halftone, dirty_text),
)
