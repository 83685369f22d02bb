"""Forms and shaded diagrams, whose worn rules, pen strokes and stipple look much like dirt."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageChops, ImageDraw
from scipy import interpolate

from . import artwork
from .fields import log_uniform, spots
from .voices import choose_voice


def form(rng: Generator, canvas: Image.Image, size: float) -> None:
    """A ruled table of words, numbers and signatures. Its rules may be dotted, dashed or worn."""
    draw, voice = ImageDraw.Draw(canvas), choose_voice(rng, size, latin=True)
    left, top, right, bottom = rng.uniform(0.04, 0.15, 4) * canvas.width
    xs = np.linspace(left, canvas.width - right, rng.integers(2, 8)).tolist()
    height = size * rng.uniform(1.6, 4)
    ys = np.arange(top, canvas.height - bottom, height).tolist()
    words, filled = voice.words(rng), rng.uniform(0.2, 1)
    for y in ys[:-1]:
        for x in xs[:-1]:
            word = next(words) if rng.random() < 0.6 else f"{log_uniform(rng, 0.1, 1e4):,.2f}"
            if rng.random() < 0.05:
                _signature(rng, draw, x + size, y + height / 2, size)
            elif rng.random() < filled and voice.font.getlength(word) < xs[1] - xs[0] - size:
                draw.text((x + size / 2, y + size / 4), word, 255, voice.font)

    rules = Image.new("L", canvas.size)
    width = max(2, round(size * rng.uniform(0.025, 0.09)))
    down = [(x, ys[0], x, ys[-1]) for x in xs]
    across = [(xs[0], y, xs[-1], y) for y in ys[:: rng.choice([1, 1, 5, 100])]]
    for lines in (down, across):
        dash = width * rng.choice([1.5, 4, 10]) if rng.random() < 0.3 else 2 * canvas.width
        gap = width * rng.uniform(1.5, 4)
        for line in lines:
            artwork.dashes(ImageDraw.Draw(rules), np.reshape(line, (2, 2)), width, dash, gap)
    if rng.random() < 0.45:
        worn = spots(rng, canvas.size, log_uniform(rng, 4, 16), rng.uniform(0.1, 0.55))
        rules.paste(0, mask=Image.fromarray(worn))
    canvas.paste(ImageChops.lighter(canvas, rules))


def shaded_diagram(rng: Generator, canvas: Image.Image, size: float) -> None:
    """Outlined shapes, filled with hatching or stipple, as in patents, maps and engravings."""
    pen = int(log_uniform(rng, 3, 9))
    for _ in range(rng.integers(1, 7)):
        radius = log_uniform(rng, 0.05, 0.25) * canvas.width
        corners = np.exp(2j * np.pi * np.sort(rng.random(rng.integers(4, 12))))
        corners *= radius * rng.uniform(0.6, 1, len(corners))
        outline = np.stack([corners.real, corners.imag], 1) + rng.random(2) * canvas.size
        inside = Image.new("1", canvas.size)
        ImageDraw.Draw(inside).polygon(outline.ravel().tolist(), 1)
        canvas.paste(_shading(rng, canvas.size, outline, pen), mask=inside)
        ImageDraw.Draw(canvas).line([*outline.ravel().tolist(), *outline[0]], 255, pen, "curve")
    for _ in range(rng.integers(1, 6)):  # the dotted curves of plots and maps
        knots = rng.random((3, 2)) * canvas.size
        path = interpolate.CubicSpline([0, 0.5, 1], knots)(np.linspace(0, 1, 100))
        artwork.dashes(ImageDraw.Draw(canvas), path, pen + 2, pen + 2, pen * rng.uniform(1.5, 4))
    artwork.lone_words(rng, canvas, size)


def _shading(rng: Generator, size: tuple[int, int], outline: np.ndarray, pen: int) -> Image.Image:
    shading = Image.new("L", size)
    draw, pitch = ImageDraw.Draw(shading), pen * rng.uniform(2.5, 5)
    low, high = outline.min(axis=0), outline.max(axis=0)
    if rng.random() < 0.35:
        unevenness = rng.choice([0, 0.2])
        for y in np.arange(low[1], high[1], pitch):
            for x in np.arange(low[0], high[0], pitch):
                draw.circle(tuple(rng.normal((x, y), unevenness * pitch)), 0.6 * pen, 255)
    else:
        for slant in rng.uniform(-1, 1, rng.integers(1, 3)) * size[0]:
            for y in np.arange(-size[1], 2 * size[1], pitch):
                draw.line([0, y, size[0], y + slant], 255, max(2, pen // 2))
    return shading


def _signature(rng: Generator, draw: ImageDraw.ImageDraw, x: float, y: float, size: float) -> None:
    points = rng.normal(0, size * rng.uniform(0.3, 0.8), (rng.integers(6, 24), 2))
    points[:, 0] += np.arange(len(points)) * size * rng.uniform(0.15, 0.4)
    curve = interpolate.CubicSpline(np.linspace(0, 1, len(points)), points + np.array([x, y]))
    path = curve(np.linspace(0, 1, 16 * len(points)))
    draw.line(path.ravel().tolist(), 255, max(3, round(size * rng.uniform(0.04, 0.12))), "curve")
