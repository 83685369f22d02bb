"""Colour pages that tests print and scan, with the truth of what is on them."""

import subprocess
from contextlib import closing
from functools import cache, lru_cache
from typing import NamedTuple

import cv2
import numpy as np
import pikepdf
import pypdfium2
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from support import EIGHT, IMAGES, font_file, pixels, program, prose

DPI, PAPER, BLACK = 200, (246, 243, 235), (25, 25, 25)


class Line(NamedTuple):
    ink: np.ndarray

    def lost(self, page):
        """The glyphs that `page` does not set off from their surroundings, either way round."""
        (box,) = ndimage.find_objects(self.ink.view(np.uint8))
        box = tuple(
            slice(max(side.start - 4, 0), side.stop + 4) for side in box
        )  # all that is near
        assert page.shape == self.ink.shape
        ink, page = self.ink[box], page[box]
        labels, _ = ndimage.label(ink, EIGHT)
        near = ndimage.grey_dilation(labels, 7) * ~ndimage.binary_dilation(ink, EIGHT)
        glyphs = 1 + np.flatnonzero(np.bincount(labels.ravel())[1:] > 20)
        inside, around = (ndimage.mean(page, where, glyphs) for where in (labels, near))
        return int((np.abs(inside - around) < 0.5).sum())


@cache
def _letters(text, size, font):
    """How much of each pixel they cover, and how far their box lies from where they are set."""
    face = ImageFont.truetype(font_file(font), size) if font else ImageFont.load_default(size)
    left, top, right, bottom = face.getbbox(text)
    letters = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(letters).text((-left, -top), text, 255, face)
    return letters, (left, top)


@lru_cache(maxsize=4)
def scanner_noise(shape):
    noise = np.random.default_rng(0).normal(0, 2, shape)
    noise.flags.writeable = False
    return noise


class Sheet:
    def __init__(self, paper=PAPER, size=(900, 700)):
        self.paper, self.image = paper, Image.new("RGB", size, paper)
        self.draw = ImageDraw.Draw(self.image)

    def write(self, top, colour=BLACK, text="Total to pay: 1,284.50", size=32, left=60, font=None):
        cover, (letters, (x, y)) = Image.new("L", self.image.size), _letters(text, size, font)
        cover.paste(letters, (left + x, top + y))
        self.image.paste(colour, (left + x, top + y), letters)
        return Line(np.asarray(cover) > 127)

    def paragraph(self, top, count, colour=BLACK, size=28, words=9):
        lines = enumerate(prose(count, words, seed=top))
        return Line(
            np.any([self.write(top + n * size * 3 // 2, colour, t, size).ink for n, t in lines], 0)
        )

    def show_through(self, depth):
        back = Sheet(size=self.image.size).paragraph(55, 14).ink[:, ::-1]
        shade = 1 - depth * ndimage.gaussian_filter(back * 1.0, 2)[..., None]
        self.image.paste(Image.fromarray((self.image * shade).astype(np.uint8)))

    def add_photograph(self, left=200, top=220, grey=False):
        with Image.open(IMAGES / "cat.png") as cat:
            self.image.paste(cat.convert("L") if grey else cat, (left, top))
            return np.s_[top : top + cat.height, left : left + cat.width]

    def scan(self, light=1, angle=0):
        turned = self.image.rotate(angle, Image.Resampling.BICUBIC, fillcolor=self.paper)
        seen = cv2.GaussianBlur(np.asarray(turned, float), (7, 7), 0.7, None, 0, cv2.BORDER_REFLECT)
        return (
            (seen * light + scanner_noise(seen.shape[:2])[..., None]).clip(0, 255).astype(np.uint8)
        )

    def save(self, path, **scanning):
        scan = Image.fromarray(self.scan(**scanning))
        scan.save(path, dpi=(DPI, DPI), quality=90, compress_level=1)
        return path


def illustrated(grey=False):
    """A sheet, its print and where its photograph is."""
    sheet = Sheet()
    print_ = Line(sheet.paragraph(30, 4).ink | sheet.paragraph(550, 3).ink)
    return sheet, print_, sheet.add_photograph(grey=grey)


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
