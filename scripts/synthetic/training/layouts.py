"""Real pages and photographs to train on, from the files that some of Debian's packages hold."""

from functools import cache
from pathlib import Path

import numpy as np
import pypdfium2
from numpy.random import Generator
from PIL import Image

from .fields import Shape

_LARGEST_PDF = 3_000_000  # bytes; larger ones are slow to draw
_SMALLEST_PHOTOGRAPH = 25_000
_PHOTOGRAPH_SIDE = 900


def real_page(rng: Generator, debian: Path, shape: Shape, width: float) -> np.ndarray:
    """RGB from 0 to 1: a part of a page on white paper, which is drawn `width` pixels wide."""
    paths = _files(debian, "pdf", 0, _LARGEST_PDF)
    while True:
        try:
            page = _drawn_part(rng, paths[rng.integers(len(paths))], shape, width)
        except (pypdfium2.PdfiumError, ValueError):
            continue
        white = (page[::3, ::3].min(axis=2) > 250).mean()
        if white > 0.25 and (white < 0.96 or rng.random() < 0.1):
            return page / np.float32(255)


def _drawn_part(rng: Generator, path: Path, shape: Shape, width: float) -> np.ndarray:
    with pypdfium2.PdfDocument(path) as pdf:
        page = pdf[int(rng.integers(len(pdf)))]
        size = np.array(page.get_size())
        scale = width / size[0]
        spare = np.maximum(size - np.array(shape[1::-1]) / scale, 0)
        before = spare * rng.beta(2, 2, 2)
        crop = (*before.tolist(), *(spare - before).tolist())
        drawn = np.asarray(page.render(scale, crop=crop).to_pil().convert("RGB"))
    drawn = drawn[: shape[0], : shape[1]]
    missing = [(0, wanted - side) for wanted, side in zip(shape[:2], drawn.shape, strict=False)]
    return np.pad(drawn, [*missing, (0, 0)], "wrap")


def photograph(rng: Generator, debian: Path, shape: Shape) -> np.ndarray:
    """RGB from 0 to 1."""
    images = _photographs(debian)
    image = images[rng.integers(len(images))]
    scale = min(image.height / shape[0], image.width / shape[1]) * rng.uniform(0.5, 1)
    size = scale * np.array(shape[1::-1])
    corner = rng.random(2) * (image.size - size)
    part = image.resize(shape[1::-1], box=(*corner.tolist(), *(corner + size).tolist()))
    colours = np.asarray(part) / np.float32(255)
    if rng.random() < 0.2:
        colours[:] = colours.mean(axis=2, keepdims=True)
    elif rng.random() < 0.3:
        colours = colours[..., rng.permutation(3)]
    return 1 - (1 - colours ** rng.uniform(0.6, 1.2)) * rng.choice([1, 1, rng.uniform(0.4, 1)])


@cache
def labelled_outlines() -> dict[str, np.ndarray]:
    """Of the sheets in the training photographs, by name, in shares of their width and height."""
    rows = Path(__file__).with_name("outlines.tsv").read_text().splitlines()[1:]
    named = dict(row.replace(",", " ").split("\t") for row in rows)
    return {name: np.array(xy.split(), float).reshape(-1, 2) / 1000 for name, xy in named.items()}


@cache
def _files(debian: Path, suffix: str, smallest: float, largest: float) -> list[Path]:
    paths = (path for path in debian.rglob(f"*.{suffix}") if not path.is_symlink())
    found = sorted(path for path in paths if smallest <= path.stat().st_size <= largest)
    if not found:
        raise SystemExit(f"{debian} holds no .{suffix} files; see docs/development.md")
    return found


@cache
def _photographs(debian: Path) -> list[Image.Image]:
    """Those with much white are diagrams and screenshots."""
    images = []
    for path in _files(debian, "jpg", _SMALLEST_PHOTOGRAPH, np.inf):
        with Image.open(path) as image:
            image.thumbnail((_PHOTOGRAPH_SIDE, _PHOTOGRAPH_SIDE))
            images.append(image.convert("RGB"))
    return [image for image in images if (np.asarray(image).min(axis=2) > 230).mean() < 0.15]
