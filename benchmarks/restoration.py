"""`denoise`'s wrong pixels on damaged pages, over those of the best classic cleaner."""

from collections.abc import Callable, Sequence

import numpy as np

import bopkit
from scripts.synthetic.damage import Damage

from .classic_cleaners import fewest_wrong_pixels, wrong_pixels
from .damage import with_real_dirt
from .measuring import Bench

Restorer = Callable[[np.ndarray], np.ndarray]

SEED = 0


def run(bench: Bench) -> None:
    text = [bopkit.read_page(path) for path in bench.pages("text")]
    other = [bopkit.read_page(path) for path in bench.pages("other")]
    print(f"{'':16}{'text mean':>10}{'worst':>10}  each page")
    for kind, damage in with_real_dirt(bench).items():
        ratios = [error_ratios(truth, damage, [bopkit.denoise])[0] for truth in text + other]
        text_mean, each = np.mean(ratios[: len(text)]), " ".join(f"{one:.3f}" for one in ratios)
        print(f"{kind:16}{text_mean:10.4f}{max(ratios):10.4f}  {each}", flush=True)


def error_ratios(truth: np.ndarray, damage: Damage, restorers: Sequence[Restorer]) -> list[float]:
    """One for each restorer. With no damage a rival changes nothing, so the ink is the measure."""
    noisy = damage(truth, np.random.default_rng([SEED, *truth.shape]))
    undamaged = np.array_equal(noisy, truth)
    reference = np.count_nonzero(truth) if undamaged else fewest_wrong_pixels(noisy, truth)
    return [wrong_pixels(restorer(noisy), truth) / reference for restorer in restorers]
