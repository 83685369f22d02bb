"""The ways in which simple programs lay a stream of bytes into the low bits of samples."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

# Named as zsteg names them: the axis that runs first, and a capital for one that runs backwards.
# Each choice has a rarity in bits, which adds to the evidence that a finding needs.
_ORDERS = {"xy": 0, "xY": 3, "yx": 3, "Xy": 6, "XY": 6, "Yx": 6, "yX": 6, "YX": 6}
_ORDER_WORDS = {"xy": "by rows", "xY": "by rows from the bottom", "yx": "by columns"}
_MIXTURES = ("rgb", "bgr", "rgba", "abgr", "argb", "bgra", "la", "cmyk")
_PLANES = {
    (0,): 0,
    **dict.fromkeys(((1, 0), (2, 1, 0), (3, 2, 1, 0)), 3),
    **dict.fromkeys(((0, 1), (0, 1, 2), (0, 1, 2, 3), (1,), (2,), (3,)), 6),
}
_RARITY_OF_OTHER_CHANNELS = _RARITY_OF_LOW_BIT_FIRST = 2
_SAMPLES_AT_ONCE = 1 << 21
_PROBES, _LEAST_OVERLAP = 15, 0.25


class Raster(NamedTuple):
    samples: np.ndarray
    """[y, x, channel]."""
    letters: str
    """One for each channel. Grey is l, and a palette index is i."""
    name: str = ""
    """For samples that are not the image's pixels."""

    @property
    def colours(self) -> str:
        return self.letters.removesuffix("a")


