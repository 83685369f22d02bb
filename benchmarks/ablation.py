"""What recall adds: two readouts trained alike, one of them without it, on the scorer's pages."""

from functools import partial
from pathlib import Path

import numpy as np

import bopkit
from bopkit.nn.layers import read_layers
from bopkit.restore.denoising import restore

from .measuring import Bench, Missing

READOUTS = {True: Path("build/with-recall.npz"), False: Path("build/without-recall.npz")}


def run(bench: Bench) -> None:
    if not all(path.exists() for path in READOUTS.values()):
        raise Missing("train the two readouts first, as docs/benchmarks.md shows")
    suite, rivals = bench.tool("pages"), bench.tool("baselines").BASELINES.values()
    dirt = partial(suite.dirt, scan=bench.data("pages", "damaged", "binden_noisy2.pbm"))
    pages = [bopkit.read_page(path) for path in sorted(bench.data("pages", "text").glob("*.tif"))]
    print(f"{'':10}{'with':>9}{'without':>9}")
    for kind, damage in {**suite.DAMAGE, "dirt": dirt}.items():
        ratios = []
        for truth in pages:
            noisy = damage(truth, np.random.default_rng([0, *truth.shape]))
            best = (
                truth.sum()
                if kind == "clean"
                else min((f(noisy, truth) != truth).sum() for f in rivals)
            )
            results = (
                restore(noisy, read_layers(p.read_bytes()), with_recall=r)
                for r, p in READOUTS.items()
            )
            ratios.append([(result != truth).sum() / best for result in results])
        print(
            f"{kind:10}" + "".join(f"{ratio:9.4f}" for ratio in np.mean(ratios, axis=0)), flush=True
        )
