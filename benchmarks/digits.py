"""How many digits of a small-print ledger `denoise` turns into other digits.

The ledger is mostly 8s and 0s, which tempts a memory to overwrite a rare 3, 6 or 9. A digit reads
as the nearest of the ten that could have been printed on its spot. It is swapped if it reads
correctly on the damaged page and wrongly on the restored one, and mended the other way round.
"""

from collections.abc import Iterator

import numpy as np

import bopkit
from scripts.synthetic.damage import SIMULATED
from scripts.synthetic.ledgers import Ledger

from .measuring import Bench, font_file

# Sizes are in pixels: 20 is 7 points at 200 dpi.
FONTS = {
    "LiberationSans-Regular.ttf": 20,
    "LiberationSerif-Regular.ttf": 20,
    "LiberationMono-Regular.ttf": 22,
    "DejaVuSans.ttf": 17,
}
DIGIT_SHARES = dict(zip("0123456789", (20, 4, 1, 1, 1, 1, 1, 1, 69, 1), strict=True))
# One generator draws them all, so the order is part of the method.
KINDS = ("none", "2% flips", "ragged edges", "specks", "10% flips", "broken strokes")
ROWS, COLUMNS, MARGIN = 60, 80, 60
SEED = 0


def run(bench: Bench) -> None:
    print(f"{f'of {ROWS * COLUMNS} digits':48}{'swapped':>8}{'mended':>8}")
    for font, size in FONTS.items():
        for kind, swapped, mended in _changes(font_file(font), size):
            print(f"{font:28}{size:<4}{kind:16}{swapped:8}{mended:8}", flush=True)


def _changes(font: str, size: int) -> Iterator[tuple[str, int, int]]:
    rng = np.random.default_rng(SEED)
    ledger = Ledger(rng, DIGIT_SHARES, (ROWS, COLUMNS), size, font, MARGIN)
    for kind in KINDS:
        noisy = SIMULATED[kind](ledger.ink, rng)
        before, after = ledger.reads_right(noisy), ledger.reads_right(bopkit.denoise(noisy))
        yield kind, np.count_nonzero(before & ~after), np.count_nonzero(~before & after)
