"""Made-up sheets in every ink and paper, with the truth of where their ink is."""

import colorsys
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator
from scipy import special

from bopkit.scan.rasters import LUMA
from scripts.typesetting.fields import grain, log_uniform, pick

from .plates import SIDE, Plate, choose_plate

SHAPE = (SIDE, SIDE)


@dataclass
class Sheet:
    light: np.ndarray
    """RGB from 0 to 1, as a share of what the bare paper reflects."""
    ink: np.ndarray
    smallest_type: float = 60
    """In pixels. The scanner must leave it legible, as it must the faintest ink."""
    faintest: float = 1


def print_sheet(rng: Generator, smallest: float) -> Sheet:
    """Up to four bands, each in a style of its own, and now and then something across them."""
    sheet = Sheet(np.ones((*SHAPE, 3), np.float32), np.zeros(SHAPE, np.bool_))
    if rng.random() < 0.06:
        return sheet
    cuts = np.sort(rng.integers(SIDE, size=rng.integers(4)))
    for top, bottom in zip([0, *cuts], [*cuts, SIDE], strict=True):
        if bottom - top > 24:
            pick(rng, _STYLES)(
                rng, sheet, slice(top, bottom), (smallest, 1.2 * (bottom - top) + 20)
            )
    if rng.random() < 0.15:  # a stamp or a signature
        plate = choose_plate(rng, sizes=(40, 200))
        coverage = _framed(plate.coverage, *(_span(rng, 150) for _ in range(2)))
        _press(rng, sheet, plate._replace(coverage=coverage), _coloured(rng), worn=True)
    return sheet


def _plain(rng: Generator, sheet: Sheet, rows: slice, sizes: tuple[float, float]) -> None:
    plate = choose_plate(rng, sizes=sizes)
    columns = slice(0, SIDE) if rng.random() < 0.7 else _span(rng, 100)
    ink = pick(rng, {_black: 4, _grey: 4, _coloured: 4})(rng)
    plate = plate._replace(coverage=_framed(plate.coverage, rows, columns))
    _press(rng, sheet, plate, ink, worn=rng.random() < 0.3)


def _blank(rng: Generator, sheet: Sheet, rows: slice, sizes: tuple[float, float]) -> None:
    """Margins are most of a page."""


def _tinted(rng: Generator, sheet: Sheet, rows: slice, sizes: tuple[float, float]) -> None:
    """Dark print on a highlighter's strokes, a tinted box or a halftone screen."""
    plate = choose_plate(rng, words=True, sizes=(sizes[0], min(sizes[1], 130)))
    tint = _hue(rng, rng.uniform(0, 0.85), rng.uniform(0.85, 1))
    if rng.random() < 0.25:
        tint = np.full(3, rng.uniform(0.5, 0.95), np.float32)
    coverage = _framed(plate.coverage, rows, slice(0, SIDE))
    if rng.random() < 0.5:
        area = _behind_lines(rng, plate._replace(coverage=coverage))
    else:
        area = _framed(np.ones(SHAPE, np.float32), rows, _span(rng, 300))
    if rng.random() < 0.3:  # a felt tip rounds its corners
        area = special.expit(20 * (cv2.GaussianBlur(area, (0, 0), rng.uniform(2, 8)) - 0.5))
    if rng.random() < 0.2:
        y, x = np.indices(SHAPE, np.float32) * np.float32(np.pi / rng.uniform(1.6, 2.8))
        area *= 1 + rng.uniform(0.2, 0.7) * np.cos(x) * np.cos(y)
    elif rng.random() < 0.4:
        area *= 1 + 0.08 * grain(rng, SHAPE, (2, 30))
    sheet.light *= (1 - area[..., None] * (1 - tint)).clip(0, 1)
    ink = _black(rng) if rng.random() < 0.7 else _coloured(rng) * np.float32(0.6)
    _press(rng, sheet, plate._replace(coverage=coverage), ink, worn=False)


