"""Pictures, tints and coloured ink, in PDFs and in black and white."""

from pathlib import Path

import numpy as np
import pikepdf
import pytest
from PIL import Image
from scipy import ndimage

import bopkit
from bopkit.io.affine import Affine
from bopkit.io.orientation import ORIENTATIONS, orient, undoing
from bopkit.io.pdf.writer import ORIENTING
from scripts.synthetic.colour_sheets import PAPER, Line, Sheet, illustrated
from scripts.synthetic.damage import spots
from support import ink, photo
from viewing import codings, likeness, shown

JBIG2, JPEG = "/JBIG2Decode", "/DCTDecode"
ORANGE, BLUE, YELLOW = (240, 140, 30), (30, 70, 190), (250, 240, 90)


def clean(cli, source, *options, output="out.pdf"):
    return cli("clean", source, "-o", output, "--force", *options, ok=True)


def colour_of(page, line):
    return np.median(page[ndimage.binary_erosion(line.ink)], axis=0)


def test_a_page_of_black_and_grey_print_on_cream_is_one_jbig2_image(cli):
    sheet = Sheet((240, 225, 185))
    sheet.paragraph(40, 8)
    sheet.paragraph(420, 4, (140, 132, 110))
    clean(cli, sheet.save("in.jpg", angle=2))
    assert codings("out.pdf") == [JBIG2]
    assert bopkit.info("out.pdf").pages[0].mode == "bi-level"


def test_coloured_ink_and_a_highlight_keep_their_colours_on_white_paper(cli):
    sheet = Sheet()
    sheet.draw.rectangle((50, 292, 600, 340), YELLOW)
    lines = {ORANGE: sheet.write(30, ORANGE, size=70), BLUE: sheet.write(150, BLUE, size=50)}
    lines[0, 0, 0] = sheet.paragraph(300, 8)
    clean(cli, sheet.save("in.jpg"), "--no-deskew")
    page = shown("out.pdf")
    for colour, line in lines.items():
        assert np.abs(colour_of(page, line) - colour).max() < 30
    assert np.abs(np.median(page[295:303, 100:550], axis=(0, 1)) - YELLOW).max() < 30
    assert page[230:270].min() == 255


def test_a_pale_map_on_bleached_paper_stays_in_tone(cli):
    sheet = Sheet((255, 255, 255))
    sheet.paragraph(30, 4)
    sheet.paragraph(550, 3)
    land = 246 - 30 * ndimage.gaussian_filter(spots((280, 600), 30, 0.2) * 1.0, 8)
    land[::28] = land[:, ::28] = 200  # streets
    sheet.image.paste(Image.fromarray(land.astype(np.uint8)), (150, 240))
    sheet.image.save("in.png", dpi=(200, 200))
    clean(cli, "in.png", "--no-deskew")
    assert likeness(shown("out.pdf")[240:520, 150:750], land) > 0.9


@pytest.mark.parametrize("grey", [False, True])
@pytest.mark.usefixtures("memoised_steps")
def test_a_photograph_stays_in_tone_in_a_quarter_of_the_size(cli, grey):
    sheet, print_, box = illustrated(grey)
    done = clean(cli, sheet.save("in.jpg"), "--no-deskew", "--json")
    page = shown("out.pdf")
    assert likeness(page[box], sheet.scan()[box]) > 0.99
    assert print_.lost(page[..., 1] < 128) == 0
    assert page[240:500, 20:170].min() == 255
    assert Path("out.pdf").stat().st_size <= Path("in.jpg").stat().st_size / 4
    assert (done.err, done.json()["files"][0]["pages"][0]["dropped_marks"]) == ("", 0)


@pytest.mark.parametrize("viewer", ["poppler", "mupdf"])
@pytest.mark.usefixtures("memoised_steps")
def test_viewers_agree(cli, viewer):
    sheet, _, _ = illustrated()
    sheet.write(300, BLUE, "PAID", 50, left=30)
    clean(cli, sheet.save("in.jpg", angle=2))
    pages = shown("out.pdf"), shown("out.pdf", viewer)
    ours, theirs = (ndimage.gaussian_filter(p[:690, :890] * 1.0, (3, 3, 0)) for p in pages)
    assert np.abs(ours - theirs).mean() < 3
    assert np.abs(ours - theirs).max() < 45


def test_pictures_and_colours_turn_with_the_ink(cli):
    sheet, _, box = illustrated()
    stamp = sheet.write(300, ORANGE, "PAID", 60, left=30)
    clean(cli, sheet.save("in.jpg", angle=-3))
    page = shown("out.pdf")
    assert page.shape == (700, 900, 3)
    assert likeness(page[box], sheet.scan()[box]) > 0.98
    assert np.abs(colour_of(page, stamp) - ORANGE).max() < 30


