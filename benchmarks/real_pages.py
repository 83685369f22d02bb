"""What `clean` loses of real receipts, cards, books, boards and notes, beside the input itself.

On a page of print it counts words. On one whose name starts with "drawn" it counts the pixels of
strokes, so that page is not straightened.
"""

import json
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from scipy import ndimage

from scripts.hiders import encoded

from .damage import EIGHT_NEIGHBOURS
from .measuring import Bench, run_bopkit
from .reading import as_seen, counted_words, legible, lines_in

CONFIDENT, FEWEST_WORDS = 0.97, 15
STROKE_WINDOW, LEAST_DEPTH, LEAST_AREA = 17, 0.1, 20
DARK_ALLOWANCE, FRAME = 20, 40  # levels added to the paper's, and pixels that are not judged


def run(bench: Bench) -> None:
    pdf, sizes = bench.scratch / "out.pdf", []
    losses: dict[str, list[float]] = {"words": [], "strokes": []}
    for page in bench.files("real", "pages"):
        kind = "strokes" if page.name.startswith("drawn") else "words"
        options = ["--no-deskew"] if kind == "strokes" else []
        report = json.loads(run_bopkit("clean", page, "-o", pdf, "--json", *options))
        measure = lost_strokes if kind == "strokes" else lost_words
        lost = measure(as_seen(page), as_seen(pdf))
        sizes.append(pdf.stat().st_size / _size_as_jpeg(page))
        line = f"{page.name:28}{report['files'][0]['pages'][0]['kept_as']:6} size {sizes[-1]:.2f}"
        if lost is not None:
            losses[kind].append(lost)
            line += f", {lost:.2%} of its {kind} lost"
        print(line, flush=True)
    for kind, shares in losses.items():
        print(f"{kind} lost: mean {np.mean(shares):.2%}, worst {max(shares):.2%}")
    print(f"median size over a JPEG of quality 75: {np.median(sizes):.2f}")


def lost_words(before: np.ndarray, after: np.ndarray) -> float | None:
    words = counted_words(lines_in(before, CONFIDENT))
    if words.total() < FEWEST_WORDS:
        return None
    return 1 - legible(words, after).total() / words.total()


def lost_strokes(before: np.ndarray, after: np.ndarray) -> float:
    """A pixel of a stroke is lost if nothing within two pixels of it is half as dark."""
    calm = cv2.GaussianBlur(before.astype(np.float32), (0, 0), 1)
    paper = cv2.morphologyEx(calm, cv2.MORPH_CLOSE, np.ones((STROKE_WINDOW, STROKE_WINDOW)))
    depth = (paper - calm).max(axis=2) / (paper.max(axis=2) + DARK_ALLOWANCE)
    marks, _ = ndimage.label(depth > LEAST_DEPTH + 2 * np.median(depth), EIGHT_NEIGHBOURS)
    is_stroke = np.bincount(marks.ravel()) >= LEAST_AREA
    is_stroke[0] = False

    darkest = cv2.resize(after, depth.shape[::-1], interpolation=cv2.INTER_LANCZOS4).min(axis=2)
    is_lost = 1 - cv2.erode(darkest, np.ones((5, 5))) / 255 <= depth / 2
    inside = np.s_[FRAME:-FRAME, FRAME:-FRAME]
    return float(is_lost[inside][is_stroke[marks[inside]]].mean())


def _size_as_jpeg(page: Path) -> int:
    if page.suffix == ".pdf":
        return page.stat().st_size
    with Image.open(page) as image:
        return len(encoded(np.asarray(image.convert("RGB")), "JPEG", quality=75))
