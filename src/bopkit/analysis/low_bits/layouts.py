"""The ways in which simple programs lay a stream of bytes into the low bits of samples."""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from bopkit._runtime.limits import MAX_PIXELS
from bopkit.io.picture import Picture

_Bits = tuple[int, ...]

# Named as zsteg names them: the axis that runs first, and a capital for one that runs backwards.
# Each choice has a rarity in bits, which adds to the evidence that a finding needs.
_ORDERS = {"xy": 0, "xY": 3, "yx": 3, "Xy": 6, "XY": 6, "Yx": 6, "yX": 6, "YX": 6}
_BOTTOM_UP_ORDERS = _ORDERS | {"xY": 0, "xy": 1}
_ORDER_WORDS = {"xy": "by rows", "xY": "by rows from the bottom", "yx": "by columns"}
_MIXTURES = {
    **dict.fromkeys(("rgb", "bgr", "rgba", "abgr", "argb", "bgra", "la", "cmyk"), 2),
    **dict.fromkeys(("rg", "gb", "rb"), 6),
    **dict.fromkeys(("gr", "bg", "br", "rbg", "grb", "gbr", "brg", "ra", "ga", "ba"), 9),
}
_PLANES: dict[_Bits, int] = {
    (0,): 0,
    **{tuple(range(depth))[::-1]: 3 if depth in (2, 3, 4, 8) else 5 for depth in range(2, 9)},
    **dict.fromkeys(((0, 1), (0, 1, 2), (0, 1, 2, 3), (1,), (2,), (3,)), 6),
    **dict.fromkeys(((4,), (5,), (6,), (7,)), 9),
}
# Bits in each of three channels. Most programs that have such make one byte of each pixel.
_DEPTHS = {
    depths: 7 if sum(depths) == 8 else 12
    for depths in product(range(1, 7), repeat=3)
    if len(set(depths)) > 1 and (sum(depths) == 8 or max(depths) <= 4)
}
_PIXEL_SETS = {"": 0, "prime": 5, "even": 7, "odd": 7}
_RARITY_OF_ONE_CHANNEL = _RARITY_OF_LOW_BIT_FIRST = 2
_MOST_RARITY = 17  # of a layout that is tried; each more would be a third more time
LETTERS = {1: "l", 2: "la", 3: "rgb", 4: "rgba"}  # by the number of channels
STORED_BYTES, PALETTE, FILTERED = "the stored bytes", "the palette", "the filtered rows"
# A model of smooth pictures learns some of a text's habits as well. That is allowed for only where
# programs usually write: in the faint planes, and in whole pixels from the first on.
_SLACK, _USUAL_RARITY = 16, 5  # bits
_FAINT_PLANES = 4
_PIXELS_AT_ONCE = 1 << 19
_PROBES, _LEAST_OVERLAP = 15, 0.25


