"""Make the samples in images/. Needs the Liberation fonts."""

import textwrap
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from scripts.typesetting.fields import grain, spots

IMAGES = Path(__file__).parents[1] / "images"
STORY = (
    "The harbour office kept its tide tables in a tin box under the stairs, and every spring "
    "somebody was sent down to see what the damp had left of them. The older sheets had been "
    "copied twice, once onto film and once back onto paper, so that each figure carried the dust "
    "of both journeys. A clerk could still read them, because print repeats itself: the same "
    "letter stands in a hundred places, and is never spoiled twice in the same way. Where one "
    "word had lost the bar of its e, the next had kept it; where a speck sat on a seven, another "
    "seven further down the column stood clean. He did not guess. He looked along the page until "
    "he found the shape again, and then he looked once more to be sure. On the 18th of March the "
    "water rose 3.86 metres at the north wall, and on the 19th it rose 3.68, and it mattered to "
    "the pilots which was which. So when the page and his memory disagreed, he wrote down what "
    "the page said, and put a small mark in the margin for whoever came after him. "
)


def printed_page() -> np.ndarray:
    canvas = Image.new("L", (3 * 1240, 3 * 1000))
    draw, font = ImageDraw.Draw(canvas), ImageFont.truetype("LiberationSerif-Regular.ttf", 3 * 33)
    for row, line in enumerate(textwrap.wrap(2 * STORY, 80)[:20]):
        draw.text((3 * 70, 3 * 60 + 133 * row), line, 255, font)
    return ndimage.gaussian_filter(np.asarray(canvas.reduce(3), np.float32), 0.6) > 105


def worn(page: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    broken = page & ~spots(rng, page.shape, 1.4, 0.08)
    return broken | spots(rng, page.shape, 0.9, 0.012, 0.3) | spots(rng, page.shape, 1.5, 0.003)


def photographed(page: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    y, x = np.indices(page.shape) / np.reshape(page.shape, (2, 1, 1))
    light = (1 - 0.6 * x**2) * ndimage.gaussian_filter(np.where(x + y / 2 < 0.45, 0.5, 1), 25)
    paper = 225 + 6 * grain(rng, page.shape, 30)
    seen = ndimage.gaussian_filter(np.where(page, 45, paper), 0.8) * light
    return np.clip(seen + rng.normal(0, 3, page.shape), 0, 255).astype(np.uint8)


def colour_page(rng: np.random.Generator) -> Image.Image:
    """A crooked scan of a letter with coloured, grey and reversed print, and a photograph."""
    paper, serif = (244, 240, 228), ImageFont.truetype("LiberationSerif-Regular.ttf", 33)
    bold = ImageFont.truetype("LiberationSans-Bold.ttf", 56)
    sheet = Image.new("RGB", (1000, 1000), paper)
    draw = ImageDraw.Draw(sheet)
    draw.text((70, 50), "Harbour office", (235, 130, 25), bold)
    draw.rectangle((300, 188, 700, 228), (250, 238, 90))
    for row, line in enumerate(textwrap.wrap(STORY, 60)[:6]):
        draw.text((70, 145 + 44 * row), line, (30, 30, 30), serif)
    sheet.paste(Image.fromarray(data.chelsea()), (70, 440))
    draw.rectangle((630, 520, 880, 630), outline=(220, 90, 100), width=6)
    draw.text((690, 545), "PAID", (220, 90, 100), bold)
    draw.rectangle((70, 780, 930, 850), (25, 55, 120))
    draw.text((95, 797), "Total to pay: 1,284.50", paper, serif)
    draw.text((70, 890), "Quote account 3456 with your payment.", (170, 168, 160), serif)
    turned = np.asarray(sheet.rotate(1.5, Image.Resampling.BICUBIC, fillcolor=paper), float)
    seen = ndimage.gaussian_filter(turned, (0.7, 0.7, 0)) * np.linspace(1, 0.75, 1000)[:, None]
    return Image.fromarray(np.clip(seen + rng.normal(0, 2, seen.shape), 0, 255).astype(np.uint8))


def island_map(rng: np.random.Generator) -> Image.Image:
    shape = (400, 600)
    height = sum(size * grain(rng, shape, size) for size in (3, 9, 27, 60))
    image = Image.fromarray(np.digitize(height, (-50, -15, 0, 8, 45, 85)).astype(np.uint8))
    image.putpalette(bytes.fromhex("2b5d8a 4f8fbf 9fd0e6 f0e2b0 8fbf6b 5a8f4f 8a7660 202020"))
    draw = ImageDraw.Draw(image)
    for line in range(50, 600, 100):
        draw.line([line, 0, line, 400], 7)
        draw.line([0, line, 600, line], 7)
    return image


def main() -> None:
    rng, page = np.random.default_rng(1), printed_page()
    Image.fromarray(~page).save(IMAGES / "clean-page.png", dpi=(240, 240))
    Image.fromarray(~worn(page, rng)).save(IMAGES / "worn-page.png", dpi=(240, 240))
    Image.fromarray(photographed(page[:520], rng)).save(IMAGES / "page-photo.jpg", quality=80)
    Image.fromarray(data.chelsea()).save(IMAGES / "cat.png", optimize=True)
    island_map(rng).save(IMAGES / "map.png", optimize=True)
    colour_page(rng).save(IMAGES / "colour-page.jpg", quality=90, dpi=(240, 240))


if __name__ == "__main__":
    main()
