"""Make the pictures in the README and docs, by running the product on the samples."""

import tempfile
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image, ImageChops, ImageDraw, ImageFont, ImageOps

import bopkit
from bopkit.cli.entry import run
from scripts.synthetic import leaks
from scripts.synthetic.patterns import patterns as synthetic_patterns

ROOT = Path(__file__).parents[1]
IMAGES, FIGURES = ROOT / "images", ROOT / "docs" / "figures"
_HEIGHT = 420
_HALF, _CAPTION, _FONT_SIZE = (280, 380), 40, 22  # pixels of the README's pictures


def side_by_side(name: str, box: tuple[int, int, int, int] | None, *images: Image.Image) -> None:
    parts = [np.asarray(image.convert("RGB").crop(box)) for image in images]
    framed = [np.pad(part, ((2, 2), (2, 2), (0, 0)), constant_values=160) for part in parts]
    figure = Image.fromarray(np.hstack(framed))
    if name.endswith(".png"):
        figure = figure.quantize(128)
    figure.save(FIGURES / name, optimize=True, quality=88)


def cleaned_three_ways(scan: Path, folder: str) -> list[Image.Image]:
    pdf, dithered, tones = (f"{folder}/{name}" for name in ("auto.pdf", "bw.png", "keep.png"))
    for output, colour in ((pdf, "auto"), (dithered, "bw"), (tones, "keep")):
        run(["clean", str(scan), "-o", output, "--colour", colour])
    shown = pypdfium2.PdfDocument(pdf)[0].render(240 / 72).to_pil()
    pages = [Image.open(scan), shown, Image.open(dithered), Image.open(tones)]
    return [page.convert("RGB").resize((360, 360), Image.Resampling.LANCZOS) for page in pages]


def photographs_and_pages(folder: str) -> list[Image.Image]:
    """All of one height."""
    pictures = []
    for name in ("sheet-photo", "book-photo"):
        photo, pdf = IMAGES / f"{name}.jpg", f"{folder}/{name}.pdf"
        run(["clean", str(photo), "-o", pdf])
        pictures += [Image.open(photo), pypdfium2.PdfDocument(pdf)[0].render(3).to_pil()]
    return of_one_height(pictures)


def of_one_height(pictures: list[Image.Image]) -> list[Image.Image]:
    return [
        ImageOps.contain(each, (2 * _HEIGHT, _HEIGHT), Image.Resampling.LANCZOS)
        for each in pictures
    ]


