"""Restore a page: store, recall, vote and read out, one region at a time."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from bopkit.bilevel.rows import block_counts
from bopkit.core.bits import Bits, pack
from bopkit.nn.layers import Layer, read_layers
from bopkit.restore.evidence import (
    BLOCK,
    CLOSE_SHARE,
    SHARE,
    STREAK,
    Evidence,
    gather,
    in_whole_blocks,
)
from bopkit.restore.guards import MARGINS, safe_changes
from bopkit.restore.page_memory import PageMemory
from bopkit.restore.readout import wrong_pixels
from bopkit.restore.regions import regions
from bopkit.restore.scratches import find_scratches
from bopkit.restore.smoothing import majority_filter
from bopkit.restore.streaks import ON_SCRATCH

_REGION = 3584  # an A4 page at 300 dpi is one region, and so one memory
_SMALLEST_SHEET = 192  # the least that the readout was trained on; a snippet is laid on paper
_LEAST_PRINT, _MOST_PRINT = 0.15, 0.85  # the share of ink in a block that holds print
_SHORTEST_LINE = 0.25  # of a side; less is noise that happens to lie on a line
# Unsure changes in clusters, as a share of the ink. Real dirt leaves 0.0007 or more, and a second
# recall then mends a tenth of the errors. 2% of flips leave 0.0001, and it mends a hundredth.
_MUCH_DOUBT = 0.0003


class Restored(NamedTuple):
    page: Bits
    erased_lines: Bits
    """The pixels that went as a scratch or a streak."""


@cache
def shipped_readout() -> dict[str, Layer]:
    return read_layers((files(__package__) / "readout.npz").read_bytes())


def restore(
    page: Bits,
    layers: dict[str, Layer],
    *,
    threshold: float = 0.0,
    taught: Bits | None = None,
    with_recall: bool = True,
) -> Restored:
    """With any readout, so that benchmarks run the product's own path."""
    restored, erased_lines = page.copy(), np.zeros_like(page)
    for own, seen, own_in_seen in regions(page.shape, _REGION, rim=2 * BLOCK):
        region = page[seen]
        if region.all() or not region.any():
            continue
        margins = [max(_SMALLEST_SHEET - side, 0) // 2 for side in region.shape]
        positive = np.pad(region ^ is_negative(region), [(each, each) for each in margins])
        padded = in_whole_blocks(positive)
        memory = PageMemory(padded, taught) if with_recall else None
        scratches = find_scratches(positive)
        evidence = gather(positive, memory, scratches.lanes)
        masks = _read_out(padded, evidence, memory, layers, threshold)
        wrong = safe_changes(padded, evidence, masks, memory) & ~in_whole_blocks(scratches.strokes)
        inner = np.s_[margins[0] :, margins[1] :]
        restored[own] ^= wrong[inner][own_in_seen]
        on_lines = wrong & padded & (evidence.planes[STREAK] >= ON_SCRATCH)
        if np.count_nonzero(on_lines) > _SHORTEST_LINE * min(positive.shape):
            erased_lines[own] = on_lines[inner][own_in_seen]
    return Restored(restored, erased_lines)


def _read_out(
    page: Bits,
    evidence: Evidence,
    memory: PageMemory | None,
    layers: dict[str, Layer],
    threshold: float,
) -> Bits:
    """A mask for each of the `MARGINS`. Much doubt earns a second recall, from restored print."""
    thresholds = [threshold + margin for margin in MARGINS]
    first = wrong_pixels(evidence, layers, thresholds)
    probably, likely, _ = first
    restored = page ^ probably
    unsure = np.count_nonzero(majority_filter(probably).view(np.bool_) & probably & ~likely)
    if memory is None or unsure <= _MUCH_DOUBT * np.count_nonzero(restored):
        return first
    # The readout was trained on damaged matches, so it would trust restored ones alone too far.
    shares = evidence.planes[SHARE : CLOSE_SHARE + 1]
    shares[:] = (shares.astype(np.uint16) + memory.shares_among(restored) + 1) // 2
    second = wrong_pixels(evidence, layers, thresholds)
    second[1:] &= first[1:]  # a page that agrees with itself makes no change surer
    return second


def is_negative(page: Bits) -> bool:
    """Whether print is white on black. Wide borders and margins have no say; print has."""
    if np.count_nonzero(page) <= page.size / 2:
        return False
    ink = block_counts(pack(page), page.shape[1], BLOCK) / BLOCK**2
    printed = ink[(ink > _LEAST_PRINT) & (ink < _MOST_PRINT)]
    return bool((printed > 0.5).sum() >= printed.size / 2)
