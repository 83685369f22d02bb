"""Whether PDFs still show what they showed, once converted, joined and cleaned."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence
from scipy import ndimage

from .measuring import Bench, run_bopkit
from .viewers import drawn_pages

DRAWN_SIDE, COMPARED_SIDE = 1500, 300
LEAST_LIKENESS = 0.85
ASPECT_TOLERANCE = 0.02
BLANK, NEARLY_BLANK = 0.05, 0.5  # standard deviations of the marks, in grey levels


def run(bench: Bench) -> None:
    print(f"{'the least likeness of a page':32}{'TIFF':>8}{'joined':>8}{'cleaned':>8}")
    results = []
    for pdf in bench.files("pdf"):
        before = _shown(pdf)
        row = [least_likeness(before, after) for after in _treated(pdf, bench.scratch)]
        print(f"{pdf.name:32}" + "".join(f"{value:8.3f}" for value in row), flush=True)
        results += row
    print(f"{sum(value >= LEAST_LIKENESS for value in results)} of {len(results)} results pass")


def _treated(pdf: Path, scratch: Path) -> Iterator[list[Image.Image]]:
    """The pages as a TIFF, after another PDF's, and cleaned."""
    tiff, first, output = scratch / "out.tif", scratch / "first.pdf", scratch / "out.pdf"
    run_bopkit("convert", pdf, "-o", tiff)
    with Image.open(tiff) as pages:
        yield [_on_paper(page) for page in ImageSequence.Iterator(pages)]
    Image.new("1", (100, 100), 1).save(first)
    run_bopkit("convert", first, pdf, "-o", output)
    yield _shown(output)[1:]
    run_bopkit("clean", pdf, "--no-deskew", "-o", output)
    yield _shown(output)


def _shown(pdf: Path) -> list[Image.Image]:
    return drawn_pages(pdf, "-gray", "-cropbox", "-scale-to", str(DRAWN_SIDE))


def _on_paper(page: Image.Image) -> Image.Image:
    """In grey, over white, and with square pixels."""
    across, down = map(float, page.info.get("dpi", (1, 1)))
    paper = Image.new("RGBA", page.size, "white")
    grey = Image.alpha_composite(paper, page.convert("RGBA")).convert("L")
    return grey.resize((page.width, round(page.height * across / down)))


def least_likeness(before: list[Image.Image], after: list[Image.Image]) -> float:
    """The worst page's correlation of marks, or 0 if a page is lost or has another shape."""
    return min(map(_likeness, before, after)) if len(before) == len(after) else 0.0


def _likeness(before: Image.Image, after: Image.Image) -> float:
    if abs(before.width * after.height / (before.height * after.width) - 1) > ASPECT_TOLERANCE:
        return 0.0
    first, second = _marks(before), _marks(after)
    fainter, stronger = sorted([first.std(), second.std()])
    if fainter < BLANK:  # nothing correlates with a blank page
        return float(stronger < NEARLY_BLANK)
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def _marks(page: Image.Image) -> np.ndarray:
    """A band-pass, which drops both the grain and the shade of the paper."""
    small = np.asarray(page.resize((COMPARED_SIDE, COMPARED_SIDE), Image.Resampling.BOX), float)
    return ndimage.gaussian_filter(small, 1.5) - ndimage.gaussian_filter(small, 15)
