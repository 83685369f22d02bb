"""Batches: beside unpaper on equal cores, on one core and two, and at 100 and 1,000 pages."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

from .measuring import BOPKIT, Bench, Cost, process_cost, report, unpaper

PAGES = 16


def run(bench: Bench) -> None:
    pages = [bench.file(f"a4/{n}.pbm", bench.a4_page(0.02, n)) for n in range(PAGES)]
    denoise = (BOPKIT, "denoise", pages[0].parent, "-o", bench.scratch / "out", "--force")
    two = process_cost(*denoise, "--jobs", 2, repeats=2)
    start = time.perf_counter()
    with ThreadPoolExecutor(2) as pool:
        commands = [unpaper(page, bench.scratch / page.name) for page in pages]
        list(pool.map(lambda line: subprocess.run(line, capture_output=True, check=True), commands))
    report(f"{PAGES} A4 pages on two cores", two, "two unpapers", Cost(time.perf_counter() - start))
    report("on one core", process_cost("taskset", 1, *denoise, "--jobs", 1, repeats=1), "two", two)

    costs, small = {}, bench.a4_page(0.02)[1400:1800, 300:800]
    for count in (100, 1000):
        for number in range(count):
            folder = bench.file(f"{count}/{number}.pbm", small).parent
        costs[count] = process_cost(BOPKIT, "clean", folder, "-o", f"{folder}.pdf", repeats=1)
    report("clean 1,000 small pages into one PDF", costs[1000], "100 of them", costs[100])
