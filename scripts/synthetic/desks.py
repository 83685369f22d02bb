"""Sheets on desks, under thumbs and shadows. The network is measured on them, and learns others."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator
from skimage import data

from .photographing import Curl, Photograph, Pose, photograph, wooden_desk

SHAPE = (1400, 1050)
SENTENCE = "the quick brown fox jumps over 12 lazy dogs while Seven Wizards pack my box 4.50"
SIZES = {
    "letter": (1400, 990),
    "form": (1400, 1080),
    "receipt": (1400, 480),
    "card": (620, 1000),
    "cover": (1300, 900),
    "notepad": (1300, 850),
}


class Trial(NamedTuple):
    photo: Photograph
    ink: np.ndarray
    """Where the page's words are."""
    thumb: np.ndarray


def make_trial(desk: str, rng: Generator) -> Trial:
    page, ink = _page(rng.choice(list(SIZES)), rng)
    pose = Pose(
        pitch=rng.uniform(-5, 35),
        yaw=rng.normal(0, 8),
        roll=np.clip(rng.normal(0, 15), -45, 45),
        fill=rng.uniform(0.45, 0.85),
        shift=tuple(rng.normal(0, 0.03, 2)),
    )
    photo = photograph(page, DESKS[desk](rng), pose, Curl(*rng.uniform(-8, 8, 2)), rng)
    image, bare = photo.image, photo.image.copy()
    if rng.random() < 0.25:
        _put_thumb(image, photo.corners, rng)
    thumb = (image != bare).any(axis=2)
    if rng.random() < 0.5:
        image = _with_shadow(image, rng)
    return Trial(photo._replace(image=image), ink, thumb)


def _page(kind: str, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    height, width = SIZES[kind]
    paper = {"card": rng.uniform(150, 250, 3), "cover": rng.uniform(20, 130, 3)}
    page = np.full((height, width, 3), paper.get(kind, rng.uniform(232, 248, 3)), np.uint8)
    margin = int(rng.uniform(0.03, 0.12) * width)
    if kind == "form":
        page[: height // 9] = rng.uniform(90, 220, 3)
        cv2.rectangle(page, (margin, height // 6), (width - margin, height - margin), (40,) * 3, 3)
    if kind in ("form", "notepad"):
        page[height // 6 : height - margin : 48, margin:-margin] = (90, 110, 170)
    if kind in ("card", "cover"):
        picture = cv2.resize(data.coffee(), (width // 2, height // 3))
        page[-margin - height // 3 : -margin, margin : margin + width // 2] = picture

    ink = np.zeros((height, width), np.uint8)
    size = rng.uniform(1, 2) if kind in paper else rng.uniform(0.6, 0.9)
    for y in range(margin + int(25 * size), int(height * rng.uniform(0.5, 0.97)), int(40 * size)):
        line = " ".join(rng.choice(SENTENCE.split(), rng.integers(2, 20)))
        cv2.putText(ink, line, (margin, y), cv2.FONT_HERSHEY_SIMPLEX, size, 255, 2)
    ink[:, -margin:] = 0
    page[ink > 127] = 235 if kind == "cover" else rng.uniform(20, 110)
    return page, ink


def _put_thumb(image: np.ndarray, corners: np.ndarray, rng: Generator) -> None:
    start, end = np.roll(corners, rng.integers(4), axis=0)[:2]
    place = start + rng.uniform(0.2, 0.8) * (end - start)
    outward = place - corners.mean(axis=0)
    tip, wrist = np.rint([place, place + 3 * outward]).astype(int).tolist()
    cv2.line(image, tip, wrist, (190, 135, 110), 70, cv2.LINE_AA)


def _with_shadow(image: np.ndarray, rng: Generator) -> np.ndarray:
    """That of the hand and the phone."""
    light = np.ones((SHAPE[0] // 10, SHAPE[1] // 10), np.float32)
    middle = rng.uniform((0, 0.6), 1) * light.shape[::-1]
    box = cv2.boxPoints((middle.tolist(), rng.uniform(30, 90, 2).tolist(), rng.uniform(0, 90)))
    cv2.fillPoly(light, [box.astype(int)], rng.uniform(0.5, 0.8))
    light = cv2.resize(cv2.GaussianBlur(light, (0, 0), rng.uniform(0.7, 4)), SHAPE[::-1])
    return (image * light[..., None]).astype(np.uint8)


def _tinted(texture: np.ndarray, colour: np.ndarray) -> np.ndarray:
    return (texture[..., None] * colour).clip(0, 255).astype(np.uint8)


def _wood(rng: Generator) -> np.ndarray:
    return wooden_desk(SHAPE, rng, rng.uniform(0.3, 1.4) * rng.normal((150, 110, 75), 8))


def _white(rng: Generator) -> np.ndarray:
    return _tinted(np.ones(SHAPE), rng.uniform(205, 235) + rng.normal(0, 3, 3))


def _carpet(rng: Generator) -> np.ndarray:
    pile = cv2.GaussianBlur(rng.standard_normal(SHAPE), (0, 0), rng.uniform(1, 4))
    return _tinted(1 + rng.uniform(0.1, 0.3) * pile / pile.std(), rng.uniform(50, 170, 3))


def _cloth(rng: Generator) -> np.ndarray:
    y, x = np.indices(SHAPE) / rng.uniform(6, 90)
    checks = (x + 0.2 * y).astype(int) % 2 + np.floor(y - 0.2 * x) % 2
    return _tinted(1 - rng.uniform(0.1, 0.3) * checks, rng.uniform(100, 230, 3))


def _ground(rng: Generator) -> np.ndarray:
    texture = (data.brick, data.grass, data.gravel)[rng.integers(3)]()
    return _tinted(cv2.resize(texture, SHAPE[::-1]) / 128, rng.uniform(80, 160, 3))


def _clutter(rng: Generator) -> np.ndarray:
    """A desk with its own edge in view, and with books, pens and cups on it."""
    desk = _wood(rng)
    far_edge = rng.integers(0, 200, 2)
    floor = np.array([(0, 0), (SHAPE[1], 0), (SHAPE[1], far_edge[0]), (0, far_edge[1])])
    cv2.fillPoly(desk, [floor], rng.uniform(10, 120, 3).tolist(), cv2.LINE_AA)
    for _ in range(3):
        book, pen, cup = (rng.random((3, 2)) * SHAPE[::-1]).astype(int)
        colours = rng.uniform(10, 200, (3, 3)).tolist()
        box = cv2.boxPoints((book.tolist(), rng.uniform(150, 500, 2).tolist(), rng.uniform(0, 90)))
        cv2.fillPoly(desk, [box.astype(int)], colours[0], cv2.LINE_AA)
        nib = pen + rng.integers(-300, 300, 2)
        cv2.line(desk, pen.tolist(), nib.tolist(), colours[1], 18, cv2.LINE_AA)
        cv2.circle(desk, cup.tolist(), 80, colours[2], -1, cv2.LINE_AA)
    return desk


def _scene(rng: Generator) -> np.ndarray:
    """The sheet is held up in a room."""
    scene = (data.astronaut, data.coffee, data.chelsea, data.rocket)[rng.integers(4)]()
    return cv2.resize(scene, SHAPE[::-1], interpolation=cv2.INTER_CUBIC)


DESKS: dict[str, Callable[[Generator], np.ndarray]] = {
    "wood": _wood,
    "white": _white,
    "carpet": _carpet,
    "cloth": _cloth,
    "ground": _ground,
    "clutter": _clutter,
    "scene": _scene,
}
