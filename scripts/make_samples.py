"""Make the samples in images/. Needs the Liberation fonts."""

import textwrap
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data

from scripts.synthetic.photographing import Curl, Pose, on_wood
from scripts.synthetic.scanning import scanned
from scripts.synthetic.training.fields import grain, spots
from scripts.synthetic.typesetting import face, write

IMAGES = Path(__file__).parents[1] / "images"
SERIF, BOLD, BLACK = "LiberationSerif-Regular.ttf", "LiberationSans-Bold.ttf", (30, 30, 30)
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
    write(canvas, textwrap.wrap(2 * STORY, 80)[:20], (210, 180), 99, 255, SERIF, pitch=133)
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
    paper, serif = (244, 240, 228), face(33, SERIF)
    bold = face(56, BOLD)
    sheet = Image.new("RGB", (1000, 1000), paper)
    draw = ImageDraw.Draw(sheet)
    draw.text((70, 50), "Harbour office", (235, 130, 25), bold)
    draw.rectangle((300, 188, 700, 228), (250, 238, 90))
    write(sheet, textwrap.wrap(STORY, 60)[:6], (70, 145), 33, BLACK, SERIF, pitch=44)
    sheet.paste(Image.fromarray(data.chelsea()), (70, 440))
    draw.rectangle((630, 520, 880, 630), outline=(220, 90, 100), width=6)
    draw.text((690, 545), "PAID", (220, 90, 100), bold)
    draw.rectangle((70, 780, 930, 850), (25, 55, 120))
    draw.text((95, 797), "Total to pay: 1,284.50", paper, serif)
    draw.text((70, 890), "Quote account 3456 with your payment.", (170, 168, 160), serif)
    turned = sheet.rotate(1.5, Image.Resampling.BICUBIC, fillcolor=paper)
    return Image.fromarray(scanned(turned, np.linspace(1, 0.75, 1000)[:, None], 0.7, rng=rng))


def book_page(number: int) -> Image.Image:
    page = Image.new("RGB", (1300, 1900), (242, 236, 222))
    draw, font = ImageDraw.Draw(page), face(40, SERIF)
    draw.text((650, 110), "THE TIDE TABLES", BLACK, font, "ms")
    lines = textwrap.wrap(4 * STORY, 62)[number % 7 :]
    write(page, lines[:28], (130, 180), 40, BLACK, SERIF, pitch=54)
    draw.text((650, 1800), str(number), BLACK, font, "ms")
    return page


def letter() -> Image.Image:
    """A4 at 180 dpi."""
    sheet = Image.new("RGB", (1488, 2105), (246, 245, 240))
    draw, font = ImageDraw.Draw(sheet), face(44, SERIF)
    bold = face(84, BOLD)
    draw.text((150, 150), "Harbour office", (25, 70, 150), bold)
    write(sheet, textwrap.wrap(STORY, 66), (150, 330), 44, BLACK, SERIF, pitch=60)
    sheet.paste(Image.fromarray(data.chelsea()).resize((676, 450)), (150, 1340))
    draw.rectangle((960, 1480, 1300, 1640), outline=(205, 55, 65), width=8)
    draw.text((1130, 1560), "PAID", (205, 55, 65), bold, "mm")
    draw.text((150, 1870), "Total to pay: 1,284.50", BLACK, font)
    return sheet


def sheet_photo(rng: np.random.Generator) -> Image.Image:
    """The letter lies sideways on a desk."""
    return Image.fromarray(
        on_wood(np.rot90(letter()), (1500, 2000), Pose(22, -6, 5, 0.76), seed=rng).image
    )


def book_photo(rng: np.random.Generator) -> Image.Image:
    """A right-hand page curls into its spine."""
    pose, curl = Pose(20, 0, -2, 0.86), Curl(left=55, right=12, reach=0.5)
    return Image.fromarray(on_wood(book_page(27), (2000, 1500), pose, curl, rng).image)


def spread() -> Image.Image:
    """An open book on a flatbed, with a shadow in its gutter and each page crooked."""
    halves = [
        book_page(number).convert("L").rotate(degrees, Image.Resampling.BICUBIC, fillcolor=236)
        for number, degrees in ((26, 1.2), (27, -0.8))
    ]
    both = np.hstack(halves)
    from_gutter = np.abs(np.arange(both.shape[1]) - both.shape[1] / 2)
    shaded = both * (1 - 0.85 * np.exp(-from_gutter / 45))
    return Image.fromarray(shaded.astype(np.uint8)).resize((1733, 1267), Image.Resampling.LANCZOS)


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
    sheet_photo(rng).save(IMAGES / "sheet-photo.jpg", quality=70, dpi=(72, 72))
    book_photo(rng).save(IMAGES / "book-photo.jpg", quality=70, dpi=(72, 72))
    spread().save(IMAGES / "spread.jpg", quality=55, dpi=(170, 170))


if __name__ == "__main__":
    main()
