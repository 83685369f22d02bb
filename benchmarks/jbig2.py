"""JBIG2 symbols beside DjVu's lossless cjb2: size, time on one core, and growth with the job."""

import subprocess
from functools import partial
from pathlib import Path

import numpy as np

import bopkit
from bopkit._runtime.threads import limit_threads

from .measuring import BOPKIT, Bench, call_cost, process_cost, program, report
from .viewers import DECODERS

_PDF_BYTES = 1000  # added to JBIG-KIT's bare files, for the PDF that would hold them
_ROUNDS = 9


def run(bench: Bench) -> None:
    book = sorted(bench.data("book").glob("*.tif"))
    print(f"{'bytes, and shares of JBIG':28}{'JBIG':>8}{'symbols':>8}{'generic':>8}{'cjb2':>8}")
    shares = [_sizes(bench, [page], page.name) for page in bench.pages("text")]
    print(f"{'mean of those':36}{_columns(np.mean(shares, axis=0))}")
    for page in bench.pages("other"):
        _sizes(bench, [page], page.name)
    _sizes(bench, book, "the book")
    _time_on_one_core(bench, book)
    _growth_with_marks(bench)
    _growth_with_pages(bench, book)


def _sizes(bench: Bench, pages: list[Path], name: str) -> np.ndarray:
    pdf, djvu = bench.scratch / "out.pdf", bench.scratch / "out.djvu"
    inks = [bopkit.read_page(page) for page in pages]
    sizes, jbig = np.zeros(3, int), _PDF_BYTES
    for column, coding in enumerate(("symbols", "generic")):
        bopkit.convert(pages, pdf, force=True, jbig2=coding)
        _check_pixels(pdf, inks, name)
        sizes[column] = pdf.stat().st_size
    for ink in inks:
        pbm = bench.file("page.pbm", ink)
        jbig += len(subprocess.check_output([program("pbmtojbg"), "-q", pbm]))
        subprocess.run([program("cjb2"), pbm, djvu], check=True)
        sizes[2] += djvu.stat().st_size
    print(f"{name:28}{jbig:8}{_columns(sizes / jbig)}", flush=True)
    return sizes / jbig


def _check_pixels(pdf: Path, inks: list[np.ndarray], name: str) -> None:
    for viewer, stored_images in DECODERS.items():
        decoded = stored_images(pdf)
        if len(decoded) != len(inks) or not all(map(np.array_equal, decoded, inks)):
            raise RuntimeError(f"{name}: the pixels differ in {viewer}")


def _time_on_one_core(bench: Bench, book: list[Path]) -> None:
    """The three take turns, so that a busy spell falls on all."""
    each_page = f'for page; do {program("cjb2")} "$page" {bench.scratch}/out.djvu; done'
    convert = (BOPKIT, "convert", *book, "-o", bench.scratch / "out.pdf", "--force")
    commands = [("sh", "-c", each_page, "sh", *book), convert, (*convert, "--jbig2", "generic")]
    rounds = [[process_cost("taskset", 1, *c, repeats=1) for c in commands] for _ in range(_ROUNDS)]
    peer, symbols, generic = map(min, zip(*rounds, strict=True))
    report("the book on one core", symbols, "cjb2", peer)
    report("with --jbig2 generic", generic, "cjb2", peer)


def _growth_with_marks(bench: Bench) -> None:
    costs = []
    for count in (10_000, 100_000):
        write = partial(bopkit.write_page, _specks(count), bench.scratch / "out.pdf", force=True)
        with limit_threads(1):
            costs.append(call_cost(write, 3))
    report("a page of 100,000 specks", costs[1], "of 10,000", costs[0])


def _specks(count: int) -> np.ndarray:
    """Each is 6 by 6 random pixels around a bar, in rows of 250. Few are alike."""
    cells = np.random.default_rng(0).random((count // 250, 250, 6, 6)) < 0.7
    cells[..., 2:4] = True
    cells = np.pad(cells, ((0, 0), (0, 0), (4, 4), (4, 4)))
    return cells.swapaxes(1, 2).reshape(len(cells) * cells.shape[2], -1)


def _growth_with_pages(bench: Bench, book: list[Path]) -> None:
    """Each copy of the book is shifted, since equal pages would be stored only once."""
    pages = list(map(bopkit.read_page, book))
    shifted = (np.roll(pages[n % len(pages)], n // len(pages), axis=1) for n in range(1000))
    files = [bench.file(f"long/{n}.tif", page) for n, page in enumerate(shifted)]
    output = "-o", bench.scratch / "out.pdf", "--force"
    short, long = (
        process_cost(BOPKIT, "convert", *files[:n], *output, repeats=1) for n in (100, 1000)
    )
    report("1,000 pages into one PDF", long, "100 of them", short)


def _columns(values: np.ndarray) -> str:
    return "".join(f"{value:8.3f}" for value in values)
