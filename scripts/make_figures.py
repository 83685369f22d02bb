"""Make the pictures in the README and docs, by running the product on the samples."""

import tempfile
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image, ImageOps

import bopkit
from bopkit.cli.entry import run

ROOT = Path(__file__).parents[1]
IMAGES, FIGURES = ROOT / "images", ROOT / "docs" / "figures"
_HEIGHT = 420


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
    return [
        ImageOps.contain(each, (2 * _HEIGHT, _HEIGHT), Image.Resampling.LANCZOS)
        for each in pictures
    ]


def main() -> None:
    FIGURES.mkdir(exist_ok=True)
    worn, photo = IMAGES / "worn-page.png", IMAGES / "page-photo.jpg"
    restored = Image.fromarray(~bopkit.denoise(bopkit.read_page(worn)))
    side_by_side("restore.png", (60, 50, 510, 290), Image.open(worn), restored)
    binarized = Image.fromarray(~bopkit.read_page(photo))
    side_by_side("binarize.png", (60, 50, 510, 240), Image.open(photo), binarized)
    with tempfile.TemporaryDirectory() as folder:
        side_by_side("photographs.jpg", None, *photographs_and_pages(folder))
        pages = cleaned_three_ways(IMAGES / "colour-page.jpg", folder)
        side_by_side("colour.jpg", (0, 0, 360, 360), *pages)
        stego, diff = Path(folder, "stego.png"), Path(folder, "diff.png")
        payload = np.random.default_rng(0).bytes(1900)
        bopkit.embed(IMAGES / "cat.png", payload, stego, password="figure", diff=diff)
        side_by_side("hide.png", (0, 0, 451, 300), Image.open(stego), Image.open(diff))
    run(["memory", "capacity", "-o", str(FIGURES / "capacity.png"), "--force"])


if __name__ == "__main__":
    main()
