"""`clean` beside release 1.1, as whole processes, and a recipe's second run beside its first."""

import io
import json
import subprocess
import sys
import tarfile
from pathlib import Path

from .flattening import curled_page
from .measuring import BOPKIT, Bench, process_cost, program, report
from .public_data import Missing

RELEASE = "5643b5c"
SMALL_PAGES, BOOK_PAGES = 1000, 8


def run(bench: Bench) -> None:
    _second_run(bench)
    released = {"PYTHONPATH": str(_released_source(bench.scratch))}

    def compare(task: str, source: Path, repeats: int = 4) -> None:
        clean = ("clean", source, "-o", bench.scratch / "out.pdf", "--force")
        peer = process_cost(sys.executable, "-m", "bopkit", *clean, repeats=repeats, **released)
        report(task, process_cost(BOPKIT, *clean, repeats=repeats), "release 1.1", peer)

    compare("a grey A4 scan", bench.grey_scan())
    compare("a generated curled page, 12 MP", curled_page(bench))
    for name in ("textbook_0331.jpg", "textbook_0341.jpg"):
        compare(f"{name}, 12 MP", bench.data("phone", "books", name))
    small = bench.a4_page(0.02)[1400:1800, 300:800]
    pages = [bench.file(f"small/{number}.pbm", small) for number in range(SMALL_PAGES)]
    compare(f"{SMALL_PAGES:,} small pages", pages[0].parent, repeats=1)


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
