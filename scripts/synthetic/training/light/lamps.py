"""Fields of light: made-up ones, and real ones read from photographs of known pages."""

import colorsys
from dataclasses import replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pypdfium2
from numpy.random import Generator
from PIL import Image

from bopkit.api.single_pages import as_one_page
from bopkit.pipeline.analyse import Analyse
from bopkit.pipeline.options import Cleaning
from bopkit.pipeline.stage import run_stages
from bopkit.pipeline.stages.geometry import resample
from bopkit.scan.light.network import SHAPE, THIN_PRINT
from bopkit.scan.rasters import as_luma, closed, filled, local_minimum
from scripts.synthetic.training.fields import grain, log_uniform, pick
from scripts.synthetic.training.layouts import labelled_outlines

HEIGHT, WIDTH = SHAPE
_MATCHED_HEIGHT = 1400  # pixels, at which features can still be found in print


def light_field(rng: Generator, real: Path) -> np.ndarray:
    """RGB: what a blank sheet would look like. It is 1 for white, and may be more."""
    light = np.ones((*SHAPE, 3), np.float32)
    kind = pick(rng, {"scanner": 3, "room": 4.5, "photographed": 2.5})
    if kind == "photographed":
        light = _real_light(rng, real)
    elif kind == "room":
        light *= np.exp(rng.uniform(0, 0.25) * grain(rng, SHAPE, 200))[..., None]
        for _ in range(rng.integers(4)):
            light *= pick(rng, _IN_A_ROOM)(rng)
        light *= lamp_colours(rng)
    elif rng.random() < 0.4:
        light *= pick(rng, {_gutter: 2, _folds: 2, shadow_field: 1})(rng)
    if kind != "scanner" and rng.random() < 0.3:  # a camera makes colours more vivid
        strongest = light.max(axis=2, keepdims=True)
        light = (strongest + rng.uniform(1, 1.7) * (light - strongest)).clip(0.005)
    if kind == "scanner" or rng.random() < 0.5:
        light *= paper_colour(rng)
    brightest = rng.uniform(0.85, 1.08) if kind == "scanner" else rng.uniform(0.62, 1.12)
    return light * np.float32(brightest / np.quantile(light[::8, ::8], 0.98))


def _across(rng: Generator, turn: float, wobble: float = 0) -> np.ndarray:
    """The distance from a line through a random point."""
    y, x = (np.arange(side, dtype=np.float32) - rng.uniform(0.05, 0.95) * side for side in SHAPE)
    distance = y[:, None] * float(np.cos(turn)) + x * float(np.sin(turn))
    return distance + wobble * grain(rng, SHAPE, 60) if wobble else distance


def _rising(values: np.ndarray) -> np.ndarray:
    return (1 + np.tanh(values / 2)) / 2


def shadow_field(rng: Generator) -> np.ndarray:
    """Of an edge, a phone or a hand, in sun or under a lamp. The sky makes it blue."""
    inside = _across(rng, rng.uniform(0, 7), rng.choice([0, 4, 25]))
    if rng.random() < 0.4:
        inside = np.minimum(inside, _across(rng, rng.uniform(0, 7), 4))
    elif rng.random() < 0.4:
        size = log_uniform(rng, 25, 120)
        inside = size * (grain(rng, SHAPE, size) - rng.uniform(-1, 1))
    shadow = _rising(inside * float(rng.choice([-1, 1]) / log_uniform(rng, 1.2, 40)))
    colour = np.exp(np.float32([-1, 0, 1]) * rng.normal(0.04, 0.12) + rng.normal(0, 0.02, 3))
    return 1 - shadow[..., None] * (1 - np.float32(rng.uniform(0.25, 0.85) * colour))


