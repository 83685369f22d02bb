"""`bopkit ui` in Chromium: how soon a correction shows, and how a long book scrolls."""

import os
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from PIL import Image
from playwright.sync_api import Browser, Page

from . import browsing
from .measuring import Bench, run_bopkit

BOOK_PAGES = 500
PHOTOGRAPHS = ("textbook_0341.jpg", "textbook_0331.jpg")  # 12 megapixels each
SCAN_SIZE = (3000, 4000)
CORRECTIONS: dict[str, Callable[[Page], None]] = {
    "ink": lambda page: page.get_by_role("radio", name="Ink", exact=True).check(),
    "tones": lambda page: page.get_by_role("radio", name="Tones", exact=True).check(),
    "corner": lambda page: browsing.move_handle(page, "Top left corner", 6, 6),
    "turn": lambda page: page.get_by_role("button", name="↻ Right").click(),
    "erase": lambda page: browsing.draw_on_input(page, "Erase box", (0.3, 0.3), (0.5, 0.4)),
    "cut": lambda page: page.get_by_label("Cut in two").check(),
    "gutter": lambda page: browsing.move_handle(page, "First end of the gutter", 6, 6),
}
# Milliseconds from letting go of the pointer to the frame with each new result: draft, then exact.
STOPWATCH = """() => {
    const start = () => Object.assign(window, { began: performance.now(), shown: [] });
    addEventListener("pointerup", start, true);
    const pictures = document.querySelector("[aria-label=After] .pictures");
    const note = () => requestAnimationFrame(() => shown.push(performance.now() - began));
    new MutationObserver(note).observe(pictures, { childList: true });
}"""
# Milliseconds between frames, while the list is scrolled to its end at so many pixels a frame.
SCROLL = """async (step) => {
    const list = document.querySelector(".strip"), gaps = [];
    const frame = () => new Promise(requestAnimationFrame);
    list.scrollTop = 0;
    for (let last = await frame(); list.scrollTop + list.clientHeight < list.scrollHeight - 1; ) {
        list.scrollTop += step;
        const now = await frame();
        gaps.push(now - last);
        last = now;
    }
    return gaps;
}"""
FILLED = """() => document.querySelectorAll(".card:nth-last-child(-n+4):has(img)").length == 4"""
HASTY_TURNS = 12
FRAME_MS = 1000 / 60


def run(bench: Bench) -> None:
    photographs = [bench.data("phone", "books", name) for name in PHOTOGRAPHS]
    grey, ink = bench.scratch / "grey.png", bench.scratch / "ink.tif"
    Image.open(bench.grey_scan()).resize(SCAN_SIZE).save(grey, dpi=(360, 360))
    Image.open(grey).convert("1", dither=Image.Dither.NONE).save(ink, dpi=(360, 360))
    run_bopkit("convert", photographs[0], "-o", pdf := bench.scratch / "pdf.pdf")
    for source in (*photographs, pdf, grey, ink):
        with browsing.chromium() as browser:
            corrections(browser, book_of([source], 200, bench.scratch / source.stem))
    for name, sources in (("scans", bench.files("book")), ("photographs", photographs)):
        with browsing.chromium() as browser:
            scrolling(browser, book_of(sources, BOOK_PAGES, bench.scratch / name))


def book_of(sources: list[Path], count: int, folder: Path) -> Path:
    folder.mkdir()
    own = [Path(shutil.copy(source, folder / f".{source.name}")) for source in sources]
    for number in range(count):
        os.link(source := own[number % len(own)], folder / f"{number + 1}{source.suffix}")
    return folder


def corrections(browser: Browser, folder: Path) -> None:
    """While the other pages are being cleaned. The peer is the command, after the same edits."""
    drafts, finals = {}, []
    with browsing.running_ui(folder.parent, folder.name) as ui:
        page = browsing.open_page(browser)
        page.goto(ui.address)
        browsing.wait_until_finished(page)
        page.evaluate(STOPWATCH)
        for name, correct in CORRECTIONS.items():
            correct(page)
            page.wait_for_function("() => shown.length")
            browsing.wait_until_finished(page)
            page.wait_for_timeout(100)
            first, *later = np.divide(page.evaluate("shown"), 1000)
            drafts[name] = first
            finals.append(max([first, *later]))
        for _ in range(HASTY_TURNS):  # each cuts short the work on the one before
            CORRECTIONS["turn"](page)
            page.wait_for_timeout(1200)
        held = psutil.Process(ui.process.pid).memory_info().rss / 1e6
        for _ in range(HASTY_TURNS):
            page.get_by_role("button", name="Undo").click()
        page.locator("body:not(.saving)").wait_for()
    recipe = folder.parent / f"{folder.name}.bopkit.json"
    shutil.rmtree(recipe.with_name(f".{recipe.name}.bopkit-pages"))
    start = time.perf_counter()
    run_bopkit("clean", next(folder.glob("1.*")), "--recipe", recipe, "-o", folder.parent / "1.pdf")
    command, typical = time.perf_counter() - start, median(drafts.values())
    each = ", ".join(f"{name} {seconds:.2f}" for name, seconds in drafts.items())
    print(
        f"{folder.name}: preview in {typical:.2f} s, at worst {max(drafts.values()):.2f} ({each}); "
        f"exact in {median(finals):.1f} s; clean --recipe: {command:.1f} s; "
        f"ratio {typical / command:.2f}; {held:.0f} MB after {HASTY_TURNS} hasty turns",
        flush=True,
    )


def scrolling(browser: Browser, folder: Path) -> None:
    with (
        browsing.running_ui(folder.parent, folder.name) as ui,
        peak_memory(ui.process.pid) as peaks,
    ):
        page = browsing.open_page(browser)
        page.goto(ui.address)
        browsing.wait_until_finished(page)
        scroll_through(page, f"{BOOK_PAGES} {folder.name}, while they are cleaned")
        page.get_by_text(f"{BOOK_PAGES} pages cleaned", exact=True).wait_for(timeout=0)
        scroll_through(page, f"{BOOK_PAGES} {folder.name}, all cleaned")
    print(
        "  peak memory: " + ", ".join(f"{name} {size / 1e6:.0f} MB" for name, size in peaks.items())
    )


def scroll_through(page: Page, title: str) -> None:
    print(title)
    for view, step in (("list", 100), ("overview", 20)):
        gaps = np.array(page.evaluate(SCROLL, step))
        start = time.perf_counter()
        page.wait_for_function(FILLED)
        print(
            f"  {view}: {np.mean(gaps < 1.5 * FRAME_MS):.1%} of {len(gaps)} frames on time at "
            f"60 Hz, the longest {gaps.max():.0f} ms; "
            f"the last pictures {time.perf_counter() - start:.1f} s later",
            flush=True,
        )
        page.get_by_role("button", name="Overview").click()


@contextmanager
def peak_memory(server: int) -> Iterator[dict[str, int]]:
    """Proportional set sizes, so that what Chromium's processes share counts once."""
    peaks, stop = dict.fromkeys(("bopkit", "Chromium", "together"), 0), threading.Event()

    def sample() -> None:
        while not stop.wait(0.5):
            now = dict.fromkeys(peaks, 0)
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    if process.pid == server or "chrom" in process.name():
                        size = process.memory_full_info().pss
                        now["bopkit" if process.pid == server else "Chromium"] += size
                        now["together"] += size
            peaks.update({name: max(peaks[name], now[name]) for name in peaks})

    (thread := threading.Thread(target=sample)).start()
    try:
        yield peaks
    finally:
        stop.set()
        thread.join()
