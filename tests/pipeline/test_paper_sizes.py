"""The size that a page has on paper."""

import numpy as np
import pikepdf
import pytest
from PIL import ExifTags, Image

import bopkit
from sheets import DPI, Sheet, illustrated, likeness, shown
from support import IMAGES, save, text_page

pytestmark = pytest.mark.usefixtures("memoised_steps")


def millimetres(path):
    with pikepdf.open(path) as pdf:
        left, bottom, right, top = map(float, pdf.pages[0].mediabox)
    return pytest.approx(((right - left) * 25.4 / 72, (top - bottom) * 25.4 / 72), abs=0.3)


def picture_of_print(path, dpi, *, camera=False):
    """1400 x 1100 pixels. Its print would have a usual size at about 300 dpi."""
    sheet, exif = Sheet(size=(1400, 1100)), Image.Exif()
    sheet.paragraph(60, 16, size=40, words=10)
    if camera:
        exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.FocalLength] = 4.2
    sheet.image.save(path, dpi=(dpi, dpi), exif=exif, quality=90)
    return path


def test_a_photographed_a4_sheet_is_a4_also_from_a_pdf(cli):
    cli("convert", IMAGES / "sheet-photo.jpg", "-o", "wrapped.pdf", ok=True)
    cli("clean", "wrapped.pdf", "-o", "out.pdf", "--no-denoise", ok=True)
    assert millimetres("out.pdf") == (210, 297)


@pytest.mark.parametrize(
    ("dpi", "camera", "flags", "believed"),
    [
        (72, False, [], False),
        (96, True, [], False),
        (96, False, [], True),
        (150, False, [], True),
        (400, True, [], True),
        (72, True, ["--no-resize"], True),
        (72, True, ["--no-deskew"], True),
    ],
)
def test_a_resolution_is_replaced_only_where_it_means_nothing(cli, dpi, camera, flags, believed):
    source = picture_of_print("in.jpg", dpi, camera=camera)
    cli("clean", source, "-o", "out.tif", "--no-denoise", *flags, ok=True)
    expected = dpi if believed else pytest.approx(300, rel=0.15)
    assert bopkit.info("out.tif").pages[0].dpi == (expected, expected)


@pytest.mark.parametrize(
    ("flags", "size"),
    [
        (["--dpi", "100"], (228.6, 177.8)),
        (["--dpi", "100", "--no-deskew"], (228.6, 177.8)),
        (["--paper", "a4"], (297, 210)),
        (["--paper", "Letter", "--no-deskew"], (279.4, 215.9)),
        (["--paper", "13x20cm"], (200, 130)),
    ],
)
def test_dpi_and_paper_override_the_file(cli, flags, size):
    cli("clean", save(text_page(), "in.png", dpi=(72, 72)), "-o", "out.pdf", *flags, ok=True)
    assert millimetres("out.pdf") == size


@pytest.mark.parametrize("colour", ["auto", "bw", "keep"])
def test_with_both_a_page_keeps_its_scale_in_the_middle_of_the_paper(cli, colour):
    sheet, _, _ = illustrated()
    flags = "--paper", "a5", "--dpi", DPI, "--colour", colour
    cli("clean", sheet.save("in.png"), "-o", "out.pdf", *flags, ok=True)
    assert millimetres("out.pdf") == (210, 148)
    page = shown("out.pdf")
    top, left = (np.array(page.shape[:2]) - (700, 900)) // 2
    assert likeness(page[top : top + 700, left : left + 900], sheet.scan(), blur=3) > 0.9


def test_a_picture_that_passes_through_still_gets_its_resolution(cli):
    flags = "--no-binarize", "--dpi", "100"
    for output in ("out.pdf", "out.tif"):
        cli("clean", picture_of_print("in.jpg", 72), "-o", output, *flags, ok=True)
    assert millimetres("out.pdf") == (355.6, 279.4)
    assert bopkit.info("out.tif").pages[0].dpi == (100, 100)


@pytest.mark.parametrize("shape", [(4000, 3000), (300, 200), (5000, 600)])
def test_a_photograph_without_print_fits_on_office_paper(shape):
    assert 100 < max(shape) / bopkit.guess_dpi(np.full(shape, 200, np.uint8)) * 25.4 < 298
