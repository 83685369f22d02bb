"""Colour pages to print and scan, with the truth of what is on them."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw
from scipy import ndimage

from .scanning import scanned
from .typesetting import Colour, prose, write

DPI, PAPER, BLACK = 200, (246, 243, 235), (25, 25, 25)
_EIGHT = np.ones((3, 3), bool)


class Line(NamedTuple):
    ink: np.ndarray

    def lost(self, page: np.ndarray) -> int:
        """The glyphs that `page` does not set off from their surroundings, either way round."""
        (box,) = ndimage.find_objects(self.ink.view(np.uint8))
        box = tuple(slice(max(side.start - 4, 0), side.stop + 4) for side in box)
        assert page.shape == self.ink.shape
        ink, page = self.ink[box], page[box]
        labels, _ = ndimage.label(ink, _EIGHT)
        near = ndimage.grey_dilation(labels, 7) * ~ndimage.binary_dilation(ink, _EIGHT)
        glyphs = 1 + np.flatnonzero(np.bincount(labels.ravel())[1:] > 20)
        inside, around = (ndimage.mean(page, where, glyphs) for where in (labels, near))
        return int((np.abs(inside - around) < 0.5).sum())


@cache
def cat() -> Image.Image:
    with Image.open(Path(__file__).parents[2] / "images" / "cat.png") as image:
        return image.copy()


class Sheet:
    def __init__(self, paper: Colour = PAPER, size: tuple[int, int] = (900, 700)) -> None:
        self.paper, self.image = paper, Image.new("RGB", size, paper)
        self.draw = ImageDraw.Draw(self.image)

    def write(
        self,
        top: int,
        colour: Colour = BLACK,
        text: str | list[str] = "Total to pay: 1,284.50",
        size: int = 32,
        left: int = 60,
        font: str | None = None,
    ) -> Line:
        cover = Image.new("L", self.image.size)
        for row, line in enumerate([text] if isinstance(text, str) else text):
            for image, ink in ((self.image, colour), (cover, 255)):
                write(image, line, (left, top + row * size * 3 // 2), size, ink, font)
        return Line(np.asarray(cover) > 127)

    def paragraph(
        self, top: int, count: int, colour: Colour = BLACK, size: int = 28, words: int = 9
    ) -> Line:
        return self.write(top, colour, prose(count, words, seed=top), size)

    def show_through(self, depth: float) -> None:
        back = Sheet(size=self.image.size).paragraph(55, 14).ink[:, ::-1]
        shade = 1 - depth * ndimage.gaussian_filter(back * 1.0, 2)[..., None]
        self.image.paste(Image.fromarray((self.image * shade).astype(np.uint8)))

    def add_photograph(
        self, left: int = 200, top: int = 220, grey: bool = False
    ) -> tuple[slice, slice]:
        self.image.paste(cat().convert("L") if grey else cat(), (left, top))
        return np.s_[top : top + cat().height, left : left + cat().width]

    def scan(self, light: ArrayLike = 1, angle: float = 0) -> np.ndarray:
        turned = self.image.rotate(angle, Image.Resampling.BICUBIC, fillcolor=self.paper)
        return scanned(turned, light, blur=0.7)

    def save(self, path: str | Path, **scanning: ArrayLike) -> str | Path:
        scan = Image.fromarray(self.scan(**scanning))
        scan.save(path, dpi=(DPI, DPI), quality=90, compress_level=1)
        return path


def illustrated(grey: bool = False) -> tuple[Sheet, Line, tuple[slice, slice]]:
    """A sheet, its print and where its photograph is."""
    sheet = Sheet()
    print_ = Line(sheet.paragraph(30, 4).ink | sheet.paragraph(550, 3).ink)
    return sheet, print_, sheet.add_photograph(grey=grey)
