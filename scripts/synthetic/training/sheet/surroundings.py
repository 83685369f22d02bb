"""What lies round a sheet: desks, cloths, clutter and hands. Colours are RGB from 0 to 1."""

import colorsys

import cv2
import numpy as np
from numpy.random import Generator

from bopkit.scan.sheet.network import SIDE
from scripts.synthetic.training.fields import log_uniform, pick
from scripts.synthetic.training.layouts import photograph

from .stock import Stock

SQUARE = SIDE, SIDE
_SKINS = np.float32([(0.95, 0.76, 0.66), (0.85, 0.6, 0.48), (0.68, 0.45, 0.32), (0.4, 0.26, 0.19)])


def noise(rng: Generator, across: float, down: float | None = None, side: int = SIDE) -> np.ndarray:
    """Of about unit variance, with so many bumps across the picture and down it."""
    bumps = rng.standard_normal((int(down or across) + 2, int(across) + 2), np.float32)
    return cv2.resize(bumps, (side, side), interpolation=cv2.INTER_CUBIC)


def any_colour(rng: Generator, darkest: float = 0.03, lightest: float = 0.95) -> np.ndarray:
    saturation = rng.uniform(0, rng.choice([0.1, 0.4, 0.9]))
    return np.float32(colorsys.hsv_to_rgb(rng.random(), saturation, rng.uniform(darkest, lightest)))