@pytest.mark.usefixtures("memoised_steps")
def test_the_bars_of_a_chart_keep_their_shades(cli):
    sheet = Sheet()
    sheet.paragraph(30, 3)
    shades = [(200, 40, 40), (90, 90, 90), (165, 165, 165), (210, 210, 210), (190, 220, 245)]
    for index, shade in enumerate(shades):
        sheet.draw.rectangle((100 + 150 * index, 420 - 40 * index, 190 + 150 * index, 600), shade)
    sheet.draw.line((60, 602, 860, 602), (0, 0, 0), 3)
    clean(cli, sheet.save("in.jpg"), "--no-deskew")
    clean(cli, "in.jpg", "--no-deskew", output="out.png")
    middles = [np.s_[450:580, 115 + 150 * n : 175 + 150 * n] for n in range(len(shades))]
    colours = [shown("out.pdf")[middle].mean(axis=(0, 1)) for middle in middles]
    assert np.abs(colours - np.divide(shades, PAPER) * 255).max() < 15
    _, dark, mid, light, _ = (ink("out.png")[middle].mean() for middle in middles)
    assert 0.8 > dark > mid > light > 0.03


@pytest.mark.parametrize("options", [("-o", "out.png"), ("-o", "out.pdf", "--color", "bw")])
@pytest.mark.usefixtures("memoised_steps")
def test_in_black_and_white_a_picture_is_dithered_with_a_remark(cli, options):
    sheet, print_, box = illustrated()
    done = cli("clean", sheet.save("in.jpg"), *options, "--no-deskew", ok=True)
    assert "dithered" in done.err
    assert bopkit.info(options[1]).pages[0].mode == "bi-level"
    page = bopkit.read_page(options[1])
    assert likeness(~page[box], sheet.scan()[box], blur=3) > 0.95
    assert print_.lost(page) == 0


def test_in_black_and_white_print_in_a_tinted_box_beside_a_picture_is_not_dithered(cli):
    sheet = Sheet(size=(1000, 1000))
    sheet.paragraph(30, 4)
    sheet.paragraph(780, 4)
    sheet.draw.rectangle((40, 220, 860, 720), (225, 200, 175))
    first = sheet.write(250, text="Use the function to read the values", left=180, size=26)
    second = sheet.write(290, text="of an image, and draw the squares", left=180, size=26)
    print_, box = Line(first.ink | second.ink), sheet.add_photograph(220, 360)
    clean(cli, sheet.save("in.jpg"), "--no-deskew", output="out.png")
    page = ink("out.png")
    between_the_letters = ~ndimage.binary_dilation(print_.ink, iterations=3)
    assert print_.lost(page) == 0
    assert (page & between_the_letters)[235:335, 170:740].mean() < 0.001
    assert likeness(~page[box], sheet.scan()[box], blur=3) > 0.9


def test_the_function_dithers_too_and_binarize_says_that_it_blots(cli):
    sheet, _, box = illustrated()
    page = bopkit.clean(sheet.scan())
    assert page.dtype == bool
    assert likeness(~page[box], sheet.scan()[box], blur=3) > 0.95
    assert "has pictures" in cli("binarize", sheet.save("in.jpg"), "-o", "out.png", ok=True).err


def test_a_photograph_that_is_no_page_at_all_is_kept_whole(cli):
    Image.fromarray(photo(200, 300)).save("in.png", dpi=(200, 200))
    clean(cli, "in.png")
    assert likeness(shown("out.pdf"), photo(200, 300)) > 0.98


@pytest.mark.parametrize("orientation", ORIENTATIONS)
@pytest.mark.usefixtures("memoised_steps")
def test_a_scan_in_its_own_pdf_becomes_layers_under_its_text(cli, orientation):
    sheet, _, box = illustrated()
    Image.fromarray(orient(sheet.scan(), undoing(orientation))).save("stored.jpg", quality=90)
    bopkit.convert("stored.jpg", "plain.pdf")
    with pikepdf.open("plain.pdf") as pdf:
        page = pdf.pages[0]
        page.MediaBox = [0, 0, 324, 252]
        drawing = b"q %f %f %f %f %f %f cm/I Do Q" % ORIENTING[orientation].then(
            Affine.scale(324, 252)
        )
        page.Contents = pdf.make_stream(drawing + b" BT 3 Tr (findable) Tj ET")
        pdf.save("in.pdf")
    assert likeness(shown("in.pdf"), sheet.scan()) > 0.99
    clean(cli, "in.pdf")
    assert codings("out.pdf") == [JPEG, JBIG2]
    assert likeness(shown("out.pdf")[box], sheet.scan()[box]) > 0.98
    with pikepdf.open("out.pdf") as pdf:
        assert b"findable" in pdf.pages[0].Contents.read_bytes()


def test_a_book_of_mixed_and_plain_pages_is_the_same_on_any_number_of_cores(cli):
    plain = Sheet()
    plain.paragraph(40, 10)
    pages = illustrated()[0].save("1.jpg", angle=1), plain.save("2.jpg")
    cli("clean", *pages, "-o", "one.pdf", "--jobs", 1, "--resume", ok=True)
    cli("clean", *pages, "-o", "two.pdf", "--jobs", 2, "--report", "report.html", ok=True)
    assert Path("one.pdf").read_bytes() == Path("two.pdf").read_bytes()
    assert codings("one.pdf") == [JPEG, JBIG2, JBIG2]


def test_black_print_that_touches_a_pale_ink_stays_black(cli):
    sheet = Sheet()
    sheet.write(20, (250, 170, 190), "PAID", 200)
    line = sheet.write(205, text="Total, to pay: 1,284.50, in all", size=40)
    sheet.paragraph(330, 7)
    clean(cli, sheet.save("in.jpg"), "--no-deskew")
    assert line.lost(shown("out.pdf")[..., 0] < 128) == 0
