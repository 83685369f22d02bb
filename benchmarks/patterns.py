"""`denoise`'s wrong pixels on flipped patterns, over those of the best classic filter."""

import numpy as np
from scipy import ndimage

import bopkit
from scripts.synthetic.damage import flips
from scripts.synthetic.patterns import patterns

from .classic_cleaners import fewest_wrong_pixels, wrong_pixels
from .measuring import Bench

RATES = (0.02, 0.1, 0.25)
BOXES, BLURS = (3, 5, 7), (0.7, 1, 1.5, 2, 3)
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


def fewest_after_a_filter(noisy: np.ndarray, truth: np.ndarray) -> int:
    """Of the cleaners for pages, and of box and Gaussian blurs."""
    grey = noisy.astype(np.float32)
    blurred = [ndimage.uniform_filter(grey, side) for side in BOXES]
    blurred += [ndimage.gaussian_filter(grey, sigma) for sigma in BLURS]
    fewest = min(wrong_pixels(each > 0.5, truth) for each in (grey, *blurred))
    return min(fewest, fewest_wrong_pixels(noisy, truth))


def _error_ratio(truths: list[np.ndarray], rate: float, rng: np.random.Generator) -> float:
    pairs = [(flips(truth, rate, rng), truth) for truth in truths]
    ours = sum(wrong_pixels(bopkit.denoise(noisy), truth) for noisy, truth in pairs)
    return ours / sum(fewest_after_a_filter(*pair) for pair in pairs)
