"""What poppler, MuPDF and pdfium make of a PDF."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image

from .measuring import program


def drawn_pages(pdf: Path, *options: str) -> list[Image.Image]:
    """As poppler shows them. The options are pdftoppm's."""
    return _images_written_by("pdftoppm", *options, pdf.resolve(), "page")


def _images_written_by(name: str, *arguments: object) -> list[Image.Image]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([program(name), *arguments], cwd=folder, check=True, capture_output=True)
        return [Image.open(path).copy() for path in sorted(Path(folder).iterdir())]


def _ink(image: Image.Image) -> np.ndarray:
    return np.asarray(image.convert("L")) < 128


def _by_poppler(pdf: Path) -> list[np.ndarray]:
    return [_ink(image) for image in _images_written_by("pdfimages", pdf.resolve(), "page")]


def _by_mupdf(pdf: Path) -> list[np.ndarray]:
    return [_ink(image) for image in _images_written_by("mutool", "extract", pdf.resolve())]


def _by_pdfium(pdf: Path) -> list[np.ndarray]:
    with pypdfium2.PdfDocument(pdf) as pages:
        return [_ink(next(page.get_objects()).get_bitmap().to_pil()) for page in pages]


# Each gives the bi-level images of a PDF that has one on every page.
DECODERS = {"poppler": _by_poppler, "MuPDF": _by_mupdf, "pdfium": _by_pdfium}
