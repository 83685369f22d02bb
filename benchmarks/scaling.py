"""Ten times the usual size should cost at most ten times as much."""

import numpy as np

from .measuring import BOPKIT, Bench, process_cost, report


def run(bench: Bench) -> None:
    page = bench.a4_page(0.02)
    pages = [bench.file("a4.pbm", page), bench.file("large.pbm", np.tile(page, (2, 5)))]
    usual, large = (process_cost(BOPKIT, "clean", p, "-o", f"{p}.pdf", repeats=1) for p in pages)
    report("clean 83 MP", large, "8.3 MP", usual)

    costs, stego = [], bench.scratch / "stego.bmp"
    for shape, size in (((3000, 4000), 100_000), ((10_000, 12_000), 1_000_000)):
        inputs = (
            bench.photograph(*shape),
            bench.file("payload", np.random.default_rng(0).bytes(size)),
        )
        embedding = process_cost(BOPKIT, "embed", *inputs, "-o", stego, "--force", repeats=1)
        extraction = process_cost(BOPKIT, "extract", stego, "-o", f"{stego}.{size}", repeats=1)
        costs.append((embedding, extraction))
    for task, usual, large in zip(("embed", "extract"), *costs, strict=True):
        report(f"{task} 1 MB in 120 MP", large, "100 kB in 12 MP", usual)
