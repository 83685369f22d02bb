"""Find where the lowest bits were overwritten: everywhere, in one channel, or along one edge."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bopkit.analysis.statistics import detectors
from bopkit.analysis.statistics.detectors import LineSums

# Each test is the least rate, in bits a sample, and the least number of standard errors. Both
# estimates are a little off on clean images, and the more so on a part of one. These limits were
# set on some 1,300 clean photographs, scans, screenshots and icons.
_EVERYWHERE = ((0.05, 3.0),)
_ONE_CHANNEL = ((0.1, 5.0),)
_BAND = ((0.6, 5.5), (0.3, 12.0))
_AGREEMENT, _DIFFERENCE = 1.6, 0.1  # a factor, and bits a sample, by which they may differ
_LINE_MARGIN = 0.05  # bits a sample
_NEARLY_ALL = 0.95  # of the lines; a longer band is the whole image
_CHANNEL_ERRORS = 3.0  # a channel shares in an overwritten region if it shows this much of it


class Region(NamedTuple):
    channels: tuple[int, ...]
    edge: str | None
    """"top", "bottom" or "left", or None for the whole image."""
    lines: int
    """The rows or columns from that edge."""
    rate: float


def overwritten_region(sums: LineSums, colours: int) -> Region | None:
    """The one that the evidence is strongest for. A channel after the `colours` is alpha."""
    passed = []
    for channels, edge, lines, tests in _candidates(sums, colours):
        total = lines[:, channels].sum(axis=(0, 1))
        if detectors.is_too_noisy(total):
            continue
        if not edge and detectors.is_uneven(sums.levels[:, channels].sum(axis=1)):
            continue
        rate = _agreed_rate(total)
        errors = float(detectors.significance(total))
        if any(rate > least and errors > fewest for least, fewest in tests):
            passed.append((errors, edge, lines, channels))
    if not passed:
        return None
    _, edge, lines, channels = max(passed, key=lambda each: each[0])
    if edge:
        whole = _edges(sums)[edge]
        lines = whole[: _extent(whole[:, channels].sum(axis=1), len(lines))]
        if len(lines) >= _NEARLY_ALL * len(whole):
            edge, lines = None, sums.rows
    totals = lines.sum(axis=0)
    rate = detectors.weighted_stego(totals[channels].sum(axis=0))
    sharing = [
        channel
        for channel, total in enumerate(totals)
        if detectors.weighted_stego(total) > rate / 2
        and (channel in channels or detectors.significance(total) > _CHANNEL_ERRORS)
    ]
    return Region(tuple(sharing), edge, len(lines), rate)


def _edges(sums: LineSums) -> dict[str, np.ndarray]:
    return {"top": sums.rows, "bottom": sums.rows[::-1], "left": sums.columns}


def _extent(lines: np.ndarray, strongest: int) -> int:
    """Where the rate falls to half. The evidence may peak sooner, at the end of a smooth sky."""
    rate = detectors.weighted_stego(lines[:strongest].sum(axis=0))
    surplus = np.cumsum([detectors.weighted_stego(line) - rate / 2 for line in lines])
    # Clipping lifts the estimate of a clean but noisy line, so each must clear a margin as well.
    surplus -= _LINE_MARGIN * np.arange(len(lines))
    return strongest + int(surplus[strongest - 1 :].argmax())


def _agreed_rate(sums: np.ndarray) -> float:
    """Each estimate is biased on some clean images, and seldom are both alike on the same one."""
    estimates = detectors.weighted_stego(sums, most=np.inf), detectors.sample_pairs(sums) or 0
    lower, higher = sorted(estimates)
    return lower if higher < _AGREEMENT * lower + _DIFFERENCE else 0


def _candidates(
    sums: LineSums, colours: int
) -> Iterator[tuple[list[int], str | None, np.ndarray, tuple[tuple[float, float], ...]]]:
    everything = list(range(colours))
    singles = [[channel] for channel in range(sums.rows.shape[1]) if [channel] != everything]
    for channels in (everything, *singles):
        yield channels, None, sums.rows, _EVERYWHERE if channels == everything else _ONE_CHANNEL
        for edge, lines in _edges(sums).items():
            running = lines[:, channels].sum(axis=1).cumsum(axis=0)
            count = int(detectors.significance(running).argmax()) + 1
            if count < _NEARLY_ALL * len(lines):
                yield channels, edge, lines[:count], _BAND
