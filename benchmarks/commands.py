"""Whole processes beside unpaper, steghide and a bare typer program."""

import sys

import numpy as np

from .measuring import BOPKIT, Bench, Cost, process_cost, program, report, unpaper

BARE = b"import typer\ndef main(name: str): pass\ntyper.run(main)\n"


def run(bench: Bench) -> None:
    bare = process_cost(sys.executable, bench.file("bare.py", BARE), "--help", repeats=9)
    report("--help", process_cost(BOPKIT, "--help", repeats=9), "bare typer", bare)

    page, out = bench.file("page.pbm", bench.a4_page(0.02)), bench.scratch / "out.pbm"
    denoise = (BOPKIT, "denoise", page, "-o", out, "--force")
    peer = process_cost(*unpaper(page, out), repeats=5)
    report("denoise A4", process_cost(*denoise, repeats=5), "unpaper", peer)

    scan, pdf = bench.grey_scan(), bench.scratch / "out.pdf"
    clean = (BOPKIT, "clean", scan, "-o", pdf, "--force")
    peer = process_cost(program("unpaper"), "--overwrite", scan, bench.scratch / "out.pgm")
    warm = process_cost(*clean, repeats=4)
    report("clean grey A4 to PDF", warm, "unpaper's default run", peer)
    cold = min(
        process_cost(*clean, repeats=1, BOPKIT_CACHE_DIR=str(bench.scratch / f"kernels{run}"))
        for run in range(3)
    )
    report("the extra time of its first run", Cost(cold.seconds - warm.seconds), "unpaper", peer)
    report("the same by edges", process_cost(*clean, "--method", "edges"), "unpaper", peer)

    cover, stego, back = (
        bench.photograph(3000, 4000),
        bench.scratch / "s.bmp",
        bench.scratch / "back",
    )
    payload = bench.file("payload", np.random.default_rng(0).bytes(100_000))
    embedding = process_cost(BOPKIT, "embed", cover, payload, "-o", stego, "--force", repeats=2)
    extraction = process_cost(BOPKIT, "extract", stego, "-o", back, "--force")
    assert back.read_bytes() == payload.read_bytes()
    steghide, common = program("steghide"), ("-sf", stego, "-p", "benchmark", "-f")
    peer = process_cost(steghide, "embed", "-cf", cover, "-ef", payload, *common, repeats=1)
    report("embed 100 kB in 12 MP", embedding, "steghide", peer)
    report(
        "extract it",
        extraction,
        "steghide",
        process_cost(steghide, "extract", "-xf", back, *common),
    )
