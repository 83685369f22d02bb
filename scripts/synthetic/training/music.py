"""Sheet music: staves, stems, beams and slurs, and the small dots that change what is played."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from .fonts import font_files
from .voices import choose_voice

CLEFS = "\U0001d11e\U0001d122\U0001d121"
SIGNS = "\u266d\u266e\u266f\U0001d13d\U0001d13e\U0001d13f\U0001d110\U0001d134\U0001d191\U0001d18f"


def music(rng: Generator, canvas: Image.Image, size: float) -> None:
    space = max(size * rng.uniform(0.35, 0.55), 14)  # between the lines of a stave
    (symbols,) = font_files("NotoMusic-Regular.ttf")
    engraver = _Engraver(
        ImageDraw.Draw(canvas),
        ImageFont.truetype(symbols, 4 * space),
        space,
        max(2, round(space * rng.uniform(0.08, 0.16))),
    )
    left, right = canvas.width * rng.uniform(0.02, 0.12), canvas.width * rng.uniform(0.88, 0.98)
    singer = choose_voice(rng, 2 * space, latin=True) if rng.random() < 0.4 else None
    for top in np.arange(4 * space, canvas.height - 6 * space, space * rng.uniform(10, 15)):
        engraver.stave(rng, left, right, top)
        x = left + 5 * space
        while x < right - 4 * space:
            if singer:
                engraver.draw.text((x, top + 7 * space), next(singer.words(rng)), 255, singer.font)
            x = engraver.phrase(rng, x, right - 2 * space, top)


@dataclass
class _Engraver:
    draw: ImageDraw.ImageDraw
    symbols: ImageFont.FreeTypeFont
    space: float
    hairline: int

    def stave(self, rng: Generator, left: float, right: float, top: float) -> None:
        for y in top + self.space * np.arange(5):
            self.line(left, y, right, y)
        self.sign(rng.choice([*CLEFS]), left + self.space / 2, top + 4 * self.space)

    def phrase(self, rng: Generator, x: float, end: float, top: float) -> float:
        """A few notes from `x` on, with what joins and follows them. Returns where they stop."""
        space, step = self.space, self.space * rng.uniform(2.2, 4.5)
        xs = np.arange(x, end, step)[: rng.integers(1, 5)]
        ys = top + space / 2 * (rng.integers(-2, 11) + rng.integers(-2, 3, len(xs)))
        down = 1 if ys.mean() < top + 2 * space else -1
        tips = np.linspace(ys[0], ys[-1], len(xs)) + down * 3.5 * space
        stems = xs - down * 0.58 * space
        is_beamed, is_staccato = len(xs) > 1 and rng.random() < 0.6, rng.random() < 0.2
        for x, y, stem, tip in zip(xs, ys, stems, tips, strict=True):
            self.note(x, y, top, is_open=not is_beamed and rng.random() < 0.3)
            self.line(stem, y, stem, tip)
            if is_staccato:
                self.dot(x, y - down * 1.5 * space)
            if rng.random() < 0.15:
                self.dot(x + 1.2 * space, top + space * ((y - top) // space + 0.5))
        for beam in range(rng.integers(1, 3) if is_beamed else 0):
            inwards = -down * 0.8 * space * beam
            ends = [stems[0], tips[0] + inwards, stems[-1], tips[-1] + inwards]
            self.draw.line(ends, 255, round(space / 2))
        if len(xs) > 1 and rng.random() < 0.3:  # a slur
            middle = ys.mean() - down * space
            box = [xs[0], middle - 1.5 * space, xs[-1], middle + 1.5 * space]
            self.draw.arc(box, 105 + 90 * down, 255 + 90 * down, 255, self.hairline + 1)
        x = xs[-1] + step
        if rng.random() < 0.4:  # a bar line
            self.line(x, top, x, top + 4 * space)
            x += 1.5 * space
        if rng.random() < 0.3:
            self.sign(rng.choice([*SIGNS]), x, top + space * rng.integers(2, 7))
            x += 3 * space
        return x

    def note(self, x: float, y: float, top: float, *, is_open: bool) -> None:
        turn = np.exp(2j * np.pi * np.linspace(0, 1, 24))
        head = self.space * (0.66 * turn.real + 0.44j * turn.imag) * np.exp(-0.4j)
        outline = np.stack([x + head.real, y + head.imag], axis=1).ravel().tolist()
        self.draw.polygon(outline, None if is_open else 255, 255, 2 * self.hairline)
        for line in top + self.space * np.array([-2, -1, 5, 6]):  # ledger lines
            if min(y, top) <= line <= max(y, top):
                self.line(x - self.space, line, x + self.space, line)

    def sign(self, symbol: str, x: float, y: float) -> None:
        self.draw.text((x, y), symbol, 255, self.symbols, anchor="ls")

    def dot(self, x: float, y: float) -> None:
        self.draw.circle((x, y), 0.2 * self.space, 255)

    def line(self, *ends: float) -> None:
        self.draw.line(ends, 255, self.hairline)
