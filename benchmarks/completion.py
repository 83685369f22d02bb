"""How many of 100 stored MNIST digits come back from their upper halves."""

from collections import Counter

import numpy as np

import bopkit
from bopkit.core.memories.models import MODELS, best_recall
from scripts.synthetic.damage import flips

from .classification import mnist
from .measuring import Bench

_STORED, _INK_FROM, _FLIPS = 100, 128, 0.05


def run(bench: Bench) -> None:
    rng = np.random.default_rng(0)
    images, labels = mnist()
    chosen = rng.permutation(len(images))[:_STORED]
    digits, labels = images[chosen] >= _INK_FROM, labels[chosen]
    top = np.indices(digits.shape)[1] < digits.shape[1] // 2
    noisy = flips(digits, _FLIPS, rng)
    trials = {
        "blank": (digits & top, np.ones_like(top)),
        "unknown": (digits, top),
        f"unknown, and {_FLIPS:.0%} flips": (noisy, top),
    }

    glyphs = bopkit.GlyphMemory(digits, labels)
    for name, (queries, known) in trials.items():
        outcomes = Counter()
        for query, mask, label in zip(queries, known, labels, strict=True):
            found = [match.label for match in glyphs.candidates(query, known=mask)]
            is_sure = len(found) == 1
            outcomes[
                "refused" if not is_sure else "right" if found == [str(label)] else "wrong"
            ] += 1
        print(f"GlyphMemory, lower half {name}: {dict(outcomes)}")

    rows = digits.reshape(_STORED, -1)
    for model, new in MODELS.items():
        memory = new(rows.shape[1])
        memory.learn(rows)
        exact = {"whole": int((best_recall(memory, rows) == rows).all(axis=1).sum())}
        for name, trial in trials.items():
            recalled = best_recall(memory, *(each.reshape(rows.shape) for each in trial))
            exact[name] = int((recalled == rows).all(axis=1).sum())
        print(f"{model}, exactly right: {exact}", flush=True)