class Layout(NamedTuple):
    channels: str
    planes: tuple[int, ...] = (0,)
    """The bits of each sample, in the order of reading."""
    order: str = "xy"
    low_bit_first: bool = False
    """How the bits fill a byte."""
    skipped: int = 0
    """Samples before the first."""

    def describe(self) -> str:
        planes = ",".join(map(str, self.planes))
        words = [
            f"bit{'s' if len(self.planes) > 1 else ''} {planes} of {self.channels}",
            _ORDER_WORDS.get(self.order, f"in the order {self.order}"),
        ]
        if self.low_bit_first:
            words.append("low bit first")
        if self.skipped:
            words.append(f"from sample {self.skipped}")
        return ", ".join(words)

    def rarity(self, raster: Raster) -> float:
        rarity = _ORDERS[self.order] + _PLANES[self.planes] + math.log2(1 + self.skipped)
        if self.channels != raster.colours:
            rarity += _RARITY_OF_OTHER_CHANNELS
        return rarity + (_RARITY_OF_LOW_BIT_FIRST if self.low_bit_first else 0)

    def read(self, raster: Raster, size: int) -> bytes:
        """The first `size` bytes, or as many as there are."""
        samples = self.samples(raster, -(-8 * size // len(self.planes)))
        starts = range(0, len(samples), _SAMPLES_AT_ONCE)
        packed = b"".join(self.pack(samples[at : at + _SAMPLES_AT_ONCE]) for at in starts)
        return packed[:size]

    def samples(self, raster: Raster, count: int) -> np.ndarray:
        """The low bytes of the first `count`, in the order of reading."""
        lines = _scanned(raster.samples, self.order)
        per_line = lines.shape[1] * len(self.channels)
        first, skipped = divmod(self.skipped, per_line)
        pixels = -(-(skipped + count) // len(self.channels))
        lines = lines[first : first - (-pixels // lines.shape[1]), :pixels]
        chosen = np.empty((*lines.shape[:2], len(self.channels)), np.uint8)
        for place, letter in enumerate(self.channels):
            chosen[..., place] = lines[..., raster.letters.index(letter)]
        return chosen.ravel()[skipped : skipped + count]

    def pack(self, samples: np.ndarray) -> bytes:
        bits = np.empty((len(samples), len(self.planes)), np.uint8)
        for place, plane in enumerate(self.planes):
            bits[:, place] = samples & (1 << plane)
        whole = bits.ravel()[: bits.size // 8 * 8]
        return np.packbits(whole, bitorder="little" if self.low_bit_first else "big").tobytes()

    def smooth_cost(self, raster: Raster, start: int, end: int) -> float:
        """The bits that these bytes take as a smooth picture, by the best of a few predictors.

        Low bits that change slowly often spell letters, and then this is less than their cost
        as text.
        """
        depth, lag = len(self.planes), len(self.channels)
        samples = self.samples(raster, 8 * end // depth)[8 * start // depth :]
        values = samples.astype(np.int64) >> min(self.planes)
        across = _differences(values, lag)
        channel = np.arange(len(values)) % lag
        costs = []
        for residual in (values, across, _differences(values, 1), _differences(across, 1)):
            cells = channel << depth | residual % (1 << depth)
            counts = np.bincount(cells, minlength=lag << depth).reshape(lag, -1)
            costs.append(_adaptive_cost(counts))
        return min(costs)

    def pixels(self, start: int, end: int) -> range:
        """The pixels, counted in the order of reading, that hold these bytes."""
        depth, channels = len(self.planes), len(self.channels)
        first, last = ((self.skipped + 8 * at // depth) // channels for at in (start, end))
        return range(first, last + 1)


def usual_layouts(raster: Raster, size: int) -> Iterator[tuple[Layout, bytes]]:
    """Each with its first `size` bytes."""
    mixtures = [each for each in _MIXTURES if set(each) <= set(raster.letters)]
    orders = list(_ORDERS) if len(raster.samples) > 1 else ["xy"]
    for order, channels in product(orders, [*mixtures, *raster.letters]):
        samples = Layout(channels, order=order).samples(raster, 8 * size)
        for planes, low_bit_first in product(_PLANES, (False, True)):
            layout = Layout(channels, planes, order, low_bit_first)
            yield layout, layout.pack(samples[: -(-8 * size // len(planes))])


def lies_within(raster: Raster, inner: tuple[Layout, range], outer: tuple[Layout, range]) -> bool:
    """Whether many pixels of one reading are among those of another, and use bits that it does."""
    (layout, pixels), (other, others) = inner, outer
    if not (set(layout.channels) & set(other.channels) and set(layout.planes) & set(other.planes)):
        return False
    probes = np.linspace(pixels.start, pixels.stop - 1, _PROBES).astype(np.int64)
    sides = {"y": raster.samples.shape[0], "x": raster.samples.shape[1]}

    def forwards(axis: str, places: np.ndarray) -> np.ndarray:
        return places if axis.islower() else sides[axis.lower()] - 1 - places

    fast, slow = layout.order[0], layout.order[1]
    line, step = np.divmod(probes, sides[fast.lower()])
    places = {slow.lower(): forwards(slow, line), fast.lower(): forwards(fast, step)}
    step, line = (forwards(axis, places[axis.lower()]) for axis in other.order)
    numbers = line * sides[other.order[0].lower()] + step
    return bool(((others.start <= numbers) & (numbers < others.stop)).mean() > _LEAST_OVERLAP)


def _scanned(samples: np.ndarray, order: str) -> np.ndarray:
    view = samples[:: -1 if "Y" in order else 1, :: -1 if "X" in order else 1]
    return view.swapaxes(0, 1) if order[0] in "yY" else view


def _differences(values: np.ndarray, lag: int) -> np.ndarray:
    return np.concatenate([values[:lag], values[lag:] - values[:-lag]])


def _adaptive_cost(counts: np.ndarray) -> float:
    """Krichevsky and Trofimov's code length for counts as [context, symbol]."""
    prior = counts.shape[1] / 2
    contexts = gammaln(counts.sum(axis=1) + prior) - gammaln(prior)
    symbols = gammaln(counts + 0.5) - gammaln(0.5)
    return float((contexts.sum() - symbols.sum()) / math.log(2))
