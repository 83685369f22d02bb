"""`bopkit clean` beside page-dewarp, as whole processes, on photographs of curled pages."""

import shutil
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from scripts.synthetic.photographing import Curl, Pose, on_wood

from .measuring import BOPKIT, Bench, process_cost, program, report

_TWELVE_MEGAPIXELS = 4000, 3000


def run(bench: Bench) -> None:
    peer = _page_dewarp()
    _compare("generated page, 12 MP", curled_page(bench), peer, bench.scratch)
    for path in sorted(bench.data("phone", "books").iterdir()):
        with Image.open(path) as image:
            megapixels = image.width * image.height / 1e6
        _compare(f"{path.name}, {megapixels:.0f} MP", path, peer, bench.scratch)


def _page_dewarp() -> str:
    """`make bench` puts it beside bopkit, which need not be on the path."""
    return shutil.which("page-dewarp", path=BOPKIT.parent) or program("page-dewarp")


def _compare(task: str, source: Path, peer: str, scratch: Path) -> None:
    """The better of two runs each, so that neither pays for a cold cache."""
    ours = process_cost(BOPKIT, "clean", source, "-o", scratch / "out.png", "--force", repeats=2)
    report(task, ours, "page-dewarp", process_cost(peer, "-o", scratch, source, repeats=2))


def curled_page(bench: Bench) -> Path:
    """A scanned page of a book, bent and photographed again."""
    with Image.open(bench.data("book", "c030.tif")) as scan:
        grey = np.asarray(scan.convert("L"))
    page = cv2.resize(40 + grey // 4 * 3, None, fx=1.8, fy=1.8, interpolation=cv2.INTER_CUBIC)
    pose, curl = Pose(pitch=6, roll=2, fill=1.05), Curl(left=15, right=50)
    shot = on_wood(cv2.merge([page] * 3), _TWELVE_MEGAPIXELS, pose, curl)
    Image.fromarray(shot.image).save(path := bench.scratch / "curled.jpg", quality=90)
    return path
