"""What a mark will cost to code, judged by how often each decision occurs in these pages.

Costs are whole numbers, so that no choice hangs on the rounding of a sum.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import kernel
from bopkit._runtime.threads import spans, thread_map
from bopkit.codecs.jbig2.bitmaps import Bitmaps, Overlays, overlap
from bopkit.codecs.jbig2.refinement import MARK_BITS, SYMBOL_BITS, decide
from bopkit.core.bits import Indices

Table: TypeAlias = NDArray[np.int32]
"""The cost of each decision."""

BIT = 64  # units of cost
MARK_CONTEXTS, DECISIONS = 1 << MARK_BITS, 1 << (MARK_BITS + SYMBOL_BITS)
_PRIOR_COUNT = 0.5  # Krichevsky and Trofimov's estimator
_SAMPLED_PIXELS, _SAMPLED_MATCHES = 1 << 19, 1024
_MATCHES_PER_TASK = 1 << 12

# Tables that count: the sides of a mark's outline, and the pixels in which its symbol differs.
_decision = np.arange(DECISIONS, dtype=np.int32)
_ink, _on_left, _above, _under = (_decision >> bit & 1 for bit in (0, 1, 3, MARK_BITS))
OUTLINE = (_ink ^ _on_left) + (_ink ^ _above)
DIFFERENCES = _ink ^ _under


def learn_drawing(marks: Bitmaps) -> Table:
    """Of shapes with no symbol under them. Bitmaps hold contexts, here and below."""
    sample = marks.pixels[:: len(marks.pixels) // _SAMPLED_PIXELS + 1]
    return _table(np.bincount(sample, minlength=MARK_CONTEXTS))


def learn_refining(marks: Bitmaps, symbols: Bitmaps, matches: Overlays) -> Table:
    sample = matches.select(slice(None, None, matches.number // _SAMPLED_MATCHES + 1))
    decisions = decide(marks, symbols, sample, symbols.boxes()[sample.lower])
    return _table(np.bincount(decisions.pixels, minlength=DECISIONS))


def totals(contexts: Bitmaps, table: Table) -> Indices:
    """The cost of each bitmap by itself."""
    sums = np.empty(contexts.number, np.int64)
    _total(contexts, table, sums)
    return sums


def of_matches(marks: Bitmaps, symbols: Bitmaps, matches: Overlays, table: Table) -> Indices:
    """The cost of mark and symbol each by itself, and then what changes where they overlap."""
    costs = totals(marks, table)[matches.upper] + totals(symbols, table)[matches.lower]
    grid = table.reshape(-1, MARK_CONTEXTS)
    changes = (grid - grid[:1] - grid[:, :1]).ravel()

    def add(span: slice) -> None:
        _add_overlaps(marks, symbols, matches.select(span), changes, costs[span])

    thread_map(add, spans(len(costs), _MATCHES_PER_TASK))
    return costs


def of_shares(shares: np.ndarray) -> NDArray[np.int32]:
    """The cost of saying what is so in these shares of all cases."""
    return np.rint(-BIT * np.log2(shares)).astype(np.int32)


def _table(counts: Indices) -> Table:
    pairs = counts.reshape(-1, 2) + _PRIOR_COUNT
    table = of_shares(pairs / pairs.sum(axis=1, keepdims=True))
    table[0, 0] = 0  # paper is all but free, and then the size of a bitmap does not matter
    return table.ravel()


@kernel
def _total(contexts: Bitmaps, table: Table, sums: Indices) -> None:
    for i in range(len(sums)):
        start, total = contexts.starts[i], 0
        for at in range(start, start + contexts.heights[i] * contexts.widths[i]):
            total += table[np.uint16(contexts.pixels[np.uint64(at)])]
        sums[i] = total


@kernel
def _add_overlaps(
    marks: Bitmaps, symbols: Bitmaps, matches: Overlays, changes: Table, costs: Indices
) -> None:
    for i in range(len(costs)):
        mark, symbol = matches.upper[i], matches.lower[i]
        top, left, total = matches.corners[i, 0], matches.corners[i, 1], 0
        first_row, last_row = overlap(top, marks.heights[mark], symbols.heights[symbol])
        first_column, last_column = overlap(left, marks.widths[mark], symbols.widths[symbol])
        for y in range(first_row, last_row):
            above = marks.starts[mark] + y * marks.widths[mark]
            below = symbols.starts[symbol] + (top + y) * symbols.widths[symbol] + left
            for x in range(first_column, last_column):
                decision = marks.pixels[np.uint64(above + x)] | symbols.pixels[np.uint64(below + x)]
                total += changes[np.uint16(decision)]
        costs[i] += total