def _folds(rng: Generator) -> np.ndarray:
    """Each side of a fold faces the light in its own way, and bends back further off."""
    shade = np.zeros(SHAPE, np.float32)
    for _ in range(rng.integers(1, 5)):
        turn = rng.choice([0, 0, np.pi / 2, rng.uniform(0, 7)]) + rng.normal(0, 0.03)
        across = _across(rng, turn, rng.uniform(0, 3))
        slope = np.tanh(across / rng.uniform(0.7, 4)) * np.exp(-abs(across) / rng.uniform(20, 300))
        shade += rng.normal(0, 0.12) * slope * (1 + 0.35 * grain(rng, SHAPE, 70))
    return np.exp(shade)[..., None]


def _crumples(rng: Generator) -> np.ndarray:
    """A surface of ridges, lit from one side."""
    surface = sum(size * abs(grain(rng, SHAPE, size)) for size in rng.uniform(1, 3) * np.r_[12, 35])
    down, across = np.gradient(surface)
    turn = rng.uniform(0, 7)
    slope = np.float32(down * np.cos(turn) + across * np.sin(turn))
    return np.exp(rng.uniform(0.03, 0.25) * slope.clip(-2.5, 1.5))[..., None]


def _panels(rng: Generator) -> np.ndarray:
    """A folded letter's, laid flat: level bands from edge to edge, each in its own light."""
    shade = np.zeros(SHAPE, np.float32)
    for turn, count in ((0, rng.integers(1, 4)), (np.pi / 2, rng.integers(2))):
        for _ in range(count):
            across = _across(rng, turn + rng.normal(0, 0.006), rng.uniform(0, 1))
            step = np.tanh(across / rng.uniform(0.7, 3)) * (1 + 0.25 * grain(rng, SHAPE, 150))
            shade += rng.normal(0, 0.065) * step * np.exp(-abs(across) / rng.uniform(200, 1500))
    return np.exp(shade[..., None] * np.float32(rng.normal(1, 0.06, 3)))


