import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

import bopkit
from support import flips, spots

ROWS, COLUMNS, CELL = 40, 50, (32, 20)


def frayed(page):
    grain = ndimage.gaussian_filter(np.random.default_rng(1).standard_normal(page.shape), 0.6)
    return ndimage.gaussian_filter(page * 1.0, 0.7) + 0.16 * grain / grain.std() > 0.5


DAMAGE = {
    "flips": lambda page: flips(page, 0.08),
    "breaks": lambda page: page & ~spots(page.shape, 1.5, 0.1),
    "frayed": frayed,
}
# Doing nothing swaps no digit either. Among small digits many breaks stay, by design.
MOST_ERRORS_LEFT = {"flips": 0.15, "breaks": 0.75, "frayed": 0.6}


def stamp(digit, offset):
    canvas = Image.new("L", (3 * CELL[1], 3 * CELL[0]))
    ImageDraw.Draw(canvas).text(
        (9 + offset % 3, 9 + offset // 3), str(digit), 255, ImageFont.load_default(66)
    )
    return np.asarray(canvas.reduce(3)) > 115


@pytest.mark.parametrize("kind", DAMAGE)
def test_rare_digits_are_not_turned_into_the_common_ones(kind):
    rng = np.random.default_rng(0)
    digits = np.where(
        rng.random((ROWS, COLUMNS)) < 0.9, 8, rng.choice([0, 3, 5, 6, 9], (ROWS, COLUMNS))
    )
    stamps = np.array([[stamp(digit, offset) for digit in range(10)] for offset in range(9)])
    choices = stamps[rng.integers(9, size=digits.shape)]
    page = np.take_along_axis(choices, digits[..., None, None, None], 2)[:, :, 0].swapaxes(1, 2)

    def reads_right(image):
        cells = image.reshape(page.shape).swapaxes(1, 2)[:, :, None]
        return (choices != cells).sum(axis=(3, 4)).argmin(axis=2) == digits

    truth = page.reshape(ROWS * CELL[0], -1)
    noisy = DAMAGE[kind](truth)
    restored = bopkit.denoise(noisy)
    assert (reads_right(noisy) & ~reads_right(restored)).sum() <= 1
    assert (restored != truth).sum() < MOST_ERRORS_LEFT[kind] * (noisy != truth).sum()
