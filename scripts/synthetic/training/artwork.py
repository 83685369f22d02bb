"""What gets printed: text, tables and drawings, at twice the scanner's resolution."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from scipy import interpolate

from .fields import log_uniform
from .voices import Voice, choose_voice

SCALE = 2


def text(rng: Generator, canvas: Image.Image, size: float) -> None:
    draw, voice = ImageDraw.Draw(canvas), choose_voice(rng, size)
    other = choose_voice(rng, size * rng.choice([1, 1, 0.7, 1.6]), latin=True)
    left, top, right, bottom = (rng.uniform(0, 0.16, 4) * canvas.width).tolist()
    leading, y = rng.uniform(1.05, 1.5) * rng.choice([1, 1, 1, 1.6]), top
    while y < canvas.height - bottom:
        speaker = other if rng.random() < 0.12 else voice
        end = (canvas.width - right) * (1 if rng.random() < 0.8 else rng.random())
        length = _set_line(rng, draw, speaker, left, y, end)
        if rng.random() < 0.03:
            under = y + speaker.font.size * rng.uniform(0.95, 1.1)
            draw.line([left, under, length, under], 255, max(2, round(size / 18)))
        y += speaker.font.size * leading * (1 if rng.random() < 0.9 else rng.uniform(1.5, 4))


def lone_words(rng: Generator, canvas: Image.Image, size: float) -> None:
    """A title page, or a blank one with its number."""
    draw, voice = ImageDraw.Draw(canvas), choose_voice(rng, size)
    for _ in range(rng.integers(1, 9)):
        x, y = (rng.uniform(0.05, 0.85, 2) * canvas.size).tolist()
        if rng.random() < 0.5:
            label = rng.choice(["{}", "- {} -", "{}.", "i", "iii", "* * *", "p. {}"])
            draw.text((x, y), label.format(int(log_uniform(rng, 1, 300))), 255, voice.font)
        else:
            _set_line(rng, draw, voice, x, y, x + size * rng.uniform(1, 10))


def contents(rng: Generator, canvas: Image.Image, size: float) -> None:
    """Entries joined to their page numbers by dot leaders."""
    draw, voice = ImageDraw.Draw(canvas), choose_voice(rng, size, latin=True)
    left, right = canvas.width * rng.uniform(0.02, 0.15), canvas.width * rng.uniform(0.7, 0.9)
    pitch, dot = size * rng.uniform(0.26, 1.1), rng.choice([*"......·-"])
    for y in np.arange(size, canvas.height - size, size * rng.uniform(1.2, 2.6)).tolist():
        end = _set_line(rng, draw, voice, left, y, rng.uniform(left, right * 0.6))
        for x in np.arange(right - pitch, end, -pitch).tolist():
            draw.text((x, y), dot, 255, voice.font)
        draw.text((right + size / 3, y), str(rng.integers(400)), 255, voice.font)


def timetable(rng: Generator, canvas: Image.Image, size: float) -> None:
    """Labels and times, in which colons are as common as full stops."""
    draw, voice = ImageDraw.Draw(canvas), choose_voice(rng, size, latin=True)
    words = voice.words(rng)
    entries = ["{word}: {0}", "{0}:{1:02}", "{0}.{1:02}", "{word};", "{word}.", "{word} : {0},{1}"]
    for y in np.arange(size, canvas.height - size, size * rng.uniform(1.2, 2)).tolist():
        for x in np.arange(size, canvas.width - size, 9 * size).tolist():
            entry = rng.choice(entries).format(*rng.integers(60, size=2), word=next(words))
            draw.text((x + rng.random() * size, y), entry, 255, voice.font)


def ledger(rng: Generator, canvas: Image.Image, size: float) -> None:
    """Columns of numbers in which a few digits are common, and their look-alikes rare."""
    draw, font = ImageDraw.Draw(canvas), choose_voice(rng, size, latin=True).font
    frequency = rng.dirichlet(np.full(10, 0.2)) + rng.uniform(0.01, 0.06)
    frequency[rng.choice([8, 8, 8, 8, 0, 6, 3, 5, 9])] += rng.uniform(0, 3)
    digits, margin = rng.integers(3, 12), rng.choice([0, size, 3 * size])
    point = rng.integers(1, digits) if rng.random() < 0.6 else -1
    pitch = font.getlength("0") * rng.choice([1, rng.uniform(1, 1.9)])
    xs = np.arange(margin, canvas.width - margin, pitch * (digits + rng.uniform(1, 3))).tolist()
    ys = np.arange(margin, canvas.height - margin, size * rng.uniform(1.15, 1.8)).tolist()
    for y in ys:
        for x in xs:
            for place, digit in enumerate(rng.choice(10, digits, p=frequency / frequency.sum())):
                at = (x + pitch * (place + 0.6) + rng.random(), y + rng.random() * SCALE)
                draw.text(at, "." if place == point else str(digit), 255, font)
    width = max(2, round(size * rng.uniform(0.03, 0.12)))
    for x in xs * (rng.random() < 0.45):
        draw.line([x, margin, x, canvas.height - margin], 255, width)
    for y in ys[:: rng.choice([1, 1, 4, 9])] * (rng.random() < 0.45):
        draw.line([margin, y, canvas.width - margin, y], 255, width)


def drawing(rng: Generator, canvas: Image.Image, size: float) -> None:
    """Diagrams, maps, plots and handwriting, with a few labels."""
    pen, tremor = log_uniform(rng, 2.5, 28), rng.choice([0, 0.02])
    for _ in range(int(log_uniform(rng, 6, 140) * min(1, 12 / pen))):
        width = max(2, round(pen * rng.choice([1, 1, 1, 0.5, 2])))
        span = log_uniform(rng, 8 * width, max(canvas.width, 9 * width))
        origin = rng.random(2) * canvas.size
        for path in _figure(rng, span, width, tremor):
            _stroke(rng, ImageDraw.Draw(canvas), origin + path, width)
    lone_words(rng, canvas, size)


def dashes(
    draw: ImageDraw.ImageDraw, path: np.ndarray, width: int, dash: float, gap: float
) -> None:
    travelled = np.r_[0, np.hypot(*np.diff(path, axis=0).T).cumsum()]
    for start in np.arange(0, travelled[-1], dash + gap):
        ends = [np.interp([start, start + dash], travelled, axis) for axis in path.T]
        draw.line(np.transpose(ends).ravel().tolist(), 255, width)


def _figure(rng: Generator, span: float, width: int, tremor: float) -> list[np.ndarray]:
    kind, along = rng.integers(7), np.linspace(0, 1, 200)
    if kind == 0:  # an arc
        angles = rng.uniform(0, 7) + along * rng.uniform(2, 9)
        return [np.stack([np.cos(angles), np.sin(angles) * rng.choice([1, 0.6])], 1) * span / 3]
    if kind == 1:  # hatching, a stave or a bar code
        turn = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)])
        direction = np.array([np.cos(turn), np.sin(turn)])
        step = width * rng.uniform(1.8, 6) * direction[::-1] * [1, -1]
        line = np.outer(along, direction) * span / 2
        return [line + step * i for i in range(rng.integers(4, 14))]
    if kind <= 3:  # a scribble or a line of handwriting
        points = rng.normal(0, width * rng.uniform(3, 8), (rng.integers(4, 40), 2))
        points[:, 0] += np.arange(len(points)) * width * rng.uniform(1, 4)
        curve = interpolate.CubicSpline(np.linspace(0, 1, len(points)), points)
        return [curve(np.linspace(0, 1, 12 * len(points)))]
    steps = rng.uniform(-span, span, (rng.integers(2, 7), 2))
    if kind <= 5:  # wires and boxes
        steps[::2, 0] = steps[1::2, 1] = 0
    corners = np.vstack([[0, 0], steps.cumsum(axis=0)])
    path = interpolate.interp1d(np.linspace(0, 1, len(corners)), corners, axis=0)
    points = path(np.linspace(0, 1, 40 * len(steps) + 1))
    return [points + rng.normal(0, tremor * span / 20, points.shape).cumsum(axis=0)]


def _stroke(rng: Generator, draw: ImageDraw.ImageDraw, path: np.ndarray, width: int) -> None:
    style = rng.random()
    if style < 0.04 and np.ptp(path, axis=0).max() < 400:
        draw.polygon(path.ravel().tolist(), 255)
    elif style < 0.13:  # dashes or dots
        dashes(draw, path, width, width * rng.choice([1.2, 3, 6]), width * rng.uniform(1.5, 3))
    else:
        draw.line(path.ravel().tolist(), 255, width, joint="curve")
        for x, y in path[[0, -1]].tolist():
            draw.circle((x, y), width / 2 * rng.choice([1, 1, 1, 2.5]), 255)


def _set_line(
    rng: Generator, draw: ImageDraw.ImageDraw, voice: Voice, x: float, y: float, end: float
) -> float:
    gap, words = voice.font.getlength(voice.space) * rng.uniform(0.9, 1.6), voice.words(rng)
    while True:
        word = next(words)
        draw.text((x, y), word, 255, voice.font)
        x += voice.font.getlength(word) + gap + 1
        if x > end:
            return x
