"""How many digits of a small-print ledger `denoise` turns into other digits.

The ledger is mostly 8s and 0s, which tempts a memory to overwrite a rare 3, 6 or 9. A digit reads
as the nearest of the ten that could have been printed on its spot. It is swapped if it reads
correctly on the damaged page and wrongly on the restored one, and mended the other way round.
"""

from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import bopkit

from .damage import SIMULATED
from .measuring import Bench, font_file

# Sizes are in pixels: 20 is 7 points at 200 dpi.
FONTS = {
    "LiberationSans-Regular.ttf": 20,
    "LiberationSerif-Regular.ttf": 20,
    "LiberationMono-Regular.ttf": 22,
    "DejaVuSans.ttf": 17,
}
DIGIT_SHARES = np.array([20, 4, 1, 1, 1, 1, 1, 1, 69, 1]) / 100
# One generator draws them all, so the order is part of the method.
KINDS = ("none", "2% flips", "ragged edges", "specks", "10% flips", "broken strokes")
ROWS, COLUMNS = 60, 80
CELL_HEIGHT, CELL_WIDTH, CELL_INSET, MARGIN = 30, 18, 2, 60
SUBPIXELS = 4
INK_LEVEL = 110  # of 255
SEED = 0


def run(bench: Bench) -> None:
    print(f"{f'of {ROWS * COLUMNS} digits':48}{'swapped':>8}{'mended':>8}")
    for font, size in FONTS.items():
        for kind, swapped, mended in _changes(_stamps(font_file(font), size)):
            print(f"{font:28}{size:<4}{kind:16}{swapped:8}{mended:8}", flush=True)


def _changes(stamps: np.ndarray) -> Iterator[tuple[str, int, int]]:
    rng = np.random.default_rng(SEED)
    digits = rng.choice(10, (ROWS, COLUMNS), p=DIGIT_SHARES)
    positions = rng.integers(len(stamps), size=digits.shape)
    ledger = np.pad(np.block([list(row) for row in stamps[positions, digits]]), MARGIN)
    for kind in KINDS:
        noisy = SIMULATED[kind](ledger, rng)
        before = _read(noisy, stamps[positions]) == digits
        after = _read(bopkit.denoise(noisy), stamps[positions]) == digits
        yield kind, np.count_nonzero(before & ~after), np.count_nonzero(~before & after)


def _stamps(font: str, size: int) -> np.ndarray:
    """Each digit at each sub-pixel position, as [position, digit, y, x]."""
    face = ImageFont.truetype(font, size * SUBPIXELS)
    stamps = np.empty((SUBPIXELS**2, 10, CELL_HEIGHT, CELL_WIDTH), bool)
    for position, digit in np.ndindex(stamps.shape[:2]):
        top, left = (CELL_INSET * SUBPIXELS + shift for shift in divmod(position, SUBPIXELS))
        cell = Image.new("L", (CELL_WIDTH * SUBPIXELS, CELL_HEIGHT * SUBPIXELS))
        ImageDraw.Draw(cell).text((left, top), str(digit), 255, font=face)
        stamps[position, digit] = np.asarray(cell.reduce(SUBPIXELS)) > INK_LEVEL
    return stamps


def _read(ledger: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The nearest digit in each cell. `candidates` is [row, column, digit, y, x]."""
    printed = ledger[MARGIN:-MARGIN, MARGIN:-MARGIN]
    cells = printed.reshape(ROWS, CELL_HEIGHT, COLUMNS, CELL_WIDTH).swapaxes(1, 2)
    return (candidates != cells[:, :, None]).sum(axis=(3, 4)).argmin(axis=2)