def times(image: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """By a grey gain. Many times faster than broadcasting."""
    return image * cv2.merge([gain.astype(np.float32)] * 3)


def over(under: np.ndarray, image: np.ndarray, cover: np.ndarray) -> np.ndarray:
    cover = cover.astype(np.float32)
    return cv2.blendLinear(image.astype(np.float32), under.astype(np.float32), cover, 1 - cover)


def plain(colour: np.ndarray) -> np.ndarray:
    return cv2.merge([np.full(SQUARE, level, np.float32) for level in colour])


def spread_out(rng: Generator, image: np.ndarray, zoom: float = 1) -> np.ndarray:
    """Turned at random, and mirrored until it fills the square."""
    turn = rng.choice([0, 90, 180, 270]) + rng.normal(0, rng.choice([3, 25]))
    middle = np.array(image.shape[1::-1]) / 2
    matrix = cv2.getRotationMatrix2D(middle, turn, zoom * SIDE / min(image.shape[:2]))
    matrix[:, 2] += SIDE / 2 - middle
    return cv2.warpAffine(image, matrix, SQUARE, borderMode=cv2.BORDER_REFLECT)


def cast_shadow(rng: Generator, under: np.ndarray, cover: np.ndarray, reach: float) -> np.ndarray:
    """A soft one to one side, and a thin one where the thing touches."""
    small = cv2.resize(cover.astype(np.float32), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    gain = np.ones_like(small)
    for distance in (rng.uniform(0.2, 1.2), log_uniform(rng, 1, 1 + reach)):
        shift = np.column_stack([np.identity(2), rng.normal(0, distance, 2)])
        moved = cv2.warpAffine(small, shift, small.shape, borderMode=cv2.BORDER_REPLICATE)
        moved = cv2.GaussianBlur(moved, (0, 0), 0.3 + distance * log_uniform(rng, 0.04, 0.8))
        depth = rng.uniform(0, 0.6) * (1 + 0.4 * noise(rng, 3, side=len(small)))
        gain *= 1 - depth.clip(0, 0.8) * moved
    return times(under, cv2.resize(gain, SQUARE))


def desk(rng: Generator, stock: Stock) -> np.ndarray:
    surface = _surface(rng, stock)
    if rng.random() < 0.2:  # the table ends, or a mat lies on it
        y, x = np.indices(SQUARE) - SIDE / 2
        turn = rng.integers(4) * np.pi / 2 + rng.normal(0, 0.2)
        beyond = x * np.cos(turn) + y * np.sin(turn) > rng.uniform(0.1, 0.48) * SIDE
        surface = over(surface, _surface(rng, stock), beyond)
    for _ in range(rng.choice([0, 0, 1, 2, 3, 5])):
        surface = _with_a_thing(rng, stock, surface)
    return surface


def _surface(rng: Generator, stock: Stock) -> np.ndarray:
    kinds = {_wood: 5, _stone: 4, _white_cloth: 4, _real: 4, _texture: 4, _checks: 1, _room: 3}
    surface = pick(rng, kinds)(rng, stock)
    if rng.random() < 0.25:  # a sheen
        sheen = rng.uniform(0.1, 0.6) * (noise(rng, 1.5) - 0.3).clip(0, 1)
        surface = over(surface, plain(np.ones(3)), sheen)
    return surface


def _wood(rng: Generator, _: Stock) -> np.ndarray:
    hue, saturation, value = rng.uniform(0.03, 0.12), rng.uniform(0.1, 0.9), rng.uniform(0.2, 0.95)
    grain = sum(rng.uniform(0, 0.07) * noise(rng, *n) for n in ((2, 14), (6, 60), (25, 220)))
    if rng.random() < 0.4:  # planks
        width, gap = int(rng.uniform(40, 200)), rng.integers(1, 5)
        for top in range(rng.integers(width), SIDE, width):
            grain[top : top + width] += rng.normal(0, 0.07)
            grain[top : top + gap] -= rng.uniform(0.2, 0.7)
    return spread_out(rng, times(plain(colorsys.hsv_to_rgb(hue, saturation, value)), 1 + grain))


def _stone(rng: Generator, _: Stock) -> np.ndarray:
    roughness = rng.choice([0.015, 0.06, 0.15])
    grain = sum(rng.uniform(0, roughness) * noise(rng, bumps) for bumps in (5, 20, 80, 250))
    return times(plain(any_colour(rng)), 1 + grain)


def _white_cloth(rng: Generator, stock: Stock) -> np.ndarray:
    """A bed, or more paper: it has the sheet's colour, and creases too."""
    colour = np.float32(rng.uniform(0.72, 1.05) * (1 - rng.uniform(0, 0.12) * rng.random(3)))
    if rng.random() < 0.5:
        creases = spread_out(rng, stock.real_creases(rng), rng.uniform(0.4, 1))
        return creases ** np.float32(rng.uniform(0.5, 1.3)) * colour / np.median(creases) ** 0.5
    ridges = sum(abs(noise(rng, bumps, bumps * rng.uniform(1, 3))) / bumps for bumps in (3, 7))
    if rng.random() < 0.6:  # the flat facets of paper that was crumpled and smoothed out
        ridges = sum(_facets(rng, count) * rng.uniform(0.3, 1) for count in (12, 50))
    slope = np.gradient(cv2.GaussianBlur(ridges, (0, 0), rng.uniform(0.5, 3)), axis=0)
    shade = np.exp(rng.uniform(0.02, 0.16) * (slope / slope.std()).clip(-3, 1.5))
    return spread_out(rng, times(plain(colour), shade), 1.2)


def _facets(rng: Generator, count: int) -> np.ndarray:
    """Heights: a sum of ridges, each of which dies away round a place of its own."""
    y, x = np.indices((SIDE // 2, SIDE // 2), np.float32)
    height, reach = np.zeros_like(x), SIDE / 3 / count**0.5
    for across, down, turn, depth in rng.random((count, 4)).tolist():
        dx, dy = x - across * SIDE / 2, y - down * SIDE / 2
        beside = abs(dx * float(np.cos(7 * turn)) + dy * float(np.sin(7 * turn)))
        height += (depth - 0.5) * np.exp(-beside / (reach / 3) - (dx * dx + dy * dy) / reach**2)
    return reach * cv2.resize(height, SQUARE)


def _texture(rng: Generator, stock: Stock) -> np.ndarray:
    texture = spread_out(rng, stock.texture(rng), log_uniform(rng, 0.4, 2))
    mean = np.float32(cv2.mean(texture)[:3])
    return mean + np.float32(rng.uniform(0.4, 1)) * (texture - mean)


def _real(rng: Generator, stock: Stock) -> np.ndarray:
    patch = stock.real_desk(rng)
    return spread_out(rng, patch, len(patch) / SIDE * rng.uniform(0.5, 1.1)) * rng.uniform(0.9, 1.2)


def _checks(rng: Generator, _: Stock) -> np.ndarray:
    rows, columns = np.indices(SQUARE) // int(log_uniform(rng, 4, 60)) % 2
    cover = (rows + rng.integers(2) * columns) / 2
    return spread_out(rng, over(plain(any_colour(rng)), plain(any_colour(rng)), cover))


def _room(rng: Generator, stock: Stock) -> np.ndarray:
    return cv2.GaussianBlur(photograph(rng, stock.debian, SQUARE), (0, 0), rng.uniform(0.6, 3))


def _with_a_thing(rng: Generator, stock: Stock, surface: np.ndarray) -> np.ndarray:
    """A pen, a cup, a phone, a keyboard or a sleeve."""
    cover, place = np.zeros(SQUARE, np.uint8), rng.integers(SIDE, size=2)
    end = (place + rng.normal(0, rng.choice([1, 100]), 2)).astype(int)
    if rng.random() < 0.6:
        cv2.line(cover, place.tolist(), end.tolist(), 1, int(log_uniform(rng, 4, 100)))
    else:
        box = cv2.boxPoints((place.tolist(), rng.uniform(30, 200, 2).tolist(), rng.normal(0, 20)))
        cv2.fillPoly(cover, [box.astype(np.int32)], 1)
    look = pick(rng, {_stone: 3, _texture: 1, _checks: 0.5, _white_cloth: 1.5})(rng, stock)
    return over(cast_shadow(rng, surface, cover, 8), look, cover)


def hand(rng: Generator, place: np.ndarray, outward: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Its look and its cover. A thumb, or some fingers, reach in over `place` on a sheet's edge."""
    width, cover = log_uniform(rng, 12, 42), np.zeros(SQUARE, np.uint8)
    bearing = np.arctan2(*outward[::-1]) + rng.normal(0, 0.5)
    along, beside = (np.array([np.cos(a), np.sin(a)]) for a in (bearing, bearing + np.pi / 2))
    nails, count = np.zeros(SQUARE, np.uint8), rng.choice([1, 1, 1, 2, 3, 4])
    for offset in np.arange(count) - (count - 1) / 2:
        tip = place + width * (1.2 * offset * beside - rng.uniform(-0.2, 1.2) * along)
        knuckle = place + width * (offset * beside + 3 * along + rng.normal(0, 0.3, 2))
        cv2.line(cover, np.int32(tip).tolist(), np.int32(knuckle).tolist(), 1, int(width))
        root = tip + 0.3 * width * along
        cv2.line(nails, np.int32(tip).tolist(), np.int32(root).tolist(), 1, int(0.6 * width))
    palm, elbow = (np.int32(place + far * width * along).tolist() for far in (4, 30))
    cv2.line(cover, palm, elbow, 1, int(3.2 * width))
    depth = cv2.distanceTransform(cover, cv2.DIST_L2, 3) / width
    shade = 1 - rng.uniform(0.15, 0.5) * np.exp(-5 * depth) + 0.05 * noise(rng, 25)
    shade += rng.normal(0.08, 0.1) * cv2.blur(nails.astype(np.float32), (3, 3))
    skin = _SKINS[rng.integers(len(_SKINS))] * rng.uniform(0.6, 1.05) * rng.normal(1, 0.03, 3)
    return times(plain(skin), shade), cover.astype(np.float32)
