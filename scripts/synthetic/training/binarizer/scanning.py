"""What comes between a printed sheet and its scan: paper, age, light, lens, sensor and JPEG."""

import colorsys
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from scipy import special

from bopkit.scan.rasters import as_luma, as_rgb
from scripts.synthetic.training.fields import grain, log_uniform

from .plates import SIDE, choose_plate
from .printing import SHAPE, Sheet, print_sheet, real_sheet


def choose_enlargement(rng: Generator) -> int:
    """Small print is enlarged before it is binarized, so some pages are scanned coarsely."""
    return int(rng.choice([2, 2, 3, 3, 4])) if rng.random() < 0.28 else 1


def made_up_scan(rng: Generator, enlargement: int, debian: Path) -> tuple[np.ndarray, Sheet]:
    """RGB samples, and the sheet that they show."""
    smallest = 8 * enlargement
    sheet = real_sheet(rng, smallest, debian) if rng.random() < 0.25 else print_sheet(rng, smallest)
    blur = rng.uniform(0.35, np.clip(sheet.smallest_type / 26, 0.6, 1 + 1.4 * sheet.faintest))
    blur = max(blur, enlargement * rng.uniform(0.1, 0.55))
    softness = float(np.hypot(blur, 0.45 * (enlargement - 1)))

    light = sheet.light * _paper(rng, sheet) / max(sheet.light.min(axis=2).max(), 1)
    if rng.random() < 0.35 or not sheet.ink.any():
        light *= _show_through(rng, sheet, softness)
    if rng.random() < 0.1 and sheet.faintest > 0.5 and sheet.ink.any():
        light *= water_stain(rng)
    if rng.random() < (0.25 if sheet.ink.any() else 0.8):
        light *= _folds(rng)[..., None]
    if rng.random() < 0.1:
        _lay_on_desk(rng, light, sheet)
    light = cv2.GaussianBlur(light, (0, 0), blur)
    if rng.random() < 0.12:
        light = _shaken(rng, light, min(sheet.smallest_type / 7, 7))
    if rng.random() < 0.4:
        light = _shade(rng, light, sheet)
    return _digitise(rng, light, sheet, enlargement), sheet


def _paper(rng: Generator, sheet: Sheet) -> np.ndarray:
    hue, saturation = rng.uniform(0.07, 0.16), rng.uniform(0, 0.07)
    if rng.random() < 0.35:
        saturation = rng.uniform(0.05, 0.5)
        hue = hue if rng.random() < 0.6 else rng.random()
    value = rng.uniform(0.9, 1.04) if rng.random() < 0.65 else rng.uniform(0.5, 0.9)
    texture = np.ones(SHAPE, np.float32)
    roughness = min(log_uniform(rng, 0.002, 0.07), sheet.faintest / 10)
    fibres = (rng.uniform(0.6, 2), rng.uniform(0.6, 8))
    for size in (rng.uniform(0.5, 1.5), rng.permutation(fibres), log_uniform(rng, 4, 40)):
        texture += roughness * rng.random() * grain(rng, SHAPE, size)
    paper = texture[..., None] * np.array(colorsys.hsv_to_rgb(hue, saturation, value), np.float32)
    if rng.random() < 0.25:  # stains, some with a tide line
        size = log_uniform(rng, 10, 90)
        depth = grain(rng, SHAPE, size) + 0.08 * grain(rng, SHAPE, 4)
        depth = (depth - rng.uniform(0.8, 2.3)) * rng.uniform(1.5, 2 + size / 10)
        stain = special.expit(depth) + rng.choice([0, 0.4]) * np.exp(-(depth**2) / 2)
        brown = np.array([0.6, 0.8, 1], np.float32) ** rng.uniform(0, 2)
        paper *= 1 - rng.uniform(0.05, 0.4) * stain[..., None] * brown
    return paper


def water_stain(rng: Generator) -> np.ndarray:
    """Dark, wide and mottled, with a ragged and rather sharp rim."""
    reach = grain(rng, SHAPE, log_uniform(rng, 25, 120)) + 0.12 * grain(rng, SHAPE, 7)
    reach += 0.04 * grain(rng, SHAPE, 1.5) - rng.uniform(0.2, 1.6)
    mottling = 1 + 0.12 * grain(rng, SHAPE, rng.uniform(1, 4)) + 0.15 * grain(rng, SHAPE, 18)
    depth = rng.uniform(0.2, 0.5) * special.expit(reach * log_uniform(rng, 6, 40)) * mottling
    brown = np.array([0.7, 0.85, 1], np.float32) ** rng.uniform(0, 2)
    return (1 - depth[..., None] * brown).clip(0.2, 1).astype(np.float32)


def _show_through(rng: Generator, sheet: Sheet, softness: float) -> np.ndarray:
    """The print on the back: mirrored, and softer and fainter than print on the front can be."""
    plate = choose_plate(rng, words=rng.random() < 0.9, sizes=(14, 130))
    blur = softness * rng.uniform(1.4, 2.6) + 0.3
    depth = rng.uniform(0.05, 0.3)
    if sheet.ink.mean() > 0.04 and sheet.faintest > 0.6 and rng.random() < 0.6:
        blur, depth = softness * rng.uniform(0.8, 2), rng.uniform(0.15, 0.45)  # ink that soaked in
    back = cv2.GaussianBlur(plate.coverage[:, ::-1], (0, 0), max(blur, plate.size / 36))
    back *= 1 + rng.uniform(0, 0.3) * grain(rng, SHAPE, log_uniform(rng, 1, 12))
    colour = 1 - rng.choice([0.1, 0.1, 0.7]) * rng.random(3, np.float32)
    return 1 - depth * back.clip(0, 1.5)[..., None] * colour


