"""Each stage of `clean` at the usual size and at ten times that, on a scan and two photographs."""

import resource
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from bopkit._runtime.process import prepare_process
from bopkit.api.single_pages import as_one_page
from bopkit.pipeline.analyse import Analyse
from bopkit.pipeline.options import Cleaning
from bopkit.pipeline.page import Page
from bopkit.pipeline.render import Render
from bopkit.pipeline.stage import Stage, run_stages

from .measuring import Bench, Cost, report

IMAGES = Path(__file__).parents[1] / "images"
USUAL_PIXELS = 8e6
NOTICEABLE = 0.3  # seconds at the larger size


def run(bench: Bench) -> None:
    prepare_process()  # as the command does
    scan = np.asarray(Image.open(bench.grey_scan()))
    _compare("a grey scan, with ten times the print", scan, np.tile(scan, (2, 5)))
    for name in ("sheet-photo.jpg", "book-photo.jpg"):
        photograph = np.asarray(Image.open(IMAGES / name))
        sizes = (_resized(photograph, pixels) for pixels in (USUAL_PIXELS, 10 * USUAL_PIXELS))
        _compare(f"{name}, at ten times the pixels", *sizes)


def _resized(image: np.ndarray, pixels: float) -> np.ndarray:
    scale = np.sqrt(pixels / image[..., 0].size)
    return cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_CUBIC)


def _compare(title: str, usual: np.ndarray, large: np.ndarray) -> None:
    print(title)
    _seconds_by_stage(usual)  # loads the kernels
    before, after = _seconds_by_stage(usual), _seconds_by_stage(large)
    for stage, (own, system) in after.items():
        if own + system > NOTICEABLE:
            report(f"  {stage}", Cost(own + system), "usually", Cost(before[stage].sum()))
            report("    without the system's", Cost(own), "usually", Cost(before[stage][0]))


def _seconds_by_stage(image: np.ndarray) -> dict[str, np.ndarray]:
    """Of the processor, in all threads: the program's own, and the system's, which maps memory."""
    options, seconds = Cleaning.from_flags(drop_blank=True), {}

    def timed(stage: Stage, page: Page) -> Page:
        start = _spent()
        (page,) = run_stages([stage], page)
        seconds[getattr(stage, "__name__", type(stage).__name__)] = _spent() - start
        return page

    page = timed(Analyse(options), as_one_page(image))
    for stage in Render(options).stages_for(page):
        page = timed(stage, page)
    return seconds | {"all": sum(seconds.values())}


def _spent() -> np.ndarray:
    return np.array(resource.getrusage(resource.RUSAGE_SELF)[:2])
