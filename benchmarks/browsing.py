"""Run `bopkit ui`, and work its page in the system's Chromium. Tests and figures do so too."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from playwright.sync_api import Browser, Locator, Page, sync_playwright

from .measuring import program

WINDOW = {"width": 1400, "height": 860}
PATIENCE = 300_000  # milliseconds; a first run compiles


class Running(NamedTuple):
    address: str
    process: subprocess.Popen[str]

    def interrupt(self) -> tuple[int, str]:
        """Its exit code, and all else that it printed."""
        self.process.send_signal(signal.SIGINT)
        printed = "".join(self.process.communicate())
        return self.process.returncode, printed


@contextmanager
def running_ui(
    folder: Path, *arguments: object, opens: bool = False, **environment: str
) -> Iterator[Running]:
    command = [sys.executable, "-m", "bopkit", "ui", *map(str, arguments)]
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        command + ["--no-browser"] * (not opens),
        cwd=folder,
        env=os.environ | environment,
        start_new_session=True,
        # A shell's background job ignores Ctrl-C, and would hand that down.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **pipes,
    ) as process:
        running = Running(process.stdout.readline().strip(), process)
        try:
            if not running.address:
                raise RuntimeError(process.stderr.read())
            yield running
        finally:
            if process.poll() is None:
                running.interrupt()


@contextmanager
def chromium() -> Iterator[Browser]:
    path = program("chromium")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path) as browser,
    ):
        yield browser


def open_page(browser: Browser, **options: Any) -> Page:
    page = browser.new_page(**{"viewport": WINDOW} | options)
    page.set_default_timeout(PATIENCE)
    return page


def wait_until_finished(page: Page) -> None:
    """The page in view is cleaned exactly, and both its pictures show."""
    page.locator(".panes:not(:has([aria-busy=true])) [data-status=done]").wait_for()


def place_in(element: Locator, across: float = 0.5, down: float = 0.5) -> tuple[float, float]:
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def stroke(page: Page, *places: tuple[float, float]) -> None:
    page.mouse.move(*places[0])
    page.mouse.down()
    for place in places[1:]:
        page.mouse.move(*place, steps=2)
    page.mouse.up()


def draw_on_input(page: Page, tool: str, *fractions: tuple[float, float]) -> None:
    page.get_by_role("radio", name=tool).check()
    picture = page.get_by_role("region", name="Before").locator(".stage")
    stroke(page, *(place_in(picture, *each) for each in fractions))


def move_handle(page: Page, name: str, right: float, down: float) -> None:
    page.get_by_role("radio", name="Adjust").check()
    x, y = place_in(page.get_by_role("button", name=name))
    stroke(page, (x, y), (x + right, y + down))