def _distance_from_line(rng: Generator, wobble: float) -> np.ndarray:
    y, x = np.indices(SHAPE, np.float32) - rng.uniform(0, SIDE, (2, 1, 1)).astype(np.float32)
    turn = rng.choice([0, np.pi / 2, rng.uniform(0, 7)]) + rng.normal(0, 0.03)
    return y * float(np.cos(turn)) + x * float(np.sin(turn)) + wobble * grain(rng, SHAPE, 70)


def _folds(rng: Generator) -> np.ndarray:
    """A fold is a soft valley, often beside a ridge that catches the light, or a faint crease."""
    light = np.ones(SHAPE, np.float32)
    for _ in range(rng.integers(1, 4)):
        if rng.random() < 0.6:
            across = _distance_from_line(rng, rng.choice([0, 1.5]))
            light -= rng.uniform(0.04, 0.12) * (np.abs(across) < rng.uniform(0.7, 3))
            continue
        across = _distance_from_line(rng, rng.uniform(0, 3)) / log_uniform(rng, 1.8, 8)
        depth = rng.uniform(0.04, 0.22) * (1 + 0.3 * grain(rng, SHAPE, 25))
        light -= depth * (
            np.exp(-(across**2) / 2) - rng.uniform(0, 0.4) * np.exp(-((across - 2) ** 2))
        )
        light *= 1 - rng.uniform(0, 0.1) * (across < 0) * np.exp(-np.abs(across) / 12)
    return light


def _lay_on_desk(rng: Generator, light: np.ndarray, sheet: Sheet) -> None:
    """Wood or cloth beyond one edge of the sheet. It is not ink."""
    beyond = _distance_from_line(rng, 0) > 0
    beyond = beyond if beyond.mean() < 0.5 else ~beyond
    streaks = rng.permutation([rng.uniform(0.8, 4), log_uniform(rng, 2, 40)])
    texture = 1 + rng.uniform(0.04, 0.12) * grain(rng, SHAPE, streaks)
    colour = colorsys.hsv_to_rgb(
        rng.uniform(0.03, 0.13), rng.uniform(0, 0.8), rng.uniform(0.3, 0.8)
    )
    light[beyond] = texture[beyond, None] * colour
    sheet.ink[beyond] = sheet.solid[beyond] = False
    sheet.light[beyond] = 0  # no paper


def _shaken(rng: Generator, light: np.ndarray, longest: float) -> np.ndarray:
    """The hand moved while the shutter was open."""
    path, turn = np.zeros((9, 9), np.float32), rng.uniform(0, np.pi)
    for along in np.linspace(-0.5, 0.5, 15) * rng.uniform(0.4, 1) * longest:
        path[round(4 + along * np.sin(turn)), round(4 + along * np.cos(turn))] += 1 / 15
    return cv2.filter2D(light, -1, path)


def _shade(rng: Generator, light: np.ndarray, sheet: Sheet) -> np.ndarray:
    """Uneven light, and the shadow of a hand or a gutter, in which the focus is poorer too."""
    light = light * (1 - 0.1 * rng.random() * np.abs(grain(rng, SHAPE, 150)))[..., None]
    across = _distance_from_line(rng, rng.uniform(0, 40)) / log_uniform(rng, 4, 90)
    shadow = (special.expit(across) if rng.random() < 0.8 else np.exp(-(across**2) / 40))[..., None]
    if sheet.faintest > 0.45 and sheet.smallest_type > 26:
        light += shadow * (cv2.GaussianBlur(light, (0, 0), rng.uniform(0.5, 1.5)) - light)
    depth = rng.uniform(0.1, min(0.3 + sheet.faintest, 0.8)) * (
        1 - 0.12 * rng.random(3, np.float32)
    )
    return light + shadow * depth * (rng.uniform(0, 0.16) - light)


def _digitise(rng: Generator, light: np.ndarray, sheet: Sheet, enlargement: int) -> np.ndarray:
    side = SIDE // enlargement
    light = cv2.resize(light.astype(np.float32), (side, side), interpolation=cv2.INTER_AREA)
    if rng.random() < 0.15:  # the sensor's colours do not quite line up
        shift = np.float32([[1, 0, rng.normal(0, 0.4)], [0, 1, rng.normal(0, 0.4)]])
        channel = rng.choice([0, 2])
        light[..., channel] = cv2.warpAffine(
            light[..., channel], shift, (side, side), borderMode=cv2.BORDER_REPLICATE
        )
    noise = min(log_uniform(rng, 0.002, 0.035), sheet.faintest / 12) * (rng.random() < 0.93)
    light += noise * rng.standard_normal((side, side, rng.choice([1, 3])), np.float32)
    if rng.random() < 0.15:  # a phone smooths its noise into blotches
        light = cv2.bilateralFilter(light, 5, 3 * noise + 0.01, 2)
    if rng.random() < 0.3:  # sharpening
        light += rng.uniform(0.3, 1.3) * (
            light - cv2.GaussianBlur(light, (0, 0), rng.uniform(0.8, 2.5))
        )
    samples = (255 * light + 0.5).clip(0, 255).astype(np.uint8)
    if rng.random() < 0.2:
        samples = as_rgb(as_luma(samples))
    if rng.random() < 0.85:
        quality = int(rng.uniform(35 if sheet.faintest > 0.3 else 60, 96))
        _, jpeg = cv2.imencode(".jpg", samples[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, quality])
        samples = cv2.imdecode(jpeg, cv2.IMREAD_COLOR_RGB)
    return cv2.resize(samples, SHAPE, interpolation=cv2.INTER_CUBIC)
