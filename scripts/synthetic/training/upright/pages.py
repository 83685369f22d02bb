"""Set words on a page, and wear it as printing, copying and scanning do."""

from itertools import cycle
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from scripts.synthetic.training.fields import grain, log_uniform

EM = 40  # pixels, at which type is set: 10 points at about 300 dpi


def typeset(
    rng: Generator, words: list[str], font: Path, layout: str, ems: tuple[int, int]
) -> np.ndarray:
    """Ink from 0 to 255, in a block of `ems` across and down.

    The layouts are "rows", "table", "columns" as in Japanese, and "hanging" as in Mongolian.
    """
    face = ImageFont.truetype(font, EM)
    canvas = Image.new("L", ((ems[0] + 2) * EM, (ems[1] + 2) * EM))
    draw, supply = ImageDraw.Draw(canvas), cycle(words)
    leading = round(EM * rng.uniform(1.0, 1.8))
    if layout == "columns":
        _set_columns(draw, face, "".join(words), leading, canvas.size)
        return np.asarray(canvas)
    tab = (
        round(max(map(face.getlength, words)) + EM * rng.uniform(0.6, 3))
        if layout == "table"
        else 1
    )
    space = EM * rng.uniform(0.25, 0.6)
    for y in range(2 * EM, canvas.height - EM, leading):
        x = EM
        while x + (length := face.getlength(word := next(supply))) < canvas.width:
            draw.text((x, y), word, 255, face, anchor="ls")
            x += tab * -(-(length + space) // tab)
    return np.rot90(canvas, -1) if layout == "hanging" else np.asarray(canvas)


def _set_columns(
    draw: ImageDraw.ImageDraw,
    face: ImageFont.FreeTypeFont,
    text: str,
    leading: int,
    size: tuple[int, int],
) -> None:
    supply = cycle(text)
    for x in range(size[0] - 2 * EM, EM // 2, -leading):
        for y in range(2 * EM, size[1] - EM, EM):
            draw.text((x, y), next(supply), 255, face, anchor="ls")


def worn(rng: Generator, ink: np.ndarray, em: float, skew: float) -> np.ndarray:
    """A grey picture of the ink, with type of `em` pixels, turned clockwise by `skew` degrees."""
    cover = np.asarray(Image.fromarray(ink).rotate(-skew, Image.Resampling.BILINEAR, expand=True))
    cover = cover / np.float32(255)
    if rng.random() < 0.55:  # ink spreads until letters touch, or fails until they break
        rough = cv2.GaussianBlur(cover, (0, 0), rng.uniform(0.7, 1.3))
        rough *= 1 + rng.uniform(0, 0.25) * grain(rng, cover.shape, rng.uniform(1, 2.5))
        level = rng.uniform(0.22, 0.65) * np.quantile(rough[cover >= cover.max() / 2], 0.7)
        cover = np.clip((rough - level) * 6 + 0.5, 0, 1).astype(np.float32)
    scale = em / EM
    cover = cv2.resize(cover, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    if em > 18 and rng.random() < 0.3:
        return np.where(cover > 0.45, 0, 255).astype(np.uint8)
    cover = cv2.GaussianBlur(cover, (0, 0), rng.uniform(0.2, 0.35 + em / 40))
    light = 215 + rng.uniform(0, 15) * grain(rng, cover.shape, 8 * em)
    grey = light * (1 - rng.uniform(0.5, 0.95) * cover)
    grey += log_uniform(rng, 1, 7) * rng.standard_normal(grey.shape, np.float32)
    return grey.clip(0, 255).astype(np.uint8)
