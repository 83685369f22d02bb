"""What recall adds: two readouts trained alike, one without it, on `restoration`'s text pages."""

from functools import partial
from pathlib import Path

import numpy as np

import bopkit
from bopkit.nn.layers import Layer, read_layers
from bopkit.restore.pages import restore

from .damage import with_real_dirt
from .measuring import Bench, Missing
from .restoration import error_ratios

READOUTS = {True: Path("build/with-recall.npz"), False: Path("build/without-recall.npz")}


def run(bench: Bench) -> None:
    if not all(path.exists() for path in READOUTS.values()):
        raise Missing("train the two readouts first, as docs/benchmarks.md shows")
    restorers = [
        partial(_restored, layers=read_layers(path.read_bytes()), with_recall=with_recall)
        for with_recall, path in READOUTS.items()
    ]
    pages = [bopkit.read_page(path) for path in bench.pages("text")]
    print(f"{'':16}{'with':>9}{'without':>9}")
    for kind, damage in with_real_dirt(bench).items():
        means = np.mean([error_ratios(truth, damage, restorers) for truth in pages], axis=0)
        print(f"{kind:16}" + "".join(f"{mean:9.4f}" for mean in means), flush=True)


def _restored(page: np.ndarray, layers: dict[str, Layer], with_recall: bool) -> np.ndarray:
    return restore(page, layers, with_recall=with_recall).page
