"""A4 sheets as ink, with marks that are placed in millimetres."""

from functools import cache

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from sheets import scanner_noise
from support import prose

DPI = 200


def at(mm):
    return round(mm * DPI / 25.4)


A4 = at(297), at(210)


def words(text, x, y, shape=A4, points=11):
    canvas = Image.new("L", shape[::-1])
    face = ImageFont.load_default(points * DPI / 72)
    ImageDraw.Draw(canvas).multiline_text((at(x), at(y)), text, 255, face, spacing=at(2.5))
    return np.asarray(canvas) > 110


def box(x, y, width, height):
    mark = np.zeros(A4, bool)
    mark[at(y) : at(y + height), at(x) : at(x + width)] = True
    return mark


def disc(x, y, across, rim=None):
    canvas = np.zeros(A4, np.uint8)
    return cv2.circle(canvas, (at(x), at(y)), at(across / 2), 1, at(rim) if rim else -1) > 0


def ragged_line(x):
    """From the top to the bottom, as a copier shows the edge of a smaller sheet."""
    rows, columns = np.indices(A4, sparse=True)
    widths = np.random.default_rng(0).integers(1, 5, A4[0]).repeat(3)[: A4[0], None]
    offsets = columns - at(x) - rows // 200
    return (offsets >= 0) & (offsets < widths)


@cache
def letter(seed=0):
    page = words("\n".join(prose(38, 14, seed)), 26, 25) & ~box(186, 0, 24, 297)
    page.flags.writeable = False
    return page


def scanned(ink, shade=1.0):
    """In grey. `ink` may be a share of black, and `shade` dims the light."""
    sheet = cv2.GaussianBlur(238 - 215 * np.asarray(ink, np.float32), (0, 0), 0.6) * shade
    return (sheet + scanner_noise(sheet.shape)).clip(0, 255).astype(np.uint8)
