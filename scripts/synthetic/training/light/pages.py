"""Flat pages: real layouts, with the panels, highlights and pictures that manuals lack."""

import colorsys
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from bopkit.scan.light.network import SHAPE, THIN_PRINT
from bopkit.scan.rasters import Area, closed, local_maximum, with_margin
from scripts.synthetic.training.fields import grain, log_uniform, pick
from scripts.synthetic.training.layouts import photograph, real_page

HEIGHT, WIDTH = SHAPE
_FACES = (cv2.FONT_HERSHEY_SIMPLEX, cv2.FONT_HERSHEY_TRIPLEX, cv2.FONT_HERSHEY_SCRIPT_SIMPLEX)
_CHARACTERS = list("ABCDEFGHIKLMNOPRSTUVWabcdeghikmnoprstuy0123456789   ")


@dataclass
class FlatPage:
    colours: np.ndarray
    """RGB from 0 to 1, as a share of what the bare paper reflects."""
    pictures: np.ndarray
    """1 in a picture, 0 elsewhere, and 0.5 where that is not known."""
    debian: Path


def flat_page(rng: Generator, debian: Path) -> FlatPage:
    zoom = rng.uniform(0.95, 1.35) if rng.random() < 0.55 else log_uniform(rng, 1.35, 5)
    colours = real_page(rng, debian, SHAPE, zoom * WIDTH)
    # The layout's own figures may be pictures or panels.
    unknown = local_maximum(closed(colours.min(axis=2), THIN_PRINT) < 0.95, 21)
    page = FlatPage(colours, unknown * np.float32(0.5), debian)
    if rng.random() < 0.04:  # no page at all
        return FlatPage(photograph(rng, debian, SHAPE), np.ones(SHAPE, np.float32), debian)
    if rng.random() < 0.04:  # a blackboard, or a dark cover
        _reverse(rng, page, np.s_[:, :])
    if rng.random() < 0.25:  # wide margins, or a blank leaf
        for _ in range(2):
            _clear(page, _box(rng, 300, 300))
    if rng.random() < 0.3:  # pencil, pens and thermal print
        page.colours = 1 - (1 - page.colours) * (1 - _colour(rng, 0, 0.75))
    for _ in range(rng.choice([0, 0, 1, 1, 1, 2, 2, 3])):
        pick(rng, _FURNITURE)(rng, page)
    return page


def _tint(rng: Generator, page: FlatPage) -> None:
    box, colour = _box(rng, 12, 40), _colour(rng, 0.5, 0.93)
    if rng.random() < 0.15:
        colour = 1 - (1 - colour) * np.linspace(0.4, 1, WIDTH, dtype="f4")[box[1], None]
    page.colours[box] *= colour
    if rng.random() < 0.25:  # the white fields of a form
        for _ in range(rng.integers(1, 8)):
            top, left = (int(rng.integers(side.start, side.stop)) for side in box)
            page.colours[top : top + rng.integers(8, 40), left : left + rng.integers(8, 300)] = 1
    elif rng.random() < 0.3:
        corners = [(box[1].start, box[0].start), (box[1].stop, box[0].stop)]
        cv2.rectangle(page.colours, *corners, _colour(rng, 0, 0.5).tolist())


def _stripes(rng: Generator, page: FlatPage) -> None:
    """The shaded rows of a table, under a darker heading."""
    (rows, columns), colour = _box(rng, 80, 250), _colour(rng, 0.7, 0.93)
    height = int(log_uniform(rng, 9, 50))
    pitch = int(rng.choice([2 * height, 2 * height, height + 2, 3 * height]))
    for top in range(rows.start + pitch, rows.stop, pitch):
        page.colours[top : top + height, columns] *= colour
    if rng.random() < 0.6:
        _reverse(rng, page, (slice(rows.start, rows.start + height), columns))


def _highlights(rng: Generator, page: FlatPage) -> None:
    laid, width = np.zeros(SHAPE, np.uint8), int(log_uniform(rng, 8, 40))
    for _ in range(rng.integers(1, 9)):
        left, top = rng.integers([WIDTH - 100, HEIGHT]).tolist()
        length = int(rng.integers(40, 500))
        for row in range(top, top + width * rng.integers(1, 4), int(width * rng.uniform(1, 1.4))):
            cv2.line(laid, (left, row), (left + length, row + int(rng.normal(0, 2))), 255, width)
    colour = colorsys.hsv_to_rgb(rng.choice([0.16, rng.random()]), rng.uniform(0.15, 0.8), 0.99)
    uneven = laid / np.float32(255) * (1 + 0.12 * grain(rng, SHAPE, (3, 25)))
    page.colours *= (1 - uneven[..., None] * (1 - np.float32(colour))).clip(0, 1)


def _panel(rng: Generator, page: FlatPage) -> None:
    box = _box(rng, 12, 40)
    if rng.random() < 0.2:  # a side bar, a header or a footer that bleeds
        depth = int(log_uniform(rng, 30, 220))
        bars = [np.s_[:, :depth], np.s_[:, -depth:], np.s_[:depth, :], np.s_[-depth:, :]]
        box = bars[rng.integers(4)]
    _reverse(rng, page, box)


def _white_ink(rng: Generator, page: FlatPage) -> None:
    """Lighter than the paper, which is then a coloured one."""
    box = _box(rng, 30, 150)
    cover = 1 - real_page(rng, page.debian, SHAPE, log_uniform(rng, 1.5, 5) * WIDTH)[box]
    page.colours[box] = 1 + rng.uniform(0.25, 0.9) * cover.max(axis=2, keepdims=True)


