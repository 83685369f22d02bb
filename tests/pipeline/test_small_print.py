"""`clean` enlarges small print that has to become ink, and the page keeps its size in inches."""

import os
import subprocess
from collections import Counter

import cv2
import numpy as np
import pytest
from PIL import Image

import bopkit
from scripts.synthetic.colour_sheets import Sheet
from scripts.synthetic.scanning import scanned
from scripts.synthetic.typesetting import prose, typeset
from support import program


def small_print(path="in.jpg"):
    """Nine-point print at 100 dpi: 3 by 2.33 inches."""
    sheet = Sheet()
    sheet.paragraph(30, 11, size=36, words=7)
    Image.fromarray(sheet.scan()).reduce(3).save(path, dpi=(100, 100))
    return path


def size_of(path):
    page = bopkit.info(path).pages[0]
    return page.width, round(page.width / page.dpi[0], 2)


@pytest.mark.parametrize(
    ("command", "output", "is_enlarged"),
    [
        ("clean", "out.png", True),
        ("clean", "out.pdf", False),
        ("clean --colour bw", "out.pdf", True),
        ("clean --colour bw --no-deskew", "out.pdf", True),
        ("clean --no-deskew", "out.tif", False),
        ("clean --colour bw --no-enlarge", "out.pdf", False),
        ("clean --colour keep", "out.png", False),
        ("binarize", "out.pdf", False),
    ],
)
def test_who_enlarges(cli, command, output, is_enlarged):
    done = cli(*command.split(), small_print(), "-o", output, ok=True)
    width, inches = size_of(output)
    assert (width > 500, "enlarged" in done.err, inches) == (is_enlarged, is_enlarged, 3)
    assert is_enlarged or width == 300


def test_a_page_in_its_own_pdf_and_one_with_no_resolution_keep_their_size(cli):
    bopkit.convert(small_print(), "in.pdf")
    Image.open("in.jpg").convert("L").save("bare.pgm")
    for source, inches in (("in.pdf", 3), ("bare.pgm", 1)):
        cli("clean", source, "-o", "out.pdf", "--force", "--colour", "bw", ok=True)
        assert size_of("out.pdf")[0] > 500
        assert size_of("out.pdf")[1] == inches


def test_print_of_an_ordinary_size_and_mere_grain_are_not_enlarged():
    sheet = Sheet()
    grain = np.random.default_rng(0).normal(0, 9, (700, 900, 1))
    sheet.paragraph(30, 3, size=30)
    assert bopkit.clean((sheet.scan() + grain).clip(0, 255) / 255, enlarge=True).shape == (700, 900)


def test_the_function_enlarges_only_when_asked(cli):
    with Image.open(small_print()) as image:
        assert bopkit.clean(np.asarray(image)).shape == (234, 300)
        assert len(bopkit.clean(np.asarray(image), enlarge=True)) > 400


def test_enlarged_print_reads_better(cli):
    written = Counter(" ".join(prose(11, 7, seed=30)).split())

    def words_read(*options):
        cli("clean", small_print(), "-o", "out.png", "--force", *options, ok=True)
        command, env = (
            [program("tesseract"), "out.png", "-"],
            os.environ | {"OMP_THREAD_LIMIT": "1"},
        )
        text = subprocess.run(command, env=env, capture_output=True, check=True).stdout.decode()
        return (Counter(text.split()) & written).total() / written.total()

    assert words_read() > 0.9 > words_read("--no-enlarge")


@pytest.mark.parametrize(("pitch", "radius"), [(7, 2), (6, 2), (9, 3)])
def test_the_dots_of_a_matrix_printer_are_not_small_print(cli, pitch, radius):
    needles = typeset(prose(10, 5), 12, (200, 260))
    page = np.full(np.multiply(needles.shape, pitch), 240, np.uint8)
    for y, x in np.argwhere(needles).tolist():
        cv2.circle(page, (pitch * x, pitch * y), radius, 50, -1, cv2.LINE_AA)
    Image.fromarray(scanned(page, blur=0.5, noise=0)).save("in.png", dpi=(300, 300))
    cli("clean", "in.png", "-o", "out.png", ok=True)
    assert size_of("out.png")[0] == page.shape[1]


def test_noise_is_not_taken_for_small_print(cli):
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (300, 400), np.uint8)).save("in.png")
    cli("clean", "in.png", "-o", "out.png", ok=True)
    assert bopkit.read_page("out.png").shape == (300, 400)
