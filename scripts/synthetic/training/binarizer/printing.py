"""Made-up sheets in every ink and paper, with the truth of where their ink is."""

import colorsys
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from scipy import special

from bopkit.scan.components import Components
from bopkit.scan.rasters import LUMA, closed, local_maximum, opened
from scripts.synthetic.training.fields import grain, log_uniform, pick
from scripts.synthetic.training.layouts import real_page

from .plates import SIDE, Plate, choose_plate

SHAPE = (SIDE, SIDE)
_WIDEST_STROKE = 23  # pixels; the ground's median sees what is wider
_EMS_IN_A_PAGE = 60  # across A4, in type of 10 points


@dataclass
class Sheet:
    light: np.ndarray
    """RGB from 0 to 1, as a share of what the bare paper reflects."""
    ink: np.ndarray
    smallest_type: float = 60
    """In pixels. The scanner must leave it legible, as it must the faintest ink."""
    faintest: float = 1
    solid: np.ndarray = field(default_factory=lambda: np.zeros(SHAPE, np.bool_))
    """Its panels and bars, which are ink though a tint that looks alike is none."""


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


def real_sheet(rng: Generator, smallest: float, debian: Path) -> Sheet:
    """A part of a real layout, in one ink. Its areas of tone have no truth, and go."""
    size = log_uniform(rng, max(1.5 * smallest, 16), max(2.5 * smallest, 70))
    coverage = 1 - real_page(rng, debian, SHAPE, size * _EMS_IN_A_PAGE).min(axis=2)
    toned = (closed(1 - coverage, 7) < 0.97) & (local_maximum(coverage, 7) < 0.9)
    coverage *= ~local_maximum(toned, 31)
    # Coloured type, pale rules and hairlines become full ink.
    coverage /= local_maximum(coverage, 7).clip(0.3, 1)
    sheet = Sheet(np.ones((*SHAPE, 3), np.float32), np.zeros(SHAPE, np.bool_))
    ink = pick(rng, {_black: 6, _grey: 3, _coloured: 2})(rng)
    _press(rng, sheet, Plate(coverage, 0.8 * size, ruled=True), ink, worn=rng.random() < 0.25)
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
    """Print on a highlighter's strokes, a tinted box or a halftone screen. The tint is no ink."""
    plate = choose_plate(rng, words=True, sizes=(sizes[0], min(sizes[1], 130)))
    tint = _hue(rng, rng.uniform(0, 0.75), rng.uniform(0.72, 1))
    tint = np.maximum(tint, 1 - (1 - tint) * 0.54 / max(1 - float(tint @ LUMA), 0.01))
    if rng.random() < 0.25:
        tint = np.full(3, rng.uniform(0.5, 0.95), np.float32)
    coverage = _framed(plate.coverage, rows, slice(0, SIDE))
    is_box = rng.random() < 0.6
    if not is_box:
        area = _behind_lines(rng, plate._replace(coverage=coverage))
        area = np.roll(area, int(plate.size * rng.normal(0, 0.15)), axis=0)
        if rng.random() < 0.4:  # the line ends before its highlight or its cell does
            coverage[:, int(SIDE * rng.uniform(0.3, 0.7)) :] = 0
    else:
        area = _framed(np.ones(SHAPE, np.float32), rows, _span(rng, 300))
    if rng.random() < 0.3:  # a felt tip rounds its corners
        area = special.expit(20 * (cv2.GaussianBlur(area, (0, 0), rng.uniform(2, 8)) - 0.5))
    if rng.random() < 0.12:
        y, x = np.indices(SHAPE, np.float32) * np.float32(np.pi / rng.uniform(1.6, 2.8))
        area *= 1 + rng.uniform(0.2, 0.7) * np.cos(x) * np.cos(y)
    elif rng.random() < 0.4:
        area *= 1 + 0.08 * grain(rng, SHAPE, (2, 30))
    sheet.light *= (1 - area[..., None] * (1 - tint)).clip(0, 1)
    if is_box and area.max() > 0.5 and rng.random() < 0.5:
        coverage *= _white_fields(rng, sheet, area > 0.5, plate.size)
    if is_box and rng.random() < 0.75:
        other = coverage * _some_words(rng, coverage, plate.size)
        coverage -= other
        if 0.5 < tint @ LUMA < 0.87 and rng.random() < 0.6:  # white letters become ink
            other *= cv2.erode(area.clip(0, 1).round(), np.ones((5, 5)))
            sheet.light += other[..., None] * (1 - sheet.light)
            sheet.ink |= _inked(other)
            sheet.faintest = min(sheet.faintest, 1 - float(tint @ LUMA))
        else:
            pale = pick(rng, {_grey: 1, _coloured: 1})(rng)
            if rng.random() < 0.5:  # opaque, and unlike the tint mostly in hue
                pale = _hue(rng, rng.uniform(0.25, 0.6), rng.uniform(0.8, 1))
                other *= area > 0.9
                pale = pale / tint.clip(0.1) if np.abs(pale - tint).max() > 0.2 else _black(rng)
            _press(rng, sheet, plate._replace(coverage=other), pale, worn=False)
    ink = _black(rng) if rng.random() < 0.7 else _coloured(rng) * np.float32(0.6)
    _press(rng, sheet, plate._replace(coverage=coverage), ink, worn=False)


