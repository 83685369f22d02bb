"""`denoise`'s wrong pixels on flipped patterns, over those of the best classic filter.

None of these generators is one that the readout was trained on.
"""

import numpy as np
import zxingcpp
from scipy import ndimage
from skimage import data

import bopkit

from .classic_cleaners import fewest_wrong_pixels, wrong_pixels
from .measuring import Bench

RATES = (0.02, 0.1, 0.25)
BOXES, BLURS = (3, 5, 7), (0.7, 1, 1.5, 2, 3)
SIDE, SMALL_SIDE, SMALL_COUNT = 360, 16, 60
SEED = 0


def run(bench: Bench) -> None:
    rng = np.random.default_rng(SEED)
    print(f"{'':24}" + "".join(f"{rate:7.0%}" for rate in RATES) + "  changed when clean")
    for name, truths in patterns(rng).items():
        ratios = [_error_ratio(truths, rate, rng) for rate in RATES]
        changed = sum(wrong_pixels(bopkit.denoise(truth), truth) for truth in truths)
        print(
            f"{name:24}" + "".join(f"{each:7.2f}" for each in ratios) + f"  {changed}", flush=True
        )


def patterns(rng: np.random.Generator) -> dict[str, list[np.ndarray]]:
    down, across = np.indices((SIDE, SIDE))
    bend = ndimage.gaussian_filter(rng.normal(size=(SIDE, SIDE)), 25)
    whorl = np.hypot(down - 0.4 * SIDE, 1.2 * (across - 0.5 * SIDE)) + 4 * bend / bend.std()
    icons = rng.random((8, 10, 10)) < 0.4
    sheet = icons[rng.integers(len(icons), size=(18, 18))].swapaxes(1, 2).reshape(180, 180)
    return {
        "QR code, modules of 7": [code("QRCode", rng.bytes(50).hex(), 7)],
        "QR code, modules of 3": [code("QRCode", rng.bytes(50).hex(), 3)],
        "Data Matrix, of 4": [code("DataMatrix", rng.bytes(90).hex(), 4)],
        "segmentation mask": [data.binary_blobs(SIDE, 0.08, volume_fraction=0.7, rng=rng)],
        "silhouette": [~data.horse()],
        "fingerprint": [whorl % 10 < 5],
        "maze": [maze(rng, SIDE)],
        "weave": [np.tile(rng.random((9, 15)) < 0.45, (SIDE // 9, SIDE // 15))],
        "sprites": [sheet.repeat(2, axis=0).repeat(2, axis=1)],
        "16x16 shapes": [small_shape(rng) for _ in range(SMALL_COUNT)],
    }


def code(kind: str, text: str, module: int) -> np.ndarray:
    symbol = zxingcpp.create_barcode(text, getattr(zxingcpp.BarcodeFormat, kind))
    return np.asarray(zxingcpp.write_barcode_to_image(symbol, scale=module)) == 0


def maze(rng: np.random.Generator, side: int, cell: int = 10) -> np.ndarray:
    """Each cell keeps its northern wall or its western one."""
    row, column = np.indices((side, side))
    keeps_north = (rng.random((side, side)) < 0.5)[row // cell, column // cell]
    return np.where(keeps_north, row % cell < 2, column % cell < 2)


def small_shape(rng: np.random.Generator) -> np.ndarray:
    """A few overlapping bars, as in an icon."""
    shape = np.zeros((SMALL_SIDE, SMALL_SIDE), bool)
    for top, left, height, width in rng.integers([0, 0, 2, 2], [12, 12, 10, 10], (3, 4)):
        shape[top : top + height, left : left + width] = True
    return shape


def fewest_after_a_filter(noisy: np.ndarray, truth: np.ndarray) -> int:
    """Of the cleaners for pages, and of box and Gaussian blurs."""
    grey = noisy.astype(np.float32)
    blurred = [ndimage.uniform_filter(grey, side) for side in BOXES]
    blurred += [ndimage.gaussian_filter(grey, sigma) for sigma in BLURS]
    fewest = min(wrong_pixels(each > 0.5, truth) for each in (grey, *blurred))
    return min(fewest, fewest_wrong_pixels(noisy, truth))


def _error_ratio(truths: list[np.ndarray], rate: float, rng: np.random.Generator) -> float:
    pairs = [(truth ^ (rng.random(truth.shape) < rate), truth) for truth in truths]
    ours = sum(wrong_pixels(bopkit.denoise(noisy), truth) for noisy, truth in pairs)
    return ours / sum(fewest_after_a_filter(*pair) for pair in pairs)
