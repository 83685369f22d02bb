"""How much `embed` changes a cover: HILL distortion in photographs, and flips in pages.

The costs (Li and others, 2014) and the bound are computed here, and not by the code under test.
"""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage, optimize, special

import bopkit

from .measuring import Bench, run_bopkit

RATES = (0.02, 0.1, 0.4)  # bits a sample
PAGE_BYTES = 1024
HIGH_PASS = np.outer([1, -2, 1], [-1, 2, -1])[..., None]
LEAST_TEXTURE = 1e-4  # keeps the cost of a flat region finite


def run(bench: Bench) -> None:
    for rate in RATES:
        ratios = [_over_bound(bench, photo, rate) for photo in bench.files("photos")]
        print(f"{rate} bit a sample: {np.mean(ratios):.3f} times the bound", flush=True)
    flips = [
        np.count_nonzero(bopkit.read_page(page) != bopkit.read_page(_hide(bench, page, PAGE_BYTES)))
        for page in bench.pages("text")
    ]
    print(f"{PAGE_BYTES} bytes in a page: {np.mean(flips) / (8 * PAGE_BYTES):.3f} flips a bit")


def _hide(bench: Bench, cover: Path, size: int) -> Path:
    """The cover with `size` random bytes in it, once they are shown to come back."""
    payload = bench.file("payload", np.random.default_rng(size).bytes(size))
    stego, extracted = bench.scratch / "stego.png", bench.scratch / "extracted"
    run_bopkit("embed", cover, payload, "-o", stego)
    run_bopkit("extract", stego, "-o", extracted)
    if extracted.read_bytes() != payload.read_bytes():
        raise RuntimeError(f"{cover.name}: the extracted bytes differ")
    return stego


def _over_bound(bench: Bench, photo: Path, rate: float) -> float:
    cover = _samples(photo)
    size = int(cover.size * rate / 8)
    changes = np.abs(_samples(_hide(bench, photo, size)) - cover)
    if changes.max() != 1:
        raise RuntimeError(f"{photo.name}: the bound is for changes of 1, not {changes.max():.0f}")
    costs = _hill(cover)
    return (costs * changes).sum() / least_distortion(costs, 8 * size)


def _samples(path: Path) -> np.ndarray:
    with Image.open(path) as image:
        return np.atleast_3d(np.asarray(image, float))


def _hill(cover: np.ndarray) -> np.ndarray:
    texture = ndimage.convolve(np.abs(ndimage.convolve(cover, HIGH_PASS)), np.ones((3, 3, 1)) / 9)
    return ndimage.uniform_filter(1 / np.maximum(texture, LEAST_TEXTURE), (15, 15, 1))


def least_distortion(costs: np.ndarray, bits: int) -> float:
    """Of the best ternary code, whose changes follow a Gibbs distribution of entropy `bits`."""

    def change_rates(log_lambda: float) -> np.ndarray:
        return special.expit(np.log(2) - np.exp(log_lambda) * costs)

    def surplus_bits(log_lambda: float) -> float:
        rates = change_rates(log_lambda)
        return (2 * special.entr(rates / 2) + special.entr(1 - rates)).sum() / np.log(2) - bits

    return (change_rates(optimize.brentq(surplus_bits, -20, 20, xtol=1e-3)) * costs).sum()
