"""The words that Tesseract reads from an office page's true ink, and not from bopkit's result.

Each line is cut out and thresholded alone, so a result may keep its colours, and may show reversed
print either way round.
"""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from scripts.synthetic.office_pages import (
    DPI,
    HEIGHT,
    KINDS,
    WIDTH,
    Line,
    OfficePage,
    illustrated_page,
    office_page,
)

from .measuring import Bench, font_file, run_bopkit, tesseract
from .viewers import drawn_pages

# The first seed and its fonts were in view when settings were chosen, and the second was not.
FONTS_BY_SEED = {
    0: ("LiberationSerif-Regular.ttf", "LiberationSans-Regular.ttf", "LiberationSans-Bold.ttf"),
    7: ("DejaVuSerif.ttf", "NimbusRoman-Italic.otf", "FreeSans.ttf"),
}
PHOTOS = ("kodak_23.png", "kodak_19.png", "kodak_05.png")  # one for each page of a kind
LEAST_CONTRAST = 25  # distance in RGB, below which a line is taken to be blank
LINE_PADDING = 20


def run(bench: Bench) -> None:
    for seed, names in FONTS_BY_SEED.items():
        fonts = [font_file(name) for name in names]
        print(f"seed {seed}, in {', '.join(names)}")
        print(f"{'words lost':14}{'binarize':>10}{'clean':>10}{'PDF over JPEG':>15}")
        for kind in (*KINDS, "photo"):
            figures = [_measure(bench, page) for page in _pages(bench, kind, seed, fonts)]
            binarized, cleaned, size = np.mean(figures, axis=0)
            print(f"{kind:14}{binarized:10.1%}{cleaned:10.1%}{size:15.3f}", flush=True)


def _pages(bench: Bench, kind: str, seed: int, fonts: list[str]) -> Iterator[OfficePage]:
    for draw, photo in enumerate(PHOTOS):
        rng = np.random.default_rng([seed, draw, *kind.encode()])
        if kind == "photo":
            yield illustrated_page(bench.data("photos", photo), rng, fonts)
        else:
            yield office_page(kind, rng, fonts)


def _measure(bench: Bench, page: OfficePage) -> tuple[float, float, float]:
    """The shares of words lost by `binarize` and by `clean`, and the PDF's size over the JPEG's."""
    scan = bench.file("scan.jpg", page.jpeg)
    png, pdf = scan.with_suffix(".png"), scan.with_suffix(".pdf")
    run_bopkit("binarize", scan, "-o", png)
    run_bopkit("clean", scan, "--no-deskew", "-o", pdf)

    written = Counter(word for line in page.lines for word in line.words)
    legible = written & _read(Image.fromarray(~page.ink), page.lines, bench.scratch)

    def lost(result: Image.Image) -> float:
        return (legible - _read(result, page.lines, bench.scratch)).total() / legible.total()

    (shown,) = drawn_pages(pdf, "-r", str(DPI))
    return lost(Image.open(png)), lost(shown), pdf.stat().st_size / len(page.jpeg)


def _read(image: Image.Image, lines: list[Line], scratch: Path) -> Counter[str]:
    pixels = np.asarray(image.convert("RGB").resize((WIDTH, HEIGHT)), float)
    strips = [np.pad(_ink_of(pixels[line.box()]), LINE_PADDING) for line in lines]
    Image.fromarray(~np.vstack(strips)).save(path := scratch / "lines.png")
    return Counter(tesseract(path, "--psm", "6", "--dpi", str(DPI)).split())


def _ink_of(strip: np.ndarray) -> np.ndarray:
    """Whatever stands out from the line's own background by half as much as its strokes do."""
    distance = np.linalg.norm(strip - np.median(strip, axis=(0, 1)), axis=2)
    return distance > max(LEAST_CONTRAST, np.quantile(distance, 0.97) / 2)