def tutorial(folder: str) -> None:
    photos, pdf = [IMAGES / "sheet-photo.jpg", IMAGES / "book-photo.jpg"], f"{folder}/pages.pdf"
    run(["clean", *map(str, photos), "-o", pdf, "--ocr", "eng"])
    pages, cell = pypdfium2.PdfDocument(pdf), (_HEIGHT * 3 // 4, _HEIGHT)
    columns = [Image.new("RGB", (cell[0], 2 * _HEIGHT)) for _ in range(3)]
    for row, (photo, page) in enumerate(zip(photos, pages, strict=True)):
        run(["clean", str(photo), "-o", tones := f"{folder}/{row}.png", "--colour", "tones"])
        steps = Image.open(photo), Image.open(tones), page.render(3).to_pil()
        for column, step in zip(columns, steps, strict=True):
            fitted = ImageOps.pad(step.convert("RGB"), cell, Image.Resampling.LANCZOS, "silver")
            column.paste(fitted, (0, row * _HEIGHT))
    side_by_side("tutorial-steps.jpg", None, *columns)
    side_by_side("tutorial-search.png", (0, 60, 893, 408), with_matches_marked(pages[0], "the"))

    spread, pdf = IMAGES / "spread.jpg", f"{folder}/book.pdf"
    run(["clean", str(spread), "-o", pdf, "--split", "--paper", "a5"])
    halves = [page.render(3).to_pil() for page in pypdfium2.PdfDocument(pdf)]
    side_by_side("tutorial-spread.jpg", None, *of_one_height([Image.open(spread), *halves]))


def with_matches_marked(page: pypdfium2.PdfPage, word: str, scale: float = 1.5) -> Image.Image:
    shown, text = page.render(scale).to_pil().convert("RGB"), page.get_textpage()
    marks, search = Image.new("RGB", shown.size, "white"), text.search(word, match_whole_word=True)
    while match := search.get_next():
        first, count = match
        left, bottom, _, top = text.get_charbox(first, loose=True)
        right = text.get_charbox(first + count - 1, loose=True)[2]
        box = left, page.get_height() - top, right, page.get_height() - bottom
        ImageDraw.Draw(marks).rectangle([scale * side for side in box], "yellow")
    return ImageChops.multiply(shown, marks)


def patterns() -> None:
    rng = np.random.default_rng(0)
    drawn = synthetic_patterns(rng)
    pictures = []
    for name in ("QR code, modules of 7", "fingerprint", "weave"):
        truth = drawn[name][0]
        noisy = truth ^ (rng.random(truth.shape) < 0.2)
        pictures += [Image.fromarray(~noisy), Image.fromarray(~bopkit.denoise(noisy))]
    side_by_side("patterns.png", (0, 0, 150, 150), *pictures)


def masked_print() -> None:
    page = bopkit.read_page(IMAGES / "clean-page.png")
    blots = Image.new("1", page.shape[::-1])
    pen = ImageDraw.Draw(blots)
    pen.line((90, 127, 470, 124), 1, 3)
    for centre in np.random.default_rng(0).integers((80, 180), (490, 280), (14, 2)):
        pen.circle(centre.tolist(), 5, 1)
    mask = np.asarray(blots)
    pictures = page | mask, bopkit.denoise(page | mask, mask=mask)
    side_by_side("mask.png", (60, 50, 510, 290), *(Image.fromarray(~each) for each in pictures))


def traced_leak(folder: str) -> None:
    page, copy, proof = IMAGES / "clean-page.png", f"{folder}/copy.png", f"{folder}/proof.png"
    bopkit.mark(page, "bob", copy, password="figure")
    leak = leaks.photograph(Image.open(copy).convert("RGB"))
    bopkit.trace(leak, page, ["alice", "bob"], password="figure", diff=proof)
    side_by_side("trace.jpg", (0, 0, 1416, 200), Image.open(proof).reduce(3))


def job(name: str, halves: dict[str, Image.Image]) -> None:
    """One of the README's three pictures: two halves, each over its caption."""
    width, height = _HALF
    cells, font = [], ImageFont.load_default(_FONT_SIZE)
    for caption, half in halves.items():
        cell = Image.new("RGB", (width, height + _CAPTION), "gainsboro")
        cell.paste(ImageOps.fit(half.convert("RGB"), _HALF, Image.Resampling.LANCZOS))
        ImageDraw.Draw(cell).text((width / 2, height + _CAPTION / 2), caption, "black", font, "mm")
        cells.append(cell)
    side_by_side(name, None, *cells)


def cleaning_job(folder: str) -> None:
    photo, pdf = IMAGES / "book-photo.jpg", f"{folder}/job.pdf"
    run(["clean", str(photo), "-o", pdf])
    page = pypdfium2.PdfDocument(pdf)[0].render(3).to_pil()
    page = ImageOps.pad(page, _HALF, Image.Resampling.LANCZOS, "white")
    job("job-clean.jpg", {"A photograph": Image.open(photo), "Its page in the PDF": page})


def hiding_job(folder: str) -> None:
    stego, diff = Path(folder, "job.png"), Path(folder, "job-diff.png")
    licence = (ROOT / "LICENSE").read_bytes()
    bopkit.embed(IMAGES / "cat.png", licence, stego, password="figure", diff=diff)
    face = (120, 0, 340, 300)
    halves = {"With a file inside": stego, "The pixels that changed": diff}
    job("job-hide.jpg", {caption: Image.open(path).crop(face) for caption, path in halves.items()})


def memory_job() -> None:
    """Corners of four samples are stored, and two of them are recalled through noise."""
    names, side = ("cat.png", "map.png", "clean-page.png", "colour-page.jpg"), (280, 190)
    greys = (Image.open(IMAGES / name).convert("L").crop((0, 0, 451, 300)) for name in names)
    stored = np.array([np.asarray(grey.resize(side)) < 115 for grey in greys])
    memory = bopkit.core.NTupleMemory(stored[0].size)
    memory.learn(stored)
    damaged = stored[[0, 2]] ^ (np.random.default_rng(0).random(stored[:2].shape) < 0.2)
    halves = {"20% of the pixels flipped": damaged, "Recalled from memory": memory.recall(damaged)}
    job("job-recall.png", {key: Image.fromarray(~np.vstack(each)) for key, each in halves.items()})


def main() -> None:
    FIGURES.mkdir(exist_ok=True)
    worn, photo = IMAGES / "worn-page.png", IMAGES / "page-photo.jpg"
    restored = Image.fromarray(~bopkit.denoise(bopkit.read_page(worn)))
    side_by_side("restore.png", (60, 50, 510, 290), Image.open(worn), restored)
    patterns()
    masked_print()
    memory_job()
    binarized = Image.fromarray(~bopkit.read_page(photo))
    side_by_side("binarize.png", (60, 50, 510, 240), Image.open(photo), binarized)
    with tempfile.TemporaryDirectory() as folder:
        side_by_side("photographs.jpg", None, *photographs_and_pages(folder))
        cleaning_job(folder)
        hiding_job(folder)
        tutorial(folder)
        traced_leak(folder)
        pages = cleaned_three_ways(IMAGES / "colour-page.jpg", folder)
        side_by_side("colour.jpg", (0, 0, 360, 360), *pages)
        stego, diff = Path(folder, "stego.png"), Path(folder, "diff.png")
        payload = np.random.default_rng(0).bytes(1900)
        bopkit.embed(IMAGES / "cat.png", payload, stego, password="figure", diff=diff)
        side_by_side("hide.png", (0, 0, 451, 300), Image.open(stego), Image.open(diff))
    run(["memory", "capacity", "-o", str(FIGURES / "capacity.png"), "--force"])


if __name__ == "__main__":
    main()
