import numpy as np
import pytest

import bopkit
from scripts.synthetic.damage import broken_strokes, flips, ragged_edges
from scripts.synthetic.ledgers import Ledger

PERCENTAGES = dict(zip("0123456789", (2, 0, 0, 2, 0, 2, 2, 0, 90, 2), strict=True))
DAMAGE = {
    "flips": lambda page: flips(page, 0.08),
    "breaks": lambda page: broken_strokes(page, share=0.1),
    "frayed": lambda page: ragged_edges(page, 1, 0.16),
}
# Doing nothing swaps no digit either. Among small digits many breaks stay, by design.
MOST_ERRORS_LEFT = {"flips": 0.15, "breaks": 0.75, "frayed": 0.6}


@pytest.mark.parametrize("kind", DAMAGE)
def test_rare_digits_are_not_turned_into_the_common_ones(kind):
    ledger = Ledger(np.random.default_rng(0), PERCENTAGES, (40, 50), 22)
    truth = ledger.ink
    noisy = DAMAGE[kind](truth)
    restored = bopkit.denoise(noisy)
    assert (ledger.reads_right(noisy) & ~ledger.reads_right(restored)).sum() <= 1
    assert (restored != truth).sum() < MOST_ERRORS_LEFT[kind] * (noisy != truth).sum()