class Raster(NamedTuple):
    samples: np.ndarray
    """[y, x, channel]."""
    letters: str
    """One for each channel. Grey is l, and a palette index is i."""
    name: str = ""
    """For samples that are not the image's pixels."""
    is_bottom_up: bool = False
    """Its file has the last row first, as most BMPs do."""

    @property
    def is_palette(self) -> bool:
        return self.name == PALETTE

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
    depths: tuple[int, ...] = ()
    """If the channels differ, how many of the last `planes` each has."""
    pixel_set: str = ""
    """prime, even or odd, if only the pixels with such numbers are used. The first is 0."""

    @property
    def bits_a_pixel(self) -> int:
        return sum(self.depths) or len(self.planes) * len(self.channels)

    def describe(self) -> str:
        planes = ",".join(map(str, self.planes))
        bits = f"bit{'s' if len(self.planes) > 1 else ''} {planes} of {self.channels}"
        if self.depths:
            bits = f"the low {', '.join(map(str, self.depths))} bits of {self.channels}"
        words = [bits, _ORDER_WORDS.get(self.order, f"in the order {self.order}")]
        if self.pixel_set:
            words.append(f"{self.pixel_set} pixels")
        if self.low_bit_first:
            words.append("low bit first")
        if self.skipped:
            words.append(f"from sample {self.skipped}")
        return ", ".join(words)

    def rarity(self, raster: Raster) -> float:
        orders = _BOTTOM_UP_ORDERS if raster.is_bottom_up else _ORDERS
        rarity = orders[self.order] + _PIXEL_SETS[self.pixel_set] + math.log2(1 + self.skipped)
        rarity += _DEPTHS[self.depths] if self.depths else _PLANES[self.planes]
        if self.channels != raster.colours:
            rarity += _MIXTURES.get(self.channels, _RARITY_OF_ONE_CHANNEL)
        return rarity + (_RARITY_OF_LOW_BIT_FIRST if self.low_bit_first else 0)

    def read(self, raster: Raster, size: int) -> bytes:
        """The first `size` bytes, or as many as there are."""
        samples = self.samples(raster, self.samples_for(size))
        at_once = _PIXELS_AT_ONCE * len(self.channels)
        starts = range(0, len(samples), at_once)
        return b"".join(self.pack(samples[at : at + at_once]) for at in starts)[:size]

    def samples_for(self, size: int) -> int:
        """Those of the pixels that hold so many bytes."""
        return -(-8 * size // self.bits_a_pixel) * len(self.channels)

    def samples(self, raster: Raster, count: int) -> np.ndarray:
        """The low bytes of the first `count`, in the order of reading."""
        lines = _scanned(raster.samples, self.order)
        per_line = lines.shape[1] * len(self.channels)
        first, skipped = divmod(self.skipped, per_line)
        pixels = -(-(skipped + count) // len(self.channels))
        if self.pixel_set:
            numbers = _numbers_of(self.pixel_set, pixels, lines.shape[0] * lines.shape[1])
            lines = lines[np.divmod(numbers, lines.shape[1])][None]
        else:
            lines = lines[first : first - (-pixels // lines.shape[1]), :pixels]
        chosen = np.empty((*lines.shape[:2], len(self.channels)), np.uint8)
        for place, letter in enumerate(self.channels):
            chosen[..., place] = lines[..., raster.letters.index(letter)]
        return chosen.ravel()[skipped : skipped + count]

    def pack(self, samples: np.ndarray) -> bytes:
        bits = np.empty((len(samples), len(self.planes)), np.uint8)
        for place, plane in enumerate(self.planes):
            bits[:, place] = samples & (1 << plane)
        if self.depths:
            is_used = [plane < depth for depth in self.depths for plane in self.planes]
            bits = bits.reshape(-1, len(is_used))[:, is_used]
        whole = bits.ravel()[: bits.size // 8 * 8]
        return np.packbits(whole, bitorder="little" if self.low_bit_first else "big").tobytes()

    def smooth_cost(self, raster: Raster, start: int, end: int) -> float:
        """The bits that these bytes take as a smooth picture, by the best of a few predictors.

        Low bits that change slowly often spell letters, and then this is less than their cost
        as text.
        """
        lag = len(self.channels)
        first, stop = (8 * at * lag // self.bits_a_pixel for at in (start, end))
        values = self.samples(raster, stop)[first:].astype(np.int64) >> min(self.planes)
        channel = (first + np.arange(len(values))) % lag
        depths = np.array(self.depths or [len(self.planes)] * lag)
        across, costs = _differences(values, lag), []
        dithered = _differences(values, 2 * lag)
        for residual in (
            values,
            across,
            dithered,
            _differences(values, 1),
            _differences(across, 1),
        ):
            parts = [(residual[channel == n], depth) for n, depth in enumerate(depths.tolist())]
            costs.append(sum(_cost_of_a_channel(*each) for each in parts))
        return min(costs) + (_SLACK if self._is_usual(raster) else 0)

    def _is_usual(self, raster: Raster) -> bool:
        is_faint = max(self.planes) < _FAINT_PLANES and not self.depths and not self.pixel_set
        is_whole_pixels = not raster.name and len(self.channels) >= len(raster.colours)
        return is_faint or (is_whole_pixels and self.rarity(raster) <= _USUAL_RARITY)

    def pixels(self, start: int, end: int) -> range:
        """The pixels, counted in the order of reading, that hold these bytes."""
        skipped_bits = self.skipped * len(self.planes)
        first, last = ((skipped_bits + 8 * at) // self.bits_a_pixel for at in (start, end))
        if self.pixel_set:
            first, last = _numbers_of(self.pixel_set, last + 1, MAX_PIXELS)[[first, last]].tolist()
        return range(first, last + 1)


def rasters_of(picture: Picture, *, is_bottom_up: bool = False) -> list[Raster]:
    """Its samples, or else its indices and then their colours."""
    samples = np.atleast_3d(picture.pixels)
    if picture.palette is None:
        views = [(samples, "cmyk" if picture.cmyk else LETTERS[picture.channels])]
    else:
        colours = picture.expanded().pixels
        views = [(samples, "i"), (colours, LETTERS[colours.shape[2]])]
    return [Raster(*view, is_bottom_up=is_bottom_up) for view in views]


def usual_layouts(raster: Raster, size: int) -> Iterator[tuple[Layout, bytes]]:
    """Each with its first `size` bytes."""
    mixtures = [each for each in _MIXTURES if set(each) <= set(raster.letters)]
    orders = list(_ORDERS) if len(raster.samples) > 1 else ["xy"]
    for pixel_set, order, channels in product(_PIXEL_SETS, orders, [*mixtures, *raster.letters]):
        plain = Layout(channels, order=order, pixel_set=pixel_set)
        if (spare := _MOST_RARITY - plain.rarity(raster)) < 0:
            continue
        samples = plain.samples(raster, plain.samples_for(size))
        for planes, depths, low_bit_first in _choices_of_bits(len(channels), spare):
            layout = Layout(channels, planes, order, low_bit_first, 0, depths, pixel_set)
            yield layout, layout.pack(samples[: layout.samples_for(size)])[:size]


@cache
def _choices_of_bits(channels: int, spare: float) -> list[tuple[_Bits, _Bits, bool]]:
    """The planes, the depths and the ways to fill a byte whose rarity is at most `spare`."""
    choices: list[tuple[_Bits, _Bits, int]] = [(each, (), _PLANES[each]) for each in _PLANES]
    if channels == 3:
        choices += [(low_planes(max(each)), each, _DEPTHS[each]) for each in _DEPTHS]
    return [
        (planes, depths, low_bit_first)
        for (planes, depths, rarity), low_bit_first in product(choices, (False, True))
        if rarity + low_bit_first * _RARITY_OF_LOW_BIT_FIRST <= spare
    ]


def low_planes(depth: int) -> tuple[int, ...]:
    return tuple(reversed(range(depth)))


def is_prime(limit: int) -> np.ndarray:
    """Of each number below `limit`."""
    sieve = np.ones(max(limit, 2), np.bool_)
    sieve[:2] = False
    for factor in range(2, math.isqrt(limit) + 1):
        if sieve[factor]:
            sieve[factor * factor :: factor] = False
    return sieve


def primes(count: int, limit: int) -> np.ndarray:
    """At least `count` of them, if there are so many below `limit`."""
    return np.flatnonzero(is_prime(min(24 * count, limit)))  # the nth is below 24 n, in reach


@lru_cache(maxsize=8)
def _numbers_of(pixel_set: str, count: int, pixels: int) -> np.ndarray:
    if pixel_set == "prime":
        return primes(count, pixels)[:count]
    return np.arange(pixel_set == "odd", min(2 * count, pixels), 2)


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


def _cost_of_a_channel(residuals: np.ndarray, depth: int) -> float:
    # Samples that were scaled up from fewer bits, as many palettes are, share their lowest ones.
    while depth > _FAINT_PLANES and len(np.unique(residuals[1:] & 1)) == 1:
        residuals, depth = residuals >> 1, depth - 1
    return min(_counted_cost(residuals, depth), _peaked_cost(residuals, depth))


def _counted_cost(residuals: np.ndarray, depth: int) -> float:
    """Krichevsky and Trofimov's code length, which learns how often each value comes."""
    counts, prior = np.bincount(residuals % (1 << depth)), (1 << depth) / 2
    symbols = (gammaln(counts + 0.5) - gammaln(0.5)).sum()
    return float((gammaln(len(residuals) + prior) - gammaln(prior) - symbols) / math.log(2))


def _peaked_cost(residuals: np.ndarray, depth: int) -> float:
    """The code length under Laplace's law. Counts would learn too slowly among many values."""
    if len(residuals) < 2:
        return math.inf
    half = 1 << depth - 1
    errors = (residuals[1:] - np.sort(residuals)[len(residuals) // 2] + half) % (2 * half) - half
    bits_each = math.log2(1 + 2 * math.e * abs(errors).mean())
    return 2 * depth + bits_each * len(errors)
