"""Tell when a low plane is a picture of its own.

In a photograph each plane is noisier than the one above it. In a drawing, a plane changes only
where those above it change about as often.
"""

from collections.abc import Iterator

import numpy as np

_LOW_PLANES = 4
_TILE, _MOST_ROWS = 32, 768  # pixels; of a taller image only some rows are looked at
# The share of neighbours that differ: noise has a half, and print or a drawing far less.
_NOISY, _ORDERLY = 0.42, 0.2
_FEWEST_TILES, _LEAST_SHARE = 6, 0.3  # orderly, and of those whose next plane is noise
_FEWEST_EDGES = 200
_FEWEST_COLUMNS = 20  # with edges; the smallest QR code has 22, and a window's faint frame a few
_LEAST_FREEDOM = 0.2  # of the rarer bit, that the other planes leave open
_MOST_CARRIES = 0.02  # of the steps of one level, that change the planes above
_LEAST_CONTINUED = 0.25  # of a shape's edges go on in the next row, beyond those that do by chance


def planes_like_pictures(samples: np.ndarray) -> Iterator[int]:
    """Of one channel of 8 bits. Of those that make up one picture, only the highest is given."""
    rows = samples[:: -(-len(samples) // _MOST_ROWS)]
    height, width = len(rows) // _TILE * _TILE, (rows.shape[1] - 1) // _TILE * _TILE
    if not height or not width:
        return
    left, right = rows[:height, :width], rows[:height, 1 : width + 1]
    changes = left ^ right
    rates = [_share_of_each_tile(changes & 1 << plane) for plane in range(_LOW_PLANES + 1)]
    for plane in reversed(range(_LOW_PLANES)):
        is_under_noise = rates[plane + 1] > _NOISY
        is_orderly = is_under_noise & (rates[plane] < _ORDERLY)
        tiles = _of_noise(_tiles(left)[is_orderly], plane + 1)
        is_wide = len(tiles) >= max(_FEWEST_TILES, _LEAST_SHARE * is_under_noise.sum())
        has_edges = rates[plane].sum() * _TILE**2 >= _FEWEST_EDGES
        if is_wide and has_edges and _is_free(tiles, plane):
            yield plane
            return
    if _is_drawn_on_flat_ground(left, right, changes):
        yield 0


def _tiles(samples: np.ndarray) -> np.ndarray:
    """[row, column, y, x]."""
    return samples.reshape(len(samples) // _TILE, _TILE, -1, _TILE).swapaxes(1, 2)


def _share_of_each_tile(bits: np.ndarray) -> np.ndarray:
    return np.count_nonzero(_tiles(bits), axis=(2, 3)) / _TILE**2


def _of_noise(tiles: np.ndarray, plane: int) -> np.ndarray:
    """Stripes and dither look like noise along a row, but repeat downwards or on a diagonal."""
    bits = tiles >> plane & 1
    for columns in (np.s_[:-2], np.s_[1:-1], np.s_[2:]):
        is_noisy = (bits[:, 1:, columns] != bits[:, :-1, 1:-1]).mean(axis=(1, 2)) > _NOISY
        tiles, bits = tiles[is_noisy], bits[is_noisy]
    return tiles


def _is_free(samples: np.ndarray, plane: int) -> bool:
    """In a gradient, or samples that were scaled up, the high planes decide the low ones."""
    counts = np.bincount(samples.ravel(), minlength=256)
    pairs = counts.reshape(-1, 2, 1 << plane).sum(axis=2)
    free = pairs.min(axis=1).sum()
    return bool(free > max(_LEAST_FREEDOM * pairs.sum(axis=0).min(), _FEWEST_EDGES))


def _is_drawn_on_flat_ground(left: np.ndarray, right: np.ndarray, changes: np.ndarray) -> bool:
    """Half of a gradient's steps of one level carry into the next plane. These never do."""
    is_edge = changes == 1
    steps = np.count_nonzero((left - right == 1) | (right - left == 1))
    if np.count_nonzero(is_edge) < (1 - _MOST_CARRIES) * steps:
        return False
    _tiles(is_edge)[_share_of_each_tile(changes > 1) > 0] = False  # the fringes of what can be seen
    edges = np.count_nonzero(is_edge)
    if edges < _FEWEST_EDGES or np.count_nonzero(is_edge.any(axis=0)) < _FEWEST_COLUMNS:
        return False
    # The edges of a shape go on in the next row. Those of noise do as often as they are dense.
    continued = np.count_nonzero(is_edge[1:] & is_edge[:-1]) / edges
    shares = _share_of_each_tile(is_edge)
    return bool(continued - (shares**2).sum() / shares.sum() > _LEAST_CONTINUED)