def _reverse(rng: Generator, page: FlatPage, box: Area) -> None:
    """Light print on a ground of any depth, and on a pale one dark print too."""
    colour, ground = _colour(rng, 0.02, 0.8 if rng.random() < 0.4 else 0.4), page.colours[box]
    cover = 1 - real_page(rng, page.debian, SHAPE, log_uniform(rng, 1, 4) * WIDTH)[box]
    cover[int(len(cover) * rng.uniform(0.3, 2)) :] = 0
    ground[:] = colour + cover.max(axis=2, keepdims=True) * (1 - colour)
    if colour.mean() > 0.5 and rng.random() < 0.6:
        ground[: len(ground) // 2] = colour * (1 - cover[: len(ground) // 2])
    page.pictures[box] = 0.5 * local_maximum(closed(1 - cover.max(axis=2), THIN_PRINT) < 0.9, 21)


def _heading(rng: Generator, page: FlatPage) -> None:
    """Letters so heavy that closing does not remove them."""
    for _ in range(rng.integers(1, 4)):
        size, text = log_uniform(rng, 1, 7), "".join(rng.choice(_CHARACTERS, rng.integers(1, 12)))
        laid, corner = np.zeros(SHAPE, np.uint8), rng.integers([WIDTH // 2, HEIGHT]).tolist()
        weight = int(size * rng.uniform(2, 5))
        cv2.putText(laid, text, corner, int(rng.choice(_FACES)), size, 255, min(weight, 3))
        pen = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (weight, weight))
        cover = cv2.dilate(laid, pen)[..., None] / np.float32(255)
        page.colours += cover * (_colour(rng, 0, 0.87) - page.colours)


def _shapes(rng: Generator, page: FlatPage) -> None:
    """A logo, a bullet or a corner ornament."""
    for _ in range(rng.integers(1, 4)):
        middle, size = rng.random(2) * (WIDTH, HEIGHT), log_uniform(rng, 8, 120)
        colour, laid = _colour(rng, 0, 0.75), np.zeros(SHAPE, np.uint8)
        if rng.random() < 0.5:
            cv2.circle(laid, middle.astype(int).tolist(), int(size), 1, -1)
        else:
            cv2.fillPoly(laid, [(middle + rng.normal(0, size, (4, 2))).astype(np.int32)], 1)
        page.colours[laid > 0] = colour
        page.pictures[laid > 0] = 0.5 if colour.mean() > 0.25 else 0


def _picture(rng: Generator, page: FlatPage) -> None:
    box = _box(rng, 70, 70)
    if rng.random() < 0.7:
        _clear(page, with_margin(box, int(rng.integers(5, 30)), 1, SHAPE))
    shape = page.pictures[box].shape
    inside = np.ones(shape, np.uint8)
    if rng.random() < 0.12:
        inside = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, shape[::-1])
    picture = photograph(rng, page.debian, shape)
    if rng.random() < 0.15:  # a map, with its names and roads
        land = np.digitize(grain(rng, shape, log_uniform(rng, 6, 40)), [-1, -0.2, 0.5, 1.2])
        picture = np.array([_colour(rng, 0.65, 0.98) for _ in range(5)])[land]
        picture *= real_page(rng, page.debian, SHAPE, WIDTH)[box] ** 0.5
    page.colours[box][inside > 0] = picture[inside > 0]
    page.pictures[box][inside > 0] = 1


def _chart(rng: Generator, page: FlatPage) -> None:
    """Bars say what they mean by their shades, so they count as pictures."""
    rows, columns = box = _box(rng, 120, 200)
    _clear(page, box)
    if rng.random() < 0.3:
        page.colours[box], page.pictures[box] = _colour(rng, 0.75, 0.93), 0.5
    width, colour = int(log_uniform(rng, 10, 110)), _colour(rng, 0.2, 0.9)
    for left in range(columns.start, columns.stop - width, int(width * rng.uniform(1, 1.8))):
        top = int(rng.integers(rows.start, rows.stop - 20))
        colour = _colour(rng, 0.2, 0.9) if rng.random() < 0.7 else colour
        page.colours[top : rows.stop, left : left + width] = colour
        page.pictures[top : rows.stop, left : left + width] = 1
    page.colours[rows.stop - 2 : rows.stop, columns] = 0.1


_FURNITURE = {
    _tint: 5,
    _stripes: 3,
    _highlights: 3,
    _panel: 5,
    _heading: 3,
    _shapes: 2,
    _picture: 7,
    _chart: 3,
    _white_ink: 1,
}


def _clear(page: FlatPage, box: Area) -> None:
    page.colours[box], page.pictures[box] = 1, 0


def _box(rng: Generator, least_height: int, least_width: int) -> Area:
    """Some run off the page."""
    sides = []
    for least, whole in ((least_height, HEIGHT), (least_width, WIDTH)):
        length = log_uniform(rng, least, 0.8 * whole)
        if whole == WIDTH and rng.random() < 0.4:
            length = rng.uniform(0.7, 1.1) * whole
        start = int(np.clip(rng.uniform(-0.08, 1.08), 0, 1) * max(whole - length, 0))
        sides.append(slice(start, min(start + int(length) + 1, whole)))
    return sides[0], sides[1]


def _colour(rng: Generator, darkest: float, lightest: float) -> np.ndarray:
    """Grey or any hue, whose mean lies between these."""
    saturation = rng.uniform(0.2, 1) * (rng.random() < 0.7)
    hue = np.float32(colorsys.hsv_to_rgb(rng.random(), saturation, 1))
    level = rng.uniform(darkest, lightest)
    if hue.mean() >= level:
        return hue * np.float32(level / hue.mean())
    return 1 - (1 - hue) * np.float32((1 - level) / (1 - hue.mean()))
