"""The size that a page has on paper."""

import numpy as np
import pikepdf
import pytest
from PIL import ExifTags, Image

import bopkit
from scripts.synthetic.colour_sheets import DPI, Sheet, illustrated
from scripts.synthetic.photographing import Pose, on_wood
from scripts.synthetic.typesetting import text_page
from support import IMAGES, save, shared
from viewing import likeness, shown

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


def photographed(size, lines, points):
    sheet = Sheet(size=size)
    sheet.paragraph(60, lines, size=points, words=3)
    shot = on_wood(sheet.image, (1500, 1200), Pose(15, 6, 4, 0.75))
    Image.fromarray(shot.image).save("in.png", compress_level=0)
    return "in.png"


def test_a_photographed_card_is_id_1_and_a_receipt_is_as_wide_as_a_till_roll(cli):
    cli("clean", photographed((1010, 637), 7, 44), "-o", "card.pdf", ok=True)
    assert millimetres("card.pdf") == (85.6, 54)
    cli("clean", photographed((560, 1500), 30, 19), "-o", "receipt.pdf", ok=True)
    assert millimetres("receipt.pdf").expected[0] == pytest.approx(80, abs=1.5)


def test_any_page_can_be_put_on_a_card(cli):
    cli("clean", save(text_page(), "in.png"), "-o", "out.pdf", "--paper", "card", ok=True)
    assert millimetres("out.pdf") == (85.6, 54)


@pytest.mark.parametrize("backing", [20, 140, 222])
def test_a_letter_sheet_in_a_longer_scan_is_cut_to_its_end(cli, backing):
    sheet = Sheet(size=(1275, 1650))
    sheet.paragraph(150, 30, size=26, words=11)
    beyond = np.full((450, 1275, 3), backing, np.uint8)
    beyond[:3] //= 2  # the sheet's shadow
    Image.fromarray(np.vstack([sheet.scan(), beyond])).save("in.jpg", dpi=(150, 150), quality=90)
    cli("clean", "in.jpg", "-o", "out.pdf", ok=True)
    assert millimetres("out.pdf").expected == pytest.approx((215.9, 279.4), abs=1)


@pytest.mark.parametrize(
    ("name", "widths"),
    [
        ("faults/documents/feeder_overscan.jpg", (215, 217)),
        ("real/pages/card-business1.jpg", (85, 90)),
        ("real/pages/crumpled-d4.png", (75, 85)),
        ("real/pages/book-kant17.tif", (85, 102)),
        ("real/pages/book-kant20.tif", (85, 102)),
    ],
)
def test_real_pages_have_believable_widths(cli, name, widths):
    cli("clean", shared(name), "-o", "out.pdf", "--no-denoise", ok=True)
    assert widths[0] < millimetres("out.pdf").expected[0] < widths[1]
