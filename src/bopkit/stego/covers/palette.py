"""How each kind of image becomes a line. Only its look counts, so re-saving is harmless."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Bits
from bopkit.io.colours import Colours
from bopkit.stego.vector import Line

_LARGE = 1 << 17


class PaletteView(NamedTuple):
    colours: NDArray[np.int64]
    """The distinct colours in use, ascending. All fully transparent ones count as one."""
    ranks: NDArray[np.uint8]
    """Each pixel's place among them."""
    parity: NDArray[np.uint8]
    """Each colour's bit."""

    def line(self) -> Line:
        return Line(self.parity[self.ranks].ravel())


def distinct_channels(colours: np.ndarray, visible: Bits | None) -> np.ndarray:
    """[y, x, channel] with hidden pixels zero, and only one channel if the image is all grey."""
    if visible is not None:
        colours = colours * visible[..., None]
    if colours.shape[2] != 3:
        return colours
    for part in (colours[::16, ::16], colours):  # a glance settles most photographs
        if not all(np.array_equal(part[..., 0], part[..., other]) for other in (1, 2)):
            return colours
    return colours[..., :1]


def sample_line(samples: np.ndarray) -> Line:
    return Line(samples.ravel(), 31 if samples.size >= _LARGE else 7)


def two_level_ink(samples: np.ndarray, visible: Bits | None) -> Bits | None:
    """Where the lower of exactly two visible colours is, comparing channel by channel."""
    shown = samples.reshape(-1, samples.shape[2]) if visible is None else samples[visible]
    if not len(shown) or len(np.unique(shown[:: len(shown) // 512 + 1], axis=0)) > 2:
        return None
    others = shown[_differs(shown, shown[0])]
    if not len(others) or _differs(others, others[0]).any():
        return None
    ink = ~_differs(samples, min(shown[0].tolist(), others[0].tolist()))
    return ink if visible is None else ink & visible


def page_line(ink: Bits) -> Line:
    return Line(ink.ravel().view(np.uint8))


def palette_view(indices: NDArray[np.uint8], palette: Colours) -> PaletteView:
    used = np.flatnonzero(np.bincount(indices.ravel()))
    entries = palette[used].astype(np.int64) * (palette[used, 3:] > 0)
    colours, places = np.unique(entries, axis=0, return_inverse=True)
    rank_of_index = np.zeros(256, np.uint8)
    rank_of_index[used] = places.ravel()
    return PaletteView(colours, rank_of_index[indices], _alternate(squared_distances(colours)))


def squared_distances(colours: NDArray[np.int64]) -> NDArray[np.int64]:
    return ((colours[:, None] - colours) ** 2).sum(axis=2)


def _alternate(distances: NDArray[np.int64]) -> NDArray[np.uint8]:
    """Bits that alternate along a minimum spanning tree, so a nearest colour has the other bit."""
    parity, joined = np.zeros(len(distances), np.uint8), np.zeros(len(distances), np.bool_)
    gap, anchor = distances[0].copy(), np.zeros(len(distances), np.int64)
    joined[0] = True
    while not joined.all():
        colour = np.where(joined, np.inf, gap).argmin()
        joined[colour], parity[colour] = True, 1 - parity[anchor[colour]]
        nearer = distances[colour] < gap
        gap[nearer], anchor[nearer] = distances[colour, nearer], colour
    return parity


def _differs(samples: np.ndarray, colour: np.ndarray | list[int]) -> Bits:
    return np.logical_or.reduce([samples[..., i] != value for i, value in enumerate(colour)])
