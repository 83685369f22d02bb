"""Whole processes beside release 1.1, and a recipe's second run beside its first."""

import compileall
import io
import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from .flattening import curled_page
from .measuring import BOPKIT, Bench, Cost, process_cost, program, report
from .public_data import Missing

RELEASE = "5643b5c"
SOURCE = Path(__file__).parents[1] / "src"
SMALL_PAGES, BOOK_PAGES = 1000, 8


def run(bench: Bench) -> None:
    _second_run(bench)
    released = _released_source(bench.scratch)
    sources = SOURCE, released
    for source in sources:  # as pip leaves a package
        compileall.compile_dir(source, quiet=1)

    def cost(source: Path, *words: object, **env: str) -> Cost:
        command = (sys.executable, "-m", "bopkit", *words, "--force")
        return process_cost(*command, repeats=1, PYTHONPATH=str(source), **env)

    def compare(task: str, *words: object, repeats: int = 5) -> list[Cost]:
        """By turns, so that a busy minute slows both."""
        rounds = [[cost(source, *words) for source in sources] for _ in range(repeats)]
        ours, theirs = map(min, zip(*rounds, strict=True))
        report(task, ours, "release 1.1", theirs)
        return [ours, theirs]

    def first_run(source: Path, *words: object) -> float:
        with tempfile.TemporaryDirectory() as empty:
            return cost(source, *words, BOPKIT_CACHE_DIR=empty).seconds

    to_pdf, scan = ("-o", bench.scratch / "out.pdf"), bench.grey_scan()
    warm = compare("clean a grey A4 scan", "clean", scan, *to_pdf)
    ours, theirs = (
        Cost(min(first_run(source, "clean", scan, *to_pdf) for _ in range(3)) - later.seconds)
        for source, later in zip(sources, warm, strict=True)
    )
    report("the extra time of its first run", ours, "release 1.1", theirs)
    compare("a generated curled page, 12 MP", "clean", curled_page(bench), *to_pdf)
    for name in ("textbook_0331.jpg", "textbook_0341.jpg"):
        compare(f"{name}, 12 MP", "clean", bench.data("phone", "books", name), *to_pdf)

    page = bench.a4_page(0.02)
    compare("denoise A4", "denoise", bench.file("a4.pbm", page), "-o", bench.scratch / "out.pbm")
    small = page[1400:1800, 300:800]
    pages = [bench.file(f"small/{number}.pbm", small) for number in range(SMALL_PAGES)]
    compare(f"{SMALL_PAGES:,} small pages", "clean", pages[0].parent, *to_pdf, repeats=1)

    cover, stego = bench.photograph(3000, 4000), bench.scratch / "stego.bmp"
    payload = bench.file("payload", np.random.default_rng(0).bytes(100_000))
    compare("embed 100 kB in 12 MP", "embed", cover, payload, "-o", stego)
    compare("extract it", "extract", stego, "-o", bench.scratch / "back")


def _released_source(scratch: Path) -> Path:
    command = [program("git"), "archive", RELEASE, "src"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        raise Missing(f"this checkout lacks the commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(scratch, filter="data")
    return scratch / "src"


def _second_run(bench: Bench) -> None:
    books = {
        "bi-level book pages": bench.files("book"),
        "photographs": [path for path in bench.files("real", "invoices") if path.suffix == ".jpg"],
    }
    for number, (kind, pages) in enumerate(books.items()):
        recipe, output = (bench.scratch / f"book{number}.{suffix}" for suffix in ("json", "pdf"))
        process_cost(BOPKIT, "clean", pages[0], "-o", output, repeats=1)  # compiles
        clean = (BOPKIT, "clean", *pages[:BOOK_PAGES], "-o", output, "--recipe", recipe, "--force")
        first = process_cost(*clean, repeats=1)
        content = json.loads(recipe.read_text())
        content["pages"][3]["set"] = {"angle": 1}
        recipe.write_text(json.dumps(content))
        task = f"one of {BOOK_PAGES} {kind} changed"
        report(task, process_cost(*clean, repeats=1), "the first run", first)
