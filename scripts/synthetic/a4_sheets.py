"""A4 sheets as ink, with marks that are placed in millimetres."""

from functools import cache

import cv2
import numpy as np
from PIL import Image

from .typesetting import face, prose, write

DPI = 200


def at(mm: float) -> int:
    return round(mm * DPI / 25.4)


A4 = at(297), at(210)


def words(
    text: str, x: float, y: float, shape: tuple[int, int] = A4, points: float = 11
) -> np.ndarray:
    canvas, size = Image.new("L", shape[::-1]), points * DPI / 72
    write(
        canvas, text.split("\n"), (at(x), at(y)), size, pitch=face(size).getbbox("A")[3] + at(2.5)
    )
    return np.asarray(canvas) > 110


def box(x: float, y: float, width: float, height: float) -> np.ndarray:
    mark = np.zeros(A4, bool)
    mark[at(y) : at(y + height), at(x) : at(x + width)] = True
    return mark


def disc(x: float, y: float, across: float, rim: float | None = None) -> np.ndarray:
    canvas = np.zeros(A4, np.uint8)
    return cv2.circle(canvas, (at(x), at(y)), at(across / 2), 1, at(rim) if rim else -1) > 0


def ragged_line(x: float) -> np.ndarray:
    """From the top to the bottom, as a copier shows the edge of a smaller sheet."""
    rows, columns = np.indices(A4, sparse=True)
    widths = np.random.default_rng(0).integers(1, 5, A4[0]).repeat(3)[: A4[0], None]
    offsets = columns - at(x) - rows // 200
    return (offsets >= 0) & (offsets < widths)


@cache
def letter(seed: int = 0) -> np.ndarray:
    page = words("\n".join(prose(38, 14, seed)), 26, 25) & ~box(186, 0, 24, 297)
    page.flags.writeable = False
    return page
