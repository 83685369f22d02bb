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
_LEAST_FREEDOM = 0.2  # of the rarer bit, that the other planes leave open
_MOST_CARRIES = 0.02  # of the steps of one level, that change the planes above
_LEAST_CONTINUED = 0.3  # of a shape's edges, that go on in the next row


def planes_like_pictures(samples: np.ndarray) -> Iterator[int]:
    """Of one channel of 8 bits. Of those that make up one picture, only the highest is given."""
    rows = samples[:: -(-len(samples) // _MOST_ROWS)]
    height, width = len(rows) // _TILE * _TILE, (rows.shape[1] - 1) // _TILE * _TILE
    if not height or not width:
        return
    left, right = rows[:height, :width], rows[:height, 1 : width + 1]
    changes, counts = left ^ right, np.bincount(left.ravel(), minlength=256)
    tiles = changes.reshape(height // _TILE, _TILE, -1, _TILE)
    rates = [
        np.count_nonzero(tiles & 1 << n, axis=(1, 3)) / _TILE**2 for n in range(_LOW_PLANES + 1)
    ]
    for plane in reversed(range(_LOW_PLANES)):
        is_orderly = (rates[plane] < _ORDERLY)[rates[plane + 1] > _NOISY]
        under_noise = is_orderly.sum() >= max(_FEWEST_TILES, _LEAST_SHARE * is_orderly.size)
        has_edges = rates[plane].sum() * _TILE**2 >= _FEWEST_EDGES
        if under_noise and has_edges and _is_free(counts, plane):
            yield plane
            return
    if _is_drawn_on_flat_ground(left, right, changes):
        yield 0


def _is_free(counts: np.ndarray, plane: int) -> bool:
    """In samples that were scaled up from fewer bits, the high planes decide the low ones."""
    pairs = counts.reshape(-1, 2, 1 << plane).sum(axis=2)
    return bool(pairs.min(axis=1).sum() > _LEAST_FREEDOM * pairs.sum(axis=0).min())


def _is_drawn_on_flat_ground(left: np.ndarray, right: np.ndarray, changes: np.ndarray) -> bool:
    """Half of a gradient's steps of one level carry into the next plane. These never do."""
    is_alone = changes == 1
    alone = np.count_nonzero(is_alone)
    carries = np.count_nonzero((left - right == 1) | (right - left == 1)) - alone
    if alone < _FEWEST_EDGES or carries > _MOST_CARRIES * alone:
        return False
    # The edges of a shape go on in the next row, and those of noise or dither do not.
    goes_on = np.count_nonzero(is_alone[1:] & is_alone[:-1]) / alone
    return bool(
        goes_on > _LEAST_CONTINUED and alone < _ORDERLY * np.count_nonzero(changes <= 1) / 2
    )
