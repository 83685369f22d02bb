"""Flat pages for scenes: print, leaflets, manuscripts, and designs that could pass for a desk."""

import cv2
import numpy as np
from numpy.random import Generator

from bopkit.scan.sheet.network import SIDE
from scripts.synthetic.training.fields import log_uniform, pick
from scripts.synthetic.training.layouts import photograph

from .stock import PIECE, Stock
from .surroundings import SQUARE, any_colour, over, plain


def with_a_design(rng: Generator, stock: Stock, page: np.ndarray) -> np.ndarray:
    """What could pass for a desk: bands and borders that bleed, or a page round a plate."""
    gaps = [int(SIDE * rng.choice([0, log_uniform(rng, 0.03, 0.33)])) for _ in "ltrb"]
    if rng.random() < 0.4:
        gaps = [int(SIDE * log_uniform(rng, 0.03, 0.2))] * 4
    field = np.s_[gaps[0] : SIDE - gaps[1], gaps[2] : SIDE - gaps[3]]
    kind = pick(rng, {"lettered": 4, "coloured": 1.5, "picture": 2, "mount": 2.5, "rule": 1})
    if kind == "picture":
        ground = photograph(rng, stock.debian, SQUARE)
    elif kind == "coloured":
        ground = plain(0.15 + 0.8 * rng.permutation([0, rng.random(), rng.uniform(0.4, 1)]))
    elif kind == "lettered":
        letters = 1 - cv2.resize(stock.drawn(rng, "page")[100:300, 80:280], SQUARE).min(axis=2)
        ground = over(plain(any_colour(rng, 0.03, 0.6)), plain(np.ones(3)), letters)
    else:
        ground = cv2.resize(stock.drawn(rng, "paper"), SQUARE) * rng.uniform(0.85, 1)
        page = page * ground * any_colour(rng, 0.6) if rng.random() < 0.4 else page * ground
        if kind == "mount" and rng.random() < 0.6:
            page = photograph(rng, stock.debian, SQUARE)
    ground[field] = cv2.resize(page, ground[field].shape[1::-1], interpolation=cv2.INTER_AREA)
    if kind == "rule":
        ends = (gaps[2], gaps[0]), (SIDE - gaps[3], SIDE - gaps[1])
        cv2.rectangle(ground, *ends, any_colour(rng, 0, 0.4).tolist(), int(rng.integers(1, 8)))
    return ground


def any_page(
    rng: Generator,
    stock: Stock,
    aspect: float,
    paper: np.ndarray | None = None,
    bleeds: float = 0.25,
) -> np.ndarray:
    """Flat, on its paper."""
    kinds = {"print": 12, "plate": 3, "manuscript": 1, "real": 1, "ruled": 1, "blank": 0.6}
    kind = pick(rng, kinds | ({"leaflet": 2, "cover": 1} if paper is None else {"leaflet": 0.5}))
    if paper is None and kind in ("manuscript", "real"):
        page = stock.manuscript(rng) if kind == "manuscript" else stock.real_sheet(rng)
        return page / max(float(page.max()), 0.5)
    page = _layout(rng, stock) ** np.float32(rng.uniform(0.7, 2.5))
    width = int(min(400, 560 * aspect) * rng.choice([1, 1, rng.uniform(0.4, 1)]))
    left = rng.integers(400 - width + 1)
    page = page[: int(width / aspect), left : left + width]
    if kind == "leaflet":
        page = page * _collage(rng, stock, page.shape)
    elif kind in ("ruled", "blank"):
        page[int(len(page) * rng.uniform(-0.5, 0.5) > 0) * rng.integers(len(page)) :] = 1
    if rng.random() > (0.7 if kind == "leaflet" else bleeds if paper is None else 0.08):
        margins = (rng.uniform(0.01, 0.15, 4) * np.repeat(page.shape[:2], 2)).astype(int)
        page = cv2.copyMakeBorder(page, *margins, cv2.BORDER_CONSTANT, value=(1, 1, 1))
    if kind == "ruled":
        pitch, colour = rng.integers(7, 22), any_colour(rng, 0.6)
        page[::pitch] *= colour
        page[:, rng.integers(15, 60) :: rng.choice([pitch, 999])] *= colour
    elif kind == "plate":
        _add_bleeding_plate(rng, stock, page)
    elif kind == "cover":
        page = 1 - page.min(axis=2, keepdims=True) * (1 - any_colour(rng, 0.05, 0.6))
    paper = stock.drawn(rng, "paper") if paper is None else paper
    return page * cv2.resize(paper.astype(np.float32), page.shape[1::-1])


def _layout(rng: Generator, stock: Stock) -> np.ndarray:
    """Some have four in one, for print as fine as a textbook's."""
    if rng.random() < 0.7:
        return stock.drawn(rng, "page")
    rows = [np.hstack([stock.drawn(rng, "page")[40:-40, 40:-40] for _ in "lr"]) for _ in "tb"]
    return cv2.resize(np.vstack(rows), PIECE["page"].shape[1::-1], interpolation=cv2.INTER_AREA)


def _add_bleeding_plate(rng: Generator, stock: Stock, page: np.ndarray) -> None:
    """Along a side or two, where it is easily taken for the desk."""
    for quarters in rng.choice(4, rng.choice([1, 1, 2]), replace=False):
        side = np.rot90(page, quarters)
        plate = side[: max(int(len(side) * rng.uniform(0.08, 0.5)), 8)]
        plate[:] = photograph(rng, stock.debian, plate.shape[:2])


def _collage(rng: Generator, stock: Stock, shape: tuple[int, ...]) -> np.ndarray:
    collage = np.ones(shape, np.float32)
    for row in np.array_split(collage, rng.integers(1, 5)):
        for tile in np.array_split(row, rng.integers(1, 5), axis=1):
            if rng.random() < 0.4:
                tile[:] = photograph(rng, stock.debian, tile.shape[:2])
            elif rng.random() < 0.7:
                tile[:] = any_colour(rng, 0.4, 1)
    return collage