def _white_fields(rng: Generator, sheet: Sheet, tinted: np.ndarray, size: float) -> np.ndarray:
    """Tick boxes and the fields of a form, which stay empty. Returns where print has room."""
    white, outline = np.zeros((2, *SHAPE), np.uint8)
    places, room = np.argwhere(tinted), np.ones(SHAPE, np.float32)
    for top, left in places[rng.integers(len(places), size=rng.integers(2, 9))].tolist():
        side, is_round = int(log_uniform(rng, 12, 50)), rng.random() < 0.3
        width = side if is_round or rng.random() < 0.6 else int(side * rng.uniform(1.5, 10))
        for plate, line in [(white, -1), (outline, 2)][: rng.integers(1, 3)]:
            if is_round:
                cv2.circle(plate, (left + side // 2, top + side // 2), side // 2, 1, line)
            else:
                cv2.rectangle(plate, (left, top), (left + width, top + side), 1, line)
        if width == side:
            gap = int(size / 4)
            room[max(top - gap, 0) : top + side + gap, max(left - gap, 0) : left + side + gap] = 0
    sheet.light[(white > 0) & tinted] = 1
    _press(rng, sheet, Plate(np.float32(outline * tinted), size, True), _black(rng), worn=False)
    return room


def _some_words(rng: Generator, coverage: np.ndarray, size: float) -> np.ndarray:
    reach = np.ones((int(size / 6) + 1, int(size * rng.choice([0.3, 1])) + 1), np.uint8)
    words = Components.of(cv2.dilate((coverage > 0.02).view(np.uint8), reach) > 0)
    return words.mask(rng.random(len(words.areas)) < rng.uniform(0.2, 0.55))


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
    darker = letters * _some_words(rng, letters, plate.size) * (rng.random() < 0.6)
    darker *= 0.17 < colour @ LUMA < 0.4  # black on a deep colour becomes a hole too
    sheet.light *= 1 - (panel * (1 - letters + darker))[..., None] * (1 - colour)
    sheet.light *= 1 - 0.85 * darker[..., None]
    if colour @ LUMA < 0.35 and rng.random() < 0.3:  # yellow on navy, say
        sheet.light *= 1 - letters[..., None] * (1 - _hue(rng, rng.uniform(0.2, 0.6), 1))
    if colour @ LUMA > 0.4 or rng.random() < 0.6:
        sheet.solid |= opened(panel > 0.5, _WIDEST_STROKE)
    sheet.ink |= (panel > 0.5) & ~_inked(letters)
    sheet.smallest_type = min(sheet.smallest_type, plate.size)
    sheet.faintest = min(sheet.faintest, 1 - float(colour @ LUMA))


def _white_ink(rng: Generator, sheet: Sheet, rows: slice, sizes: tuple[float, float]) -> None:
    """On coloured paper. It becomes black."""
    plate = choose_plate(rng, words=True, sizes=(max(sizes[0], 18), min(sizes[1], 130)))
    letters, lighter = _framed(plate.coverage, rows, _span(rng, 100)), rng.uniform(0.18, 0.7)
    sheet.light *= 1 + letters[..., None] * lighter * (1 + 0.3 * rng.random(3, np.float32))
    sheet.ink |= _inked(letters)
    sheet.smallest_type = min(sheet.smallest_type, plate.size)
    sheet.faintest = min(sheet.faintest, lighter / 2)


_STYLES = {_plain: 9, _tinted: 9, _reversed: 3, _white_ink: 0.7, _blank: 2}


def _press(rng: Generator, sheet: Sheet, plate: Plate, colour: np.ndarray, *, worn: bool) -> None:
    if plate.size < 22:  # hairlines in a faint ink would not be legible
        colour = colour * min(0.65 / float(colour @ LUMA), 1)
    if plate.ruled:  # a fainter rule could not be told from a crease
        colour = colour * min(0.8 / float(colour @ LUMA), 1)
    laid, contrast = plate.coverage, 1 - float(colour @ LUMA)
    if worn:  # fading across the page, and the grain of a pencil, a ribbon or a stamp
        least = min(max(rng.uniform(0.15, 0.8), (0.17 if plate.ruled else 0.11) / abs(contrast)), 1)
        fading = np.clip(0.5 + 0.4 * grain(rng, SHAPE, log_uniform(rng, 6, 200)), 0, 1)
        texture = 1 + rng.uniform(0, 0.3) * grain(rng, SHAPE, rng.uniform(0.5, 1.3))
        laid = (laid * (least + (1 - least) * fading) * texture).clip(0, 1)
        contrast *= least
        if plate.size > 22 and contrast > 0.2 and rng.random() < 0.25:  # a thermal or needle head
            pitch = plate.size / rng.uniform(7, 14)
            dots = np.cos(np.arange(SIDE, dtype=np.float32) * np.float32(np.pi / pitch)) ** 2
            laid = laid * (
                1 - rng.uniform(0.3, 0.7) * np.maximum(dots, dots[:, None] * rng.random())
            )
    sheet.light *= 1 - laid[..., None] * (1 - colour)
    sheet.ink |= _inked(plate.coverage)
    sheet.smallest_type = min(sheet.smallest_type, plate.size)
    sheet.faintest = min(sheet.faintest, max(contrast, 0.07))
    if plate.ruled:
        sheet.solid |= opened(plate.coverage > 0.5, _WIDEST_STROKE)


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
