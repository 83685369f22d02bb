"""Classic detectors of messages written over the least significant bits.

Two of them need only sums over the samples. Those are kept for each row and column of each
channel, so that any band of the image can be judged without another pass.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from bopkit._runtime.jit import kernel
from bopkit._runtime.threads import spans

_FEWEST_IN_A_PAIR = 10  # the chi-square test needs 5 expected of each value
_VARIANCE_FLOOR = 5  # Ker and Böhme's moderated weights
_LARGEST_ERROR = 0.25  # bits a sample
_VARIANCE_OF_NOISE = 1000  # uniform noise in 8 bits has about 2,000, and reads as a full message
_LEVELS = 128  # pairs of values; deeper samples wrap around
_ODD_LEVELS = 3
_ROWS_AT_ONCE = 512
_EVIDENCE, _WEIGHT, _SQUARES, _PAIRS, _ALIKE, _INWARDS, _OUTWARDS = range(7)


class LineSums(NamedTuple):
    """Each is [line, channel, sum]."""

    rows: np.ndarray
    columns: np.ndarray
    levels: np.ndarray
    """In place of lines, the pairs of values 0 and 1, 2 and 3... Only weighted stego's sums."""


def line_sums(samples: np.ndarray) -> LineSums:
    """Of samples as [y, x, channel], at least 2 high and 2 wide."""
    height, width, channels = samples.shape
    sums = LineSums(*(np.zeros((n, channels, _OUTWARDS + 1)) for n in (height, width, _LEVELS)))
    _add_up(np.require(samples, requirements=["C", "W"]), *sums)
    return sums


def chi_square(samples: np.ndarray) -> float | None:
    """Westfeld and Pfitzmann, 1999."""
    counts = np.zeros(np.iinfo(samples.dtype).max + 1, np.int64)
    for rows in spans(len(samples), _ROWS_AT_ONCE):
        counts += np.bincount(samples[rows].ravel(), minlength=len(counts))
    statistic, pairs = unevenness(counts[0::2], counts[1::2])
    return float(chdtrc(pairs - 1, statistic)) if pairs >= 2 else None


def unevenness(first: np.ndarray, second: np.ndarray) -> tuple[float, int]:
    """Their statistic for pairs of counts, and how many pairs were full enough to use.

    It sums over one side of each pair, so an even pair adds a half on average.
    """
    used = first + second >= _FEWEST_IN_A_PAIR
    first, second = first[used], second[used]
    return float(((first - second) ** 2 / (2 * (first + second))).sum()), len(first)


def sample_pairs(sums: np.ndarray) -> float | None:
    """Dumitrescu, Wu and Wang, 2003, on horizontal and vertical pairs."""
    total, alike, inwards, outwards = sums[_PAIRS:].tolist()
    if not alike or not inwards + outwards:
        return None
    roots = np.roots([alike / 2, 2 * inwards - total, outwards - inwards])
    return float(np.clip(roots.real.min(), 0, 1))


def weighted_stego(sums: np.ndarray, most: float = 1) -> float:
    """Fridrich and Goljan, 2004, with the predictor and weights of Ker and Böhme, 2008."""
    return float(np.clip(2 * sums[_EVIDENCE] / sums[_WEIGHT], 0, most))


def significance(sums: np.ndarray) -> np.ndarray:
    """That estimate in standard errors, for sums along the last axis."""
    spread = np.sqrt(sums[..., _SQUARES])
    return sums[..., _EVIDENCE] / np.where(spread > 0, spread, np.inf)


def is_uneven(levels: np.ndarray) -> bool:
    """Whether the estimate rests on a few levels, of sums as [level, sum].

    A message overwrites all levels alike. Clipping and a stretched contrast bias only some.
    """
    rate = weighted_stego(levels.sum(axis=0))
    excess = levels[:, _EVIDENCE] - rate / 4 * levels[:, _WEIGHT]
    rest = levels[np.argsort(excess)[:-_ODD_LEVELS]].sum(axis=0)
    return bool(rest[_EVIDENCE] + np.sqrt(rest[_SQUARES]) < rate / 4 * rest[_WEIGHT])


def is_too_noisy(sums: np.ndarray) -> bool:
    """Whether a message would be lost in the estimate's error, or the picture is itself noise."""
    error = 2 * np.sqrt(sums[_SQUARES]) / sums[_WEIGHT]
    variance = sums[_PAIRS] / 2 / sums[_WEIGHT]  # a harmonic mean; each sample is in two pairs
    return bool(error > _LARGEST_ERROR or variance > _VARIANCE_OF_NOISE)


@kernel
def _add_up(samples: np.ndarray, rows: np.ndarray, columns: np.ndarray, levels: np.ndarray) -> None:
    height, width, channels = samples.shape
    for y in range(height):
        # A neighbour beyond the edge is mirrored, so that the first row is judged too.
        above, row = samples[abs(y - 1)], samples[y]
        below = samples[y + 1 if y + 1 < height else y - 1]
        for x in range(width):
            before, after = abs(x - 1), x + 1 if x + 1 < width else x - 1
            for c in range(channels):
                value = np.int64(row[x, c])
                up, down = np.int64(above[x, c]), np.int64(below[x, c])
                left, right = np.int64(row[before, c]), np.int64(row[after, c])
                corners = np.int64(above[before, c]) + np.int64(above[after, c])
                corners += np.int64(below[before, c]) + np.int64(below[after, c])
                sides = up + down + left + right
                variance = (up**2 + down**2 + left**2 + right**2) / 4 - (sides / 4) ** 2
                weight = 1 / (_VARIANCE_FLOOR + variance)
                evidence = weight * (2 * (value & 1) - 1) * (value - sides / 2 + corners / 4)
                alike = inwards = unequal = 0
                for other in (right, down):
                    alike += value >> 1 == other >> 1
                    unequal += value != other
                    inwards += (value != other) & ((value > other) == (other & 1))
                terms = (evidence, weight, evidence**2, 2.0, 1.0 * alike, 1.0 * inwards)
                for term in range(_OUTWARDS):
                    rows[y, c, term] += terms[term]
                    columns[x, c, term] += terms[term]
                for term in range(_PAIRS):
                    levels[(value >> 1) % _LEVELS, c, term] += terms[term]
                rows[y, c, _OUTWARDS] += unequal - inwards
                columns[x, c, _OUTWARDS] += unequal - inwards