def _reversed(rng: Generator, sheet: Sheet, rows: slice, sizes: tuple[float, float]) -> None:
    """Light print in a panel or in strips. The panel is the ink."""
    plate = choose_plate(rng, words=True, sizes=(max(sizes[0], 14), min(sizes[1], 200)))
    colour = pick(rng, {_black: 2, _grey: 1, _coloured: 5})(rng)
    colour *= min(0.74 / float(colour @ LUMA), 1)
    columns, inset = _span(rng, 200), int(rng.integers(3, 12))
    inner = (slice(side.start + inset, side.stop - inset) for side in (rows, columns))
    letters = _framed(plate.coverage, *inner)
    if rng.random() < 0.45:
        panel = _behind_lines(rng, plate._replace(coverage=letters))
        letters *= cv2.erode(panel, np.ones((5, 5)))
    else:
        panel = _framed(np.ones(SHAPE, np.float32), rows, columns)
    sheet.light *= 1 - (panel * (1 - letters))[..., None] * (1 - colour)
    if colour @ LUMA < 0.35 and rng.random() < 0.3:  # yellow on navy, say
        sheet.light *= 1 - letters[..., None] * (1 - _hue(rng, rng.uniform(0.2, 0.6), 1))
    sheet.ink |= (panel > 0.5) & ~_inked(letters)
    sheet.smallest_type = min(sheet.smallest_type, plate.size)
    sheet.faintest = min(sheet.faintest, 1 - float(colour @ LUMA))


_STYLES = {_plain: 11, _tinted: 4, _reversed: 3, _blank: 2}


def _press(rng: Generator, sheet: Sheet, plate: Plate, colour: np.ndarray, *, worn: bool) -> None:
    if plate.size < 22:  # hairlines in a faint ink would not be legible
        colour = colour * min(0.65 / float(colour @ LUMA), 1)
    if plate.ruled:  # a fainter rule could not be told from a crease
        colour = colour * min(0.76 / float(colour @ LUMA), 1)
    laid, contrast = plate.coverage, 1 - float(colour @ LUMA)
    if worn:  # fading across the page, and the grain of a pencil, a ribbon or a stamp
        least = min(max(rng.uniform(0.15, 0.8), 0.11 / contrast), 1)
        fading = np.clip(0.5 + 0.4 * grain(rng, SHAPE, log_uniform(rng, 6, 200)), 0, 1)
        texture = 1 + rng.uniform(0, 0.3) * grain(rng, SHAPE, rng.uniform(0.5, 1.3))
        laid = (laid * (least + (1 - least) * fading) * texture).clip(0, 1)
        contrast *= least
    sheet.light *= 1 - laid[..., None] * (1 - colour)
    sheet.ink |= _inked(plate.coverage)
    sheet.smallest_type = min(sheet.smallest_type, plate.size)
    sheet.faintest = min(sheet.faintest, contrast)


def _inked(coverage: np.ndarray) -> np.ndarray:
    """A hairline counts though it half covers no pixel."""
    darkest_nearby = cv2.dilate(coverage, np.ones((3, 3)))
    return coverage > np.clip(0.55 * darkest_nearby, 0.2, 0.45)


def _behind_lines(rng: Generator, plate: Plate) -> np.ndarray:
    """Strips that each hold a line of the plate, or part of one."""
    area, margin = np.zeros(SHAPE, np.float32), int(plate.size * rng.uniform(0.1, 0.4)) + 2
    per_row = plate.coverage.sum(axis=1)
    in_line = np.r_[False, per_row > 0.25 * per_row.max(), False]
    for top, bottom in np.flatnonzero(np.diff(in_line)).reshape(-1, 2):
        columns = _span(rng, 2 * int(plate.size))
        if rng.random() < 0.6 and plate.coverage[top:bottom, columns].mean() > 0.06:
            area[max(top - 2 * margin, 0) : bottom + margin, columns] = 1
    return area


def _framed(coverage: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
    """The plate's middle, moved into a frame."""
    framed = np.zeros(SHAPE, np.float32)
    height, width = framed[rows, columns].shape
    top, left = (SIDE - height) // 2, (SIDE - width) // 2
    framed[rows, columns] = coverage[top : top + height, left : left + width]
    return framed


def _span(rng: Generator, shortest: int) -> slice:
    length = int(rng.integers(min(shortest, SIDE), SIDE + 1))
    start = int(rng.integers(SIDE - length + 1))
    return slice(start, start + length)


def _hue(rng: Generator, saturation: float, value: float) -> np.ndarray:
    return np.array(colorsys.hsv_to_rgb(rng.random(), saturation, value), np.float32)


def _black(rng: Generator) -> np.ndarray:
    return _hue(rng, rng.uniform(0, 0.4), rng.uniform(0.02, 0.35))


def _grey(rng: Generator) -> np.ndarray:
    return _hue(rng, rng.uniform(0, 0.06), min(rng.uniform(0.4, 1), rng.uniform(0.84, 0.93)))


def _coloured(rng: Generator) -> np.ndarray:
    colour = _hue(rng, rng.uniform(0.25, 1), min(rng.uniform(0.4, 1.2), 1))
    return colour * min(0.88 / float(colour @ LUMA), 1)
