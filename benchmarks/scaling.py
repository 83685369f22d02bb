"""Ten times the usual size should cost at most ten times as much."""

import numpy as np

from .measuring import BOPKIT, Bench, Cost, process_cost, report


def run(bench: Bench) -> None:
    page = bench.a4_page(0.02)
    pages = [bench.file("a4.pbm", page), bench.file("large.pbm", np.tile(page, (2, 5)))]
    usual, large = (process_cost(BOPKIT, "clean", p, "-o", f"{p}.pdf", repeats=1) for p in pages)
    report("clean 83 MP", large, "8.3 MP", usual)

    before = _hiding_costs(bench, (3000, 4000), 100_000)
    after = _hiding_costs(bench, (10_000, 12_000), 1_000_000)
    for task, cost in after.items():
        report(f"{task}, 120 MP", cost, "12 MP", before[task])


def _hiding_costs(bench: Bench, shape: tuple[int, int], size: int) -> dict[str, Cost]:
    cover, stego = bench.photograph(*shape), bench.scratch / "stego.bmp"
    payload = bench.file("payload", np.random.default_rng(0).bytes(size))
    to_stego, back = ("-o", stego, "--force"), ("-o", bench.scratch / "back", "--force")
    commands = {
        "analyze": ("analyze", cover),
        "embed 1 byte in 120 pixels": ("embed", cover, payload, *to_stego),
        "extract it": ("extract", stego, *back),
        "embed a sentence robustly": ("embed", cover, "--text", "at noon", "--robust", *to_stego),
        "extract that": ("extract", stego, *back),
    }
    return {task: process_cost(BOPKIT, *words, repeats=1) for task, words in commands.items()}
