"""Undo independent flips in any pattern, with a model that is fitted to the noisy pattern itself.

A logistic regression weighs the blind predictions, so each counts as far as it predicts. Where they
are surest, whatever contradicts them is noise, and that gives the rate of flips. Bayes' rule then
weighs each pixel's own colour against its prediction.
"""

from typing import NamedTuple

import numpy as np

from bopkit._runtime.threads import thread_map
from bopkit.bilevel.morphology import dilate, erode
from bopkit.bilevel.rows import block_counts
from bopkit.core.bits import Bits, pack
from bopkit.restore.blind_spots import USUAL_WEIGHTS, Plane, predictions
from bopkit.restore.regions import Region, regions

HEAVY = 0.14
"""The readout was trained on rates up to about this."""
SMALLEST_SIDE = 8

_REGION, _RIM = 400, 16  # recall takes time as the square of a region's area
_BLOCK, _QUIETEST_SHARE = 32, 0.15
_LIGHTEST_RATE, _HEAVIEST_RATE = 0.002, 0.4
_MOST_DOUBT = 0.5  # codes and weaves leave under 0.2, blobs 0.45, and text over 0.6
_LEAST_GAIN = 8  # nats; from pure noise the weights seldom gain as much

_MOST_FITTED = 60_000  # pixels
_NEWTON_STEPS, _HALVINGS = 10, 5
_PULL = 0.12  # towards the usual weights, which matters where there are few pixels to learn from


class Unflipped(NamedTuple):
    pattern: Bits
    rate: float
    has_structure: bool
    """If not, it may be flips on a blank, or a random pattern with no flip in it."""


class _Fit(NamedTuple):
    odds: Plane
    """For each pixel, the log-odds that it is wrong."""
    rate: float
    gain: float
    """How much less it is surprised than by a plain share of ink."""


def may_be_heavily_flipped(image: Bits) -> bool:
    """Whether neighbours differ as often as under heavy flips, even in the quietest blocks."""
    differing = image[1:] != image[:-1]
    rows, columns = (side // _BLOCK for side in differing.shape)
    counts = block_counts(pack(differing), image.shape[1], _BLOCK)[:rows, :columns]
    return bool(np.quantile(counts, _QUIETEST_SHARE) / _BLOCK**2 > 2 * HEAVY * (1 - HEAVY))


def undo_flips(
    pattern: Bits, threshold: float, taught: Bits | None, rival: Bits | None
) -> Unflipped | None:
    """Flip back the pixels whose log-odds of being wrong exceed `threshold`.

    None if there are no flips, or if `rival`, which the readout made, is likely to be as good.
    """
    restored = pattern.copy()

    def restore(region: Region) -> tuple[float, float] | None:
        seen = pattern[region.seen]
        fit = _fit(seen, taught)
        if fit.rate < _LIGHTEST_RATE:
            return None
        if rival is not None and not _beats(fit, seen, rival[region.seen], threshold):
            return None
        if fit.rate <= _HEAVIEST_RATE:
            restored[region.own] ^= fit.odds[region.own_in_seen] > threshold
        return fit.rate, fit.gain

    # The region that is most evenly inked speaks for the rest, which saves fitting them in vain.
    parts = regions(pattern.shape, _REGION, _RIM)
    first, *others = sorted(parts, key=lambda region: abs(pattern[region.own].mean() - 0.5))
    if (verdict := restore(first)) is None:
        return None
    rates, gains = zip(verdict, *filter(None, thread_map(restore, others)), strict=True)
    return Unflipped(restored, float(np.median(rates)), max(gains) >= _LEAST_GAIN)


def _beats(fit: _Fit, pattern: Bits, rival: Bits, threshold: float) -> bool:
    """Each changes only what it believes wrong, so the one that knows more finds more flips."""
    if np.count_nonzero(fit.odds > threshold) < np.count_nonzero(rival != pattern):
        return False
    return fit.rate >= HEAVY or _doubt_at_edges(pattern, fit) <= _MOST_DOUBT


def _doubt_at_edges(pattern: Bits, fit: _Fit) -> float:
    """The errors that the fit expects to leave along edges, over the flips there."""
    restored = pattern ^ (fit.odds > 0)
    edges = dilate(restored) & ~erode(restored)
    return float(_chance(-np.abs(fit.odds[edges])).mean() / fit.rate) if edges.any() else 0.0


def _fit(pattern: Bits, taught: Bits | None) -> _Fit:
    planes = predictions(pattern, taught).reshape(pattern.size, -1)
    sample = np.random.default_rng(0).permutation(pattern.size)[:_MOST_FITTED]
    inputs, ink = planes[sample].astype(np.float64), pattern.ravel()[sample]
    weights, rate = _regress(inputs, ink)
    for_ink = (planes @ weights.astype(np.float32)).reshape(pattern.shape)
    odds = np.where(pattern, -for_ink, for_ink) + np.float32(np.log(rate / (1 - rate)))
    gain = _surprise(ink.mean(), ink) - _surprise(_seen(inputs @ weights, rate), ink)
    return _Fit(odds, rate, gain)


def _regress(inputs: np.ndarray, ink: Bits) -> tuple[np.ndarray, float]:
    """Fisher scoring for the weights, in turn with the rate."""
    weights = USUAL_WEIGHTS

    def loss(weights: np.ndarray, rate: float) -> float:
        unusual = np.square(weights - USUAL_WEIGHTS).sum()
        return _surprise(_seen(inputs @ weights, rate), ink) + _PULL * unusual

    for _ in range(_NEWTON_STEPS):
        odds = inputs @ weights
        rate = _errors_among_surest(odds, ink)
        clean, seen = _chance(odds), _seen(odds, rate)
        slope, variance = (1 - 2 * rate) * clean * (1 - clean), seen * (1 - seen)
        gradient = inputs.T @ ((ink - seen) * slope / variance)
        gradient -= 2 * _PULL * (weights - USUAL_WEIGHTS)
        information = (inputs.T * (slope**2 / variance)) @ inputs + 2 * _PULL * np.eye(len(weights))
        step, before = np.linalg.solve(information, gradient), loss(weights, rate)
        tries = (weights + step / 2**halving for halving in range(_HALVINGS))
        weights = next((each for each in tries if loss(each, rate) < before), weights)
    return weights, rate


def _errors_among_surest(odds: np.ndarray, ink: Bits) -> float:
    """Their share in the surer half, kept off 0 and a half so that its log-odds are of use."""
    surest = np.abs(odds) >= np.median(np.abs(odds))
    return float(np.mean((odds > 0)[surest] != ink[surest]).clip(1e-6, 0.45))


def _chance(odds: np.ndarray) -> np.ndarray:
    return (1 + np.tanh(odds / 2)) / 2


def _seen(odds: np.ndarray, rate: float) -> np.ndarray:
    """The chance of ink after the flips."""
    return rate + (1 - 2 * rate) * _chance(odds)


def _surprise(chance_of_ink: np.ndarray, ink: Bits) -> float:
    return float(-np.log(np.where(ink, chance_of_ink, 1 - chance_of_ink)).sum())
