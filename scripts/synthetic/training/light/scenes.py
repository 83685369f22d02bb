"""Pages as a scanner or a phone sees them, with the truth of where their paper is bare."""

import colorsys
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from bopkit.scan.light.network import SHAPE, THIN_PRINT
from bopkit.scan.rasters import as_luma, as_rgb, closed, local_maximum, local_minimum
from scripts.synthetic.training.fields import grain, log_uniform, pick
from scripts.synthetic.training.layouts import photograph, real_page

from .lamps import light_field
from .pages import flat_page

HEIGHT, WIDTH = SHAPE
NO, UNKNOWN, YES = range(3)
_BARE, _COVERED = 0.965, 0.93  # of the paper's brightness; in between either answer will do


def scene(rng: Generator, real: Path, debian: Path) -> tuple[np.ndarray, np.ndarray]:
    """RGB samples, and at half their resolution the truth for each of the network's maps."""
    page = flat_page(rng, debian)
    layers = np.dstack([page.colours, page.pictures]).astype(np.float32)
    on_a_desk = rng.random() < 0.4
    x, y = _view(rng, on_a_desk)
    layers = cv2.remap(layers, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
    colours = cv2.GaussianBlur(layers[..., :3], (0, 0), rng.uniform(0.3, 0.9))
    beyond = on_a_desk & ((x < 0) | (x > WIDTH - 1) | (y < 0) | (y > HEIGHT - 1))

    ground = local_minimum(closed(colours, THIN_PRINT).min(axis=2), 3)
    # Closing fills a panel's light print with white, and that must not pass for paper.
    ground = np.minimum(ground, 1 - 0.5 * (cv2.blur(ground, (31, 31)) < 0.6))
    ground[local_maximum(colours.min(axis=2), THIN_PRINT) > 1.1] = 0
    pictures = np.rint(2 * layers[..., 3]) * ~beyond
    paper = np.digitize(ground, [_COVERED, _BARE]) * (pictures != YES) * ~beyond
    truth = np.dstack([paper, pictures, YES * beyond])[::2, ::2].astype(np.uint8)

    if rng.random() < 0.2:
        back = real_page(rng, debian, SHAPE, log_uniform(rng, 1, 3) * WIDTH)[:, ::-1]
        colours *= 1 - rng.uniform(0.03, 0.2) * cv2.GaussianBlur(1 - back, (0, 0), 1.2)
    colours += rng.choice([0, 0.1, 0.3]) * rng.random() * (1 - colours)  # ink is never quite black
    light = light_field(rng, real) if (pictures != YES).any() else np.float32(1)
    seen = colours * light / max(colours.max(), 1)
    if beyond.any():
        seen[beyond] = (_desk(rng, debian, x, y) * light ** rng.choice([0, 1]))[beyond]
    return _digitised(rng, seen), truth


def _view(rng: Generator, on_a_desk: bool) -> tuple[np.ndarray, np.ndarray]:
    """For each pixel, the place on the page that it shows."""
    corners = np.float32([(0, 0), (WIDTH, 0), (WIDTH, HEIGHT), (0, HEIGHT)])
    is_scan, middle = rng.random() < 0.5, corners.mean(axis=0)
    turn = rng.normal(0, rng.choice([0, 0.02]) if is_scan else rng.choice([0.02, 0.2]))
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    scale = rng.uniform(0.85 if is_scan else 0.65, 1.02, 2) if on_a_desk else np.ones(2)
    placed = (corners - middle) * scale @ rotation + middle + on_a_desk * rng.normal(0, 25, 2)
    placed += rng.normal(0, 0 if is_scan else 18, (4, 2))
    matrix = cv2.getPerspectiveTransform(np.float32(placed), corners)
    pixels = np.dstack(np.meshgrid(np.arange(WIDTH), np.arange(HEIGHT))).astype(np.float32)
    x, y = cv2.split(cv2.perspectiveTransform(pixels, matrix))
    if not is_scan:
        size, depth = log_uniform(rng, 30, 200), rng.uniform(0, 0.06)
        x, y = (each + depth * size * grain(rng, SHAPE, size) for each in (x, y))
    return x, y


def _desk(rng: Generator, debian: Path, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    kind = pick(rng, {"lid": 3, "wood": 3, "stone": 3, "clutter": 2})
    if kind == "clutter":
        return photograph(rng, debian, SHAPE)
    hue, saturation, value = rng.random(), rng.uniform(0, 0.6) ** 2, rng.uniform(0.1, 0.9)
    sizes = [log_uniform(rng, 0.7, 3), log_uniform(rng, 4, 50)]
    if kind == "lid":
        saturation, value = saturation / 4, rng.choice([0.03, 0.1, rng.uniform(0.1, 0.8)])
    elif kind == "wood":
        hue, saturation = rng.uniform(0.03, 0.12), rng.uniform(0.3, 0.85)
        order = rng.choice([-1, 1])
        sizes = [(size, 12 * size)[::order] for size in (sizes[0], sizes[1] / 3)]
    texture = 1 + sum(rng.uniform(0, 0.1) * grain(rng, SHAPE, size) for size in sizes)
    desk = texture[..., None] * np.float32(colorsys.hsv_to_rgb(hue, saturation, value))
    outside = np.maximum(abs(x - WIDTH / 2) - WIDTH / 2, abs(y - HEIGHT / 2) - HEIGHT / 2).clip(0)
    if rng.random() < 0.3:  # the edges of a book's other leaves
        stacked = (abs(x - WIDTH / 2) - WIDTH / 2 < rng.uniform(8, 110)) & (
            abs(y / HEIGHT - 0.5) < 0.5
        )
        leaves = rng.uniform(0.4, 0.85) * (
            1 + rng.uniform(0.03, 0.15) * grain(rng, SHAPE, (80, 0.8))
        )
        leaves *= 1 + 0.12 * grain(rng, SHAPE, (200, 8))
        desk[stacked] = leaves[stacked, None] * np.float32([1, 0.9, 0.75]) ** rng.uniform(0, 3)
    return desk * (1 - rng.uniform(0, 0.6) * np.exp(-outside / rng.uniform(1, 12)))[..., None]


def _digitised(rng: Generator, seen: np.ndarray) -> np.ndarray:
    seen = cv2.GaussianBlur(seen.astype(np.float32), (0, 0), 0.4)
    noise = rng.standard_normal((*SHAPE, 1), np.float32)
    samples = (255 * seen + log_uniform(rng, 0.2, 4) * noise).clip(0, 255).astype(np.uint8)
    return as_saved(rng, samples, jpeg_share=0.5)


def as_saved(rng: Generator, samples: np.ndarray, jpeg_share: float) -> np.ndarray:
    """Now and then in grey, or through JPEG."""
    if rng.random() < 0.15:
        samples = as_rgb(as_luma(samples))
    if rng.random() < jpeg_share:
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(70, 98))]
        samples = cv2.imdecode(cv2.imencode(".jpg", samples, quality)[1], cv2.IMREAD_COLOR)
    return samples
