"""The mark of a photograph: small patches, each made a little lighter or darker."""

import cv2
import numpy as np
from numpy.typing import NDArray

from bopkit.core.bop.sparse import first_owners
from bopkit.stego.robust.canvas import texture_weights
from bopkit.stego.tracing.glyphs import Labels
from bopkit.stego.tracing.patterns import Patterns

MOST_CHANGE = 255**2 / 10**4.8  # the mean square at 48 dB
# These are fixed by the format.
_CELLS = 512  # along the longer side
_SQUARE = (-1, 0, 1)  # cells from the middle of a carrier

_SOFTENING = 0.6  # cells; sharp edges would cost change, and survive nothing
_SHRINKING = 0.97  # of the gain, beyond what the excess of change calls for


def patches_of(shape: tuple[int, ...], patterns: Patterns, layer: str) -> Labels:
    """The carrier of each cell.

    A carrier is a square round a cell. The squares overlap, and BOP takes them in a keyed order
    and leaves each cell to the first, as the top one of a heap of fallen leaves hides the others.
    """
    longer = max(shape[:2])
    rows, columns = (-(-side * min(_CELLS, longer) // longer) for side in shape[:2])
    order = np.argsort(patterns.ranks(layer, rows * columns), kind="stable")
    y, x = np.divmod(order, columns)
    cells = [
        np.clip(y + down, 0, rows - 1) * columns + np.clip(x + across, 0, columns - 1)
        for down in _SQUARE
        for across in _SQUARE
    ]
    carriers = np.tile(np.arange(len(order)), len(cells))
    owners = first_owners(carriers, np.concatenate(cells), len(order))
    return owners.astype(np.int32).reshape(rows, columns)


def mottle(signs: np.ndarray, grey: NDArray[np.uint8]) -> NDArray[np.float32]:
    """The change of each pixel, given the sign of each cell. Its mean square is 1."""
    soft = cv2.GaussianBlur(signs.astype(np.float32), (0, 0), _SOFTENING)
    change = cv2.resize(soft, grey.shape[::-1], interpolation=cv2.INTER_LINEAR)
    change *= texture_weights(grey)
    return change / np.float32(np.sqrt(np.mean(np.square(change))))


def mottled(colours: np.ndarray, change: NDArray[np.float32]) -> np.ndarray:
    """Samples of 8 or 16 bits as [y, x, channel], with as much of `change` as 48 dB allows."""
    full = np.iinfo(colours.dtype).max
    limit = MOST_CHANGE * (full / 255) ** 2
    gain = _SHRINKING * np.sqrt(limit)
    while True:
        levels = np.rint(change * np.float32(gain)).astype(np.int32)[..., None]
        marked = np.clip(colours + levels, 0, full).astype(colours.dtype)
        spent = mean_square_change(colours, marked)
        if spent <= limit:
            return marked
        gain *= _SHRINKING * np.sqrt(limit / spent)


def mean_square_change(before: np.ndarray, after: np.ndarray) -> float:
    return cv2.norm(np.ascontiguousarray(before), after, cv2.NORM_L2SQR) / before.size
