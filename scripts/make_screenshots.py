"""Rebuild the pictures of `bopkit ui` in docs/figures, from the sample images."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from benchmarks import browsing

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "docs" / "figures"
SAMPLES = ("sheet-photo.jpg", "book-photo.jpg", "spread.jpg", "colour-page.jpg", "worn-page.png")
SETTLING_MS = 1000  # for the last pictures to be drawn


def pages(page: Page) -> None:
    page.get_by_text(f"{len(SAMPLES)} pages cleaned", exact=True).wait_for()
    browsing.draw_on_input(page, "Erase box", (0.63, 0.255), (0.75, 0.45))
    page.get_by_role("button", name="Remove erased region").wait_for()
    page.get_by_role("radio", name="Adjust").check()
    browsing.wait_until_finished(page)


def hiding(page: Page) -> None:
    page.get_by_role("link", name="Hiding").click()
    panel = page.locator(".panel:visible")
    panel.locator("input[type=file]").first.set_input_files(ROOT / "images" / "cat.png")
    panel.get_by_role("textbox", name="Message").fill("Meet me at the harbour office, at noon.")
    for label in ("Password", "Password again"):
        panel.get_by_label(label, exact=True).fill("a long one")
    panel.get_by_role("button", name="Hide it").click()
    panel.get_by_role("link", name="Save").wait_for()


def memory(page: Page) -> None:
    page.set_viewport_size({"width": 1140, "height": 1170})
    page.get_by_role("link", name="Memory").click()
    page.get_by_text("Energy by sweep").wait_for()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, browsing.chromium() as browser:
        for name in SAMPLES:
            shutil.copy(ROOT / "images" / name, folder)
        with browsing.running_ui(Path(folder), *SAMPLES) as ui:
            page = browsing.open_page(browser)
            page.goto(ui.address)
            for show, suffix in ((pages, "jpg"), (hiding, "jpg"), (memory, "png")):
                show(page)
                page.wait_for_timeout(SETTLING_MS)
                page.screenshot(path=FIGURES / f"ui-{show.__name__}.{suffix}")


if __name__ == "__main__":
    main()
