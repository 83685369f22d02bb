"""What a PDF holds and shows, and how alike two pictures are."""

import subprocess
from contextlib import closing

import numpy as np
import pikepdf
import pypdfium2
from scipy import ndimage

from scripts.synthetic.colour_sheets import DPI
from support import pixels, program


def shown(path, viewer="pdfium", dpi=DPI):
    """The first page of a PDF, in RGB."""
    if viewer == "pdfium":
        with closing(pypdfium2.PdfDocument(path)) as pdf:
            # pdfium rounds the size up.
            return np.array(pdf[0].render(dpi / 72 - 1e-6).to_pil().convert("RGB"))
    command = {
        "poppler": ["pdftoppm", "-singlefile", "-r", str(dpi), path, "shown"],
        "mupdf": ["mutool", "draw", "-q", "-r", str(dpi), "-o", "shown.ppm", path, "1"],
    }[viewer]
    done = subprocess.run([program(command[0]), *command[1:]], capture_output=True, check=True)
    assert b"rror" not in done.stderr
    return pixels("shown.ppm")


def codings(path):
    """The filter of every image in a PDF."""
    with pikepdf.open(path) as pdf:
        streams = (each for each in pdf.objects if isinstance(each, pikepdf.Stream))
        return sorted(str(each.Filter) for each in streams if each.get("/Subtype") == "/Image")


def likeness(first, second, blur=1.5):
    """The correlation of two pictures' brightness."""
    greys = (np.atleast_3d(each).mean(axis=2) for each in (first, second))
    return np.corrcoef([ndimage.gaussian_filter(each, blur).ravel() for each in greys])[0, 1]
