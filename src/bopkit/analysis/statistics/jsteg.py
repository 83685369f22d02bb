"""Detect JSteg, which overwrites the lowest bit of a JPEG's coefficients other than 0 and 1.

A clean JPEG has about as many coefficients of -k as of k. JSteg evens out the pairs (2, 3),
(-2, -1), (-4, -3) and so on, which are not mirror images, and so leaves a zigzag in the differences
between the two sides of the histogram (Zhang and Ping, 2003). Its height gives the rate.

Some programs write on the magnitude instead, and skip -1 as well. That keeps the symmetry, and
shows only where every coefficient is used, as even pairs with steps between them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bopkit.analysis.statistics.detectors import unevenness

_LARGEST = 31  # magnitude that is counted; odd, so that it ends a pair
_FEWEST_COEFFICIENTS = 500
_FEWEST_BLOCKS = 16
_FEWEST_IN_A_BIN = 10
_ALTERNATING = np.resize([1, -1], _LARGEST - 1)
_BLOCKS_AT_ONCE = 1 << 14
# These limits were set on clean JPEGs of many qualities, compressed once and twice.
_SUSPECT_RATE, _SUSPECT_ERRORS = 0.04, 4.5
_ERRORS_OF_EACH_HALF = 2.0
_SUSPECT_RATE_AT_THE_START = 0.4
_EVEN_PAIRS, _STEPS_BETWEEN = 1.3, 6.0  # mean chi-squares, where chance gives 1
_FEWEST_PAIRS = 30


class Overwriting(NamedTuple):
    rate: float | None
    """In the whole image, or None if it has too few coefficients."""
    blocks: int = 0
    """How many of the first component's, from the start, look overwritten."""
    on_magnitudes: bool = False


def detect_jsteg(components: list[np.ndarray]) -> Overwriting:
    """Each component is [block row, block column, 8, 8]."""
    first, *others = (component.reshape(-1, 64) for component in components)
    starts = list(_growing_histograms(first))
    whole = starts[-1][1] + sum(_histograms(blocks[_is_new(blocks)]) for blocks in others)
    if whole.sum() - whole[:, _LARGEST].sum() < _FEWEST_COEFFICIENTS:
        return Overwriting(None)
    rate, errors = _zigzag(whole)
    found = [(errors, len(first))] if rate > _SUSPECT_RATE else []
    for blocks, counts in starts:
        local_rate, errors = _zigzag(counts)
        if local_rate > (_SUSPECT_RATE if blocks == len(first) else _SUSPECT_RATE_AT_THE_START):
            found.append((errors, blocks))
    errors, blocks = max(found, default=(0.0, 0))
    if errors > _SUSPECT_ERRORS:
        return Overwriting(rate, blocks)
    stepped = [blocks for blocks, counts in starts if _has_even_magnitudes(counts)]
    return Overwriting(rate, max(stepped, default=0), on_magnitudes=True)


def _growing_histograms(blocks: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Of ever longer stretches from the start, as a short message stays there."""
    ends = [len(blocks)]
    while ends[0] * 2 // 3 >= _FEWEST_BLOCKS:
        ends.insert(0, ends[0] * 2 // 3)
    counts, is_new = _histograms(blocks[:0]), _is_new(blocks)
    for start, end in zip([0, *ends], ends, strict=False):
        counts = counts + _histograms(blocks[start:end][is_new[start:end]])
        yield end, counts


def _is_new(blocks: np.ndarray) -> np.ndarray:
    """A drawing or a screenshot repeats its blocks, and a repeat is no further evidence."""
    multipliers = np.random.default_rng(0).integers(1 << 48, size=63)
    digests = np.einsum("bf,f->b", blocks[:, 1:], multipliers)
    is_new = np.zeros(len(blocks), np.bool_)
    is_new[np.unique(digests, return_index=True)[1]] = True
    return is_new


def _histograms(blocks: np.ndarray) -> np.ndarray:
    """[AC frequency, value + _LARGEST]."""
    bins = 2 * _LARGEST + 3  # one more at each end takes what is larger
    zeros = np.arange(64) * bins + _LARGEST + 1
    counts = np.zeros(64 * bins)
    for start in range(0, len(blocks), _BLOCKS_AT_ONCE):
        values = blocks[start : start + _BLOCKS_AT_ONCE].clip(-_LARGEST - 1, _LARGEST + 1)
        counts += np.bincount((values + zeros).ravel(), minlength=len(counts))
    return counts.reshape(64, bins)[1:, 1:-1]


def _sides(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The counts of 1, 2, 3... and of -1, -2, -3..."""
    return counts[..., _LARGEST + 1 :], counts[..., _LARGEST - 1 :: -1]


def _zigzag(counts: np.ndarray) -> tuple[float, float]:
    """The rate, and how many standard errors it is above zero."""
    positive, negative = _sides(counts)
    difference, variance = (positive - negative)[:, :-1], (positive + negative)[:, :-1]
    # What full embedding would make of the differences. The sums of the pairs are as they were in
    # the cover, and so is the count of 1.
    above = np.repeat(positive[:, 1::2] + positive[:, 2::2], 2, axis=1) / 2
    below = np.repeat(negative[:, :-1:2] + negative[:, 1::2], 2, axis=1) / 2
    pattern = np.hstack([positive[:, :1], above[:, :-1]]) - below
    # The weights ignore signs, or a chance difference would vouch for itself.
    magnitudes = (positive + negative).sum(axis=0)
    slopes = np.append(magnitudes[0], magnitudes[:-2]) - magnitudes[1:]
    weights = slopes * _ALTERNATING / (magnitudes[:-1] + _FEWEST_IN_A_BIN)
    signal, expected = difference * weights, pattern * weights
    if expected.sum() <= 0:
        return 0.0, 0.0
    rate = signal.sum() / expected.sum()
    chance, residual = variance * weights**2, signal - rate * expected

    def errors(bins: slice) -> float:
        # Drawings have their own asymmetries. Then the frequencies disagree by more than chance,
        # and the error is taken from how much they do.
        disagreement = (residual[:, bins].sum(axis=1) ** 2).sum()
        return signal[:, bins].sum() / np.sqrt(max(chance[:, bins].sum(), disagreement, 1e-9))

    # An encoder that rounds upwards also makes more 1s than -1s, but not more -2s than 2s.
    odd, even = errors(slice(0, None, 2)), errors(slice(1, None, 2))
    is_zigzag = min(odd, even) > _ERRORS_OF_EACH_HALF
    return float(np.clip(rate, 0, 1)), float(errors(slice(None))) if is_zigzag else 0.0


def _has_even_magnitudes(counts: np.ndarray) -> bool:
    magnitudes = np.add(*_sides(counts))
    within, pairs = unevenness(magnitudes[:, 1::2], magnitudes[:, 2::2])
    between, steps = unevenness(magnitudes[:, 2:-1:2], magnitudes[:, 3::2])
    if min(pairs, steps) < _FEWEST_PAIRS:
        return False
    return 2 * within / pairs < _EVEN_PAIRS and 2 * between / steps > _STEPS_BETWEEN