def _coloured_facets(rng: Generator) -> np.ndarray:
    """Daylight and a coloured lamp fall from opposite sides, so each slope has a hue of its own."""
    lamp = np.float32(rng.permutation([1, rng.uniform(0.4, 1), rng.uniform(0, 0.3)]))
    slopes = np.log(_crumples(rng))
    slopes = cv2.resize(slopes[: HEIGHT // 2, : WIDTH // 2], (WIDTH, HEIGHT))
    side = _across(rng, rng.uniform(0, 7)) / rng.uniform(100, 400)
    share = _rising(rng.uniform(0.5, 2) * slopes / (slopes.std() + 1e-6) + side + rng.normal(0, 1))
    return rng.uniform(0.6, 0.9) * (1 - share[..., None]) + 1.1 * share[..., None] * lamp


def _gutter(rng: Generator) -> np.ndarray:
    x = np.arange(WIDTH, dtype=np.float32) - rng.choice([0, WIDTH, rng.uniform(0.4, 0.6) * WIDTH])
    shade = rng.uniform(0.15, 0.75) * np.exp(-abs(x) / log_uniform(rng, 8, 90))
    return np.float32(1 - shade)[None, :, None]


_IN_A_ROOM = {
    shadow_field: 5,
    _folds: 3,
    _panels: 3,
    _crumples: 3,
    _coloured_facets: 1.5,
    _gutter: 1,
}


def lamp_colours(rng: Generator) -> np.ndarray:
    """Two of them, each with a side of the page. Some are of a party's colours."""
    most = 1 if rng.random() < 0.25 else 0.25
    hues = rng.random() + np.array([0, rng.normal(0, 0.12)])
    first, second = (np.float32(colorsys.hsv_to_rgb(h % 1, rng.uniform(0, most), 1)) for h in hues)
    share = _rising(_across(rng, rng.uniform(0, 7)) / rng.uniform(40, 300))[..., None]
    return first + share * (second - first)


def paper_colour(rng: Generator) -> np.ndarray:
    """White, coloured, or yellowed with brown edges and stains."""
    if rng.random() < 0.55:
        return np.float32(1 - 0.04 * rng.random(3))
    if rng.random() < 0.3:
        return np.float32(colorsys.hsv_to_rgb(rng.random(), rng.uniform(0.05, 0.55), 1))
    y, x = (np.minimum(np.arange(side), np.arange(side)[::-1]).astype("f4") for side in SHAPE)
    age = rng.uniform(0, 0.3) * np.exp(-np.minimum(y[:, None], x) / log_uniform(rng, 10, 80))
    stains = grain(rng, SHAPE, log_uniform(rng, 8, 90)) + 0.1 * grain(rng, SHAPE, 5)
    age += rng.uniform(0, 0.35) * _rising((stains - rng.uniform(0.7, 3)) * log_uniform(rng, 2, 20))
    age += rng.uniform(0, 0.02) * grain(rng, SHAPE, log_uniform(rng, 1.5, 20))
    brown = np.float32([0.6, 0.8, 1]) ** rng.uniform(0.3, 2)
    return np.exp(-(age[..., None] + rng.uniform(0, 0.7)) * brown)


def _real_light(rng: Generator, real: Path) -> np.ndarray:
    names = list(labelled_outlines())
    light = _photographed_light(real / "photographs" / f"{names[rng.integers(len(names))]}.jpg")
    light = np.rot90(light, rng.integers(4))[:, :: rng.choice([-1, 1])]
    rows, columns = (int(side * rng.uniform(0.6, 1)) for side in light.shape[:2])
    top, left = rng.integers(np.subtract(light.shape[:2], (rows, columns)) + 1)
    light = cv2.resize(light[top : top + rows, left : left + columns], (WIDTH, HEIGHT))
    light = light[..., rng.permutation(3)] if rng.random() < 0.4 else light
    return np.maximum(light, 0.01) ** np.float32(rng.uniform(0.6, 1.25))


@cache
def _photographed_light(path: Path) -> np.ndarray:
    """The sheet in NAME_*.jpg, laid flat, and read where NAME.pdf has bare paper."""
    with pypdfium2.PdfDocument(path.with_name(path.name.split("_")[0] + ".pdf")) as pdf:
        drawn = pdf[0].render(_MATCHED_HEIGHT / pdf[0].get_height())
        flat = np.array(drawn.to_pil().convert("RGB"))
    with Image.open(path) as photograph:
        page = as_one_page(photograph)
    outline = labelled_outlines()[path.stem] * page.source.pixels.shape[1::-1]
    page = replace(page, overrides={"outline": tuple(map(tuple, outline.tolist()))})
    (page,) = run_stages([Analyse(Cleaning(crop=True, flatten=True)), resample], page)
    seen = _laid_over(page.source.pixels, flat)  # a printer does not fill its sheet
    seen, flat = (cv2.resize(a, SHAPE[::-1], interpolation=cv2.INTER_AREA) for a in (seen, flat))
    # The two do not lie quite alike, so panels are given a wide berth.
    bare = local_minimum(closed(flat.min(axis=2), 7) > 245, 29).astype(np.float32)
    light = filled(closed(seen, THIN_PRINT) * bare[..., None], bare) / np.float32(255)
    return light[THIN_PRINT:-THIN_PRINT, THIN_PRINT:-THIN_PRINT]


def _laid_over(photograph: np.ndarray, flat: np.ndarray) -> np.ndarray:
    """By the homography that matched features give."""
    features = []
    for image in (photograph, flat):
        grey = cv2.GaussianBlur(as_luma(image), (0, 0), 1)
        evened = cv2.divide(grey, closed(grey, 41), scale=255)
        features.append(cv2.SIFT.create(5000).detectAndCompute(evened, None))
    (seen, seen_looks), (drawn, drawn_looks) = features
    pairs = cv2.BFMatcher().knnMatch(seen_looks, drawn_looks, k=2)
    matches = [best for best, second in pairs if best.distance < 0.8 * second.distance]
    points = np.float32([(seen[m.queryIdx].pt, drawn[m.trainIdx].pt) for m in matches])
    matrix, _ = cv2.findHomography(points[:, 0], points[:, 1], cv2.RANSAC, 14)
    size = flat.shape[1::-1]
    return cv2.warpPerspective(photograph, matrix, size, borderMode=cv2.BORDER_REPLICATE)
