"""Bi-level patterns that are no print. The readout is measured on them, and trained on others."""

import numpy as np
import zxingcpp
from scipy import ndimage
from skimage import data

SIDE, SMALL_SIDE, SMALL_COUNT = 360, 16, 60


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
