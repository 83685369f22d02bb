"""Classic detectors of messages written over the least significant bits."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, stats

from bopkit._runtime.threads import spans

_SUSPECT_RATE = 0.05  # bits a sample; the estimates are a little off even for clean images
_FEWEST_IN_A_PAIR = 10  # the chi-square test needs 5 expected of each value
_VARIANCE_FLOOR = 5  # Ker and Böhme's moderated weights
_FEWEST_SAMPLES = 4096
_ROWS_AT_ONCE = 512
_PREDICTOR = np.array([[-1, 2, -1], [2, 0, 2], [-1, 2, -1]], np.float32) / 4
BLIND_SPOTS = (
    "These tests see only overwritten low bits. They cannot see +-1 or adaptive embedding "
    "(bopkit's own), JPEG-domain, palette or bi-level embedding, or very short messages."
)


@dataclass(frozen=True)
class Analysis:
    """Signs of overwritten low bits. An estimate is None where the image gives it nothing to use.

    Attributes
    ----------
    chi_square : float or None
        Near 1 when the counts of each pair of values are as even as a full message makes them.
    sample_pairs, weighted_stego : float or None
        Two estimates of the message's rate, in bits a sample.
    suspicious : bool
        Whether both of those exceed 0.05.
    verdict : str
        The finding in words, with what these tests cannot see.

    Examples
    --------
    >>> import bopkit
    >>> found = bopkit.analyze("images/map.png")
    >>> found.sample_pairs, found.verdict[:46]
    (None, 'A palette or bi-level image cannot be judged. ')
    """

    chi_square: float | None
    sample_pairs: float | None
    weighted_stego: float | None
    suspicious: bool
    verdict: str


def analyze_samples(samples: np.ndarray) -> Analysis:
    """Examine grey or colour samples, given as [y, x, channel]."""
    if samples.size < _FEWEST_SAMPLES or min(samples.shape[:2]) < 3:
        return Analysis(None, None, None, False, f"Too small to judge. {BLIND_SPOTS}")
    pairs, weighted = _sample_pairs(samples), _weighted_stego(samples)
    # Each estimate is biased on some clean images, and seldom are both on the same one.
    suspicious = pairs is not None and weighted is not None and min(pairs, weighted) > _SUSPECT_RATE
    finding = (
        f"The low bits look overwritten, at about {weighted:.2f} bit a sample."
        if suspicious
        else "No sign of overwritten low bits. That does not show that nothing is hidden."
    )
    return Analysis(_chi_square(samples), pairs, weighted, suspicious, f"{finding} {BLIND_SPOTS}")


def _chi_square(samples: np.ndarray) -> float | None:
    """Westfeld and Pfitzmann, 1999."""
    counts = np.zeros(np.iinfo(samples.dtype).max + 1, np.int64)
    for rows in spans(len(samples), _ROWS_AT_ONCE):
        counts += np.bincount(samples[rows].ravel(), minlength=len(counts))
    pairs = counts.reshape(-1, 2)
    even, odd = pairs[pairs.sum(axis=1) >= _FEWEST_IN_A_PAIR].T
    if len(even) < 2:
        return None
    statistic = ((even - odd) ** 2 / (2 * (even + odd))).sum()
    return float(stats.chi2.sf(statistic, len(even) - 1))


def _sample_pairs(samples: np.ndarray) -> float | None:
    """Dumitrescu, Wu and Wang, 2003, on horizontal and vertical pairs."""
    counts = np.zeros(4)
    for rows in spans(len(samples), _ROWS_AT_ONCE):
        strip = samples[rows]
        for first, second in ((strip[:, :-1], strip[:, 1:]), (strip[:-1], strip[1:])):
            unequal = np.count_nonzero(first != second)
            towards = np.count_nonzero(np.where(second & 1, first > second, first < second))
            same_pair = np.count_nonzero(first >> 1 == second >> 1)
            counts += np.array([first.size, same_pair, towards, unequal - towards])
    total, alike, inwards, outwards = counts.tolist()
    if not alike or not inwards + outwards:
        return None
    roots = np.roots([alike / 2, 2 * inwards - total, outwards - inwards])
    return float(np.clip(roots.real.min(), 0, 1))


def _weighted_stego(samples: np.ndarray) -> float | None:
    """Fridrich and Goljan, 2004, with the predictor and weights of Ker and Böhme, 2008."""
    evidence = weight = 0.0
    for rows in spans(len(samples) - 2, _ROWS_AT_ONCE):
        strip = samples[rows.start : rows.stop + 2]
        values = strip.astype(np.float32)
        residual = values - ndimage.correlate(values, _PREDICTOR[..., None])
        around = [values[:-2, 1:-1], values[2:, 1:-1], values[1:-1, :-2], values[1:-1, 2:]]
        weights = 1 / (_VARIANCE_FLOOR + np.var(around, axis=0))
        signs = 2 * (strip[1:-1, 1:-1] & 1).astype(np.float32) - 1
        evidence += float((weights * signs * residual[1:-1, 1:-1]).sum(dtype=np.float64))
        weight += float(weights.sum(dtype=np.float64))
    return float(np.clip(2 * evidence / weight, 0, 1)) if weight else None
