"""The default binarizer keeps print of every kind, and drops what is not print."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import bopkit
from scripts.synthetic.colour_sheets import BLACK, PAPER, Sheet
from support import EIGHT, font_file, ink, pixels, shared

SANS, BOLD = "LiberationSans-Regular.ttf", "DejaVuSans-Bold.ttf"
INKS = {
    "orange": (245, 150, 30),
    "sky blue": (80, 170, 225),
    "yellow": (235, 205, 40),
    "stamp red": (225, 110, 120),
    "pencil": (165, 165, 165),
    "faded": (200, 198, 192),
}


def beside_black_print(colour, size):
    sheet = Sheet()
    black = sheet.paragraph(330, 8)
    return sheet, black, sheet.write(30, colour, "Pay 1,284.50", size, left=20)


@pytest.mark.parametrize("size", [24, 60, 140])
@pytest.mark.parametrize("name", INKS)
def test_print_of_any_colour_and_size_beside_black_print(name, size):
    sheet, black, line = beside_black_print(INKS[name], size)
    page = bopkit.binarize(sheet.scan())
    assert (line.lost(page), black.lost(page)) == (0, 0)


@pytest.mark.parametrize(
    "colour", [BLACK, (20, 45, 120), (205, 40, 40), (245, 150, 30), (150,) * 3]
)
def test_white_print_on_any_colour_and_its_panel_stays_solid(colour):
    sheet = Sheet()
    sheet.draw.rectangle((40, 40, 860, 260), colour)
    line, black = sheet.write(70, PAPER), sheet.paragraph(330, 6)
    page = bopkit.binarize(sheet.scan())
    assert (line.lost(page), black.lost(page)) == (0, 0)
    assert page[130:250, 50:850].all()


@pytest.mark.parametrize("colour", [(250, 240, 80), (250, 130, 180), (110, 190, 235)])
def test_highlighted_print_stays_and_the_highlight_is_no_ink(colour, caplog):
    sheet = Sheet()
    sheet.draw.rectangle((200, 136, 700, 182), colour)
    print_ = sheet.paragraph(60, 8)
    page = bopkit.binarize(sheet.scan())
    assert print_.lost(page) == 0
    assert page[136:182].sum() < 1.6 * print_.ink[136:182].sum()
    assert not caplog.records


@pytest.mark.parametrize("size", [28, 34])
@pytest.mark.parametrize("colour", [(110, 225, 110), (245, 165, 60)])
def test_letters_on_a_highlight_no_taller_than_they_are_stay_whole(colour, size, tmp_path):
    sheet = Sheet(size=(1100, 700))
    for line in (1, 3, 5):
        top = 60 + line * size * 3 // 2
        sheet.draw.rectangle(
            (170 + 7 * line, top - 2, 700 + 11 * line, top + size * 5 // 4), colour
        )
    print_ = sheet.paragraph(60, 8, size=size)
    page = bopkit.binarize(pixels(sheet.save(tmp_path / "in.jpg")))
    assert page[ndimage.binary_erosion(print_.ink)].all()


@pytest.mark.parametrize("size", [22, 26])
@pytest.mark.parametrize("colour", [(240, 90, 90), (90, 190, 110), (120, 120, 200)])
def test_a_number_in_a_coloured_cell_keeps_its_point_and_does_not_drown(colour, size):
    sheet = Sheet()
    sheet.paragraph(330, 6)
    sheet.draw.rectangle((501, 101, 720, 144), colour)
    number = sheet.write(108, BLACK, "-0.07 %", size, 516, font_file(SANS))
    page = bopkit.binarize(sheet.scan())
    glyphs, count = ndimage.label(number.ink, EIGHT)
    assert min(ndimage.mean(page, glyphs, range(1, count + 1))) > 0.5
    near, far = (ndimage.binary_dilation(number.ink, EIGHT, steps) for steps in (2, 5))
    assert not page[far & ~near].any()


def test_the_points_of_numbers_in_a_column_of_coloured_cells_stay():
    sheet = Sheet()
    sheet.paragraph(400, 6)
    numbers = []
    for top in range(60, 300, 50):
        sheet.draw.rectangle((500, top, 720, top + 43), (110, 225, 110))
        numbers.append(sheet.write(top + 7, BLACK, "-0.07 % 1.5.26", 26, 515, font_file(SANS)).ink)
    glyphs, count = ndimage.label(np.any(numbers, axis=0), EIGHT)
    assert min(ndimage.mean(bopkit.binarize(sheet.scan()), glyphs, range(1, count + 1))) > 0.5


@pytest.mark.parametrize(
    ("tint", "colour"),
    [
        ((190, 190, 190), (250, 140, 170)),
        ((190, 190, 190), (225, 225, 225)),
        ((250, 220, 90), (220, 190, 60)),
        ((250, 220, 90), (250, 140, 170)),
    ],
)
def test_pale_print_between_black_lines_in_a_shaded_box(tint, colour, tmp_path):
    sheet = Sheet()
    sheet.draw.rectangle((40, 40, 860, 330), tint)
    lines = [sheet.write(top, size=28) for top in (60, 124, 188, 400)]
    lines += [sheet.write(top, colour, "pencil note 4,471.20", 28) for top in (92, 156)]
    page = bopkit.binarize(pixels(sheet.save(tmp_path / "in.jpg")))
    assert [line.lost(page) for line in lines] == [0] * 6
    glyphs, count = ndimage.label(lines[-1].ink, EIGHT)
    assert all(ndimage.maximum(page, glyphs, range(1, count + 1)))  # the points too


@pytest.mark.parametrize("gap", [10, 20])
@pytest.mark.parametrize("colour", [BLACK, (70, 110, 190)])
@pytest.mark.parametrize("tint", [(150, 200, 150), (185, 205, 230)])
def test_a_solid_shape_near_the_edge_of_its_tint_stays(tint, colour, gap):
    sheet = Sheet()
    sheet.draw.rectangle((40, 40, 860, 330), tint)
    sheet.write(60, size=40)
    sheet.draw.rectangle((500, 200 - gap, 630, 330 - gap), colour)
    assert bopkit.binarize(sheet.scan())[206 - gap : 324 - gap, 506:624].all()


@pytest.mark.parametrize("outline", [None, BLACK])
@pytest.mark.parametrize("side", [14, 20, 36])
@pytest.mark.parametrize("shape", ["rectangle", "ellipse"])
@pytest.mark.parametrize("tint", [(150, 200, 150), (185, 205, 230)])
def test_empty_white_tick_boxes_on_a_tint_stay_empty(tint, shape, side, outline):
    sheet = Sheet()
    sheet.draw.rectangle((40, 40, 860, 400), tint)
    sheet.write(60, size=40)
    tops = (140, 220, 300)
    for top in tops:
        getattr(sheet.draw, shape)((70, top, 70 + side, top + side), (255, 255, 255), outline, 2)
        sheet.write(top, text="I agree to the terms", left=140)
    page = bopkit.binarize(sheet.scan())
    assert not any(page[top + side // 2, 70 + side // 2] for top in tops)


def test_white_ink_on_brown_paper_stays_whole():
    sheet = Sheet(paper=(196, 160, 115))
    sheet.paragraph(330, 8)
    line = sheet.write(100, PAPER, "White ink: 8.40 kg", 48)
    page = bopkit.binarize(sheet.scan())
    assert line.lost(page) == 0
    assert page[ndimage.binary_erosion(line.ink)].mean() > 0.98
    assert not page[:300][~ndimage.binary_dilation(line.ink, EIGHT, 2)[:300]].any()


def test_white_ink_on_rough_brown_paper_stays_whole():
    sheet = Sheet(paper=(196, 160, 115))
    sheet.paragraph(330, 8)
    line = sheet.write(100, PAPER, "White ink: 8.40 kg", 48)
    grain = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 50, (700, 900)), 2)
    page = bopkit.binarize((sheet.scan() + grain[..., None]).clip(0, 255).astype(np.uint8))
    assert line.lost(page) == 0
    assert page[ndimage.binary_erosion(line.ink)].mean() > 0.98


def test_the_empty_end_of_a_highlight_is_no_bar():
    sheet = Sheet()
    sheet.draw.rectangle((200, 136, 860, 182), (110, 190, 235))
    line = sheet.write(140, text="Total to pay: 1,284.50 by the first of May")
    sheet.paragraph(330, 6)
    page = bopkit.binarize(sheet.scan())
    assert line.lost(page) == 0
    assert page[136:182, 680:860].mean() < 0.01


@pytest.mark.parametrize("size", [60, 110])
@pytest.mark.parametrize("colour", [(170, 170, 170), (110, 190, 235)])
def test_a_heading_just_above_a_box_of_its_own_colour_stays(colour, size):
    sheet = Sheet(size=(1100, 700))
    heading = sheet.write(30, colour, "NOTICE 2841", size, font=font_file(BOLD))
    foot = int(np.flatnonzero(heading.ink.any(axis=1))[-1])
    sheet.draw.rectangle((40, foot + 8, 1000, foot + 330), colour)
    print_ = sheet.paragraph(foot + 40, 6)
    page = bopkit.binarize(sheet.scan())
    assert (heading.lost(page), print_.lost(page)) == (0, 0)
    assert page[heading.ink].mean() > 0.95


def test_the_gaps_in_bold_white_print_stay_ink():
    sheet = Sheet(size=(1100, 700))
    sheet.draw.rectangle((40, 40, 1070, 260), BLACK)
    line = sheet.write(70, PAPER, "Amount due 8,609", 60, font=font_file(BOLD))
    sheet.paragraph(330, 6)
    page = bopkit.binarize(sheet.scan())
    assert line.lost(page) == 0
    assert (page | ndimage.binary_dilation(line.ink, iterations=2))[50:250, 50:1050].all()


def test_dark_and_light_print_on_one_panel():
    sheet = Sheet()
    sheet.draw.rectangle((40, 40, 860, 330), (130, 25, 35))
    lines = [sheet.write(60, (10, 10, 10), size=40)]
    lines += [sheet.write(top, PAPER, size=40) for top in (130, 190, 250)]
    page = bopkit.binarize(sheet.scan())
    assert [line.lost(page) for line in lines] == [0] * 4


def test_large_and_very_pale_letters_come_out_whole():
    sheet, _, line = beside_black_print((216, 214, 208), 130)
    assert bopkit.binarize(sheet.scan())[line.ink].mean() > 0.95


def test_grey_print_in_a_deep_shadow():
    sheet = Sheet()
    print_ = sheet.paragraph(60, 12, (130, 130, 130))
    light = 0.65 - 0.35 * np.tanh((np.arange(900) - 400) / 30)
    assert print_.lost(bopkit.binarize(sheet.scan(light[:, None]))) == 0


def test_show_through_goes_from_between_the_lines():
    sheet = Sheet()
    print_ = sheet.paragraph(40, 7)
    sheet.show_through(0.22)
    page = bopkit.binarize(sheet.scan())
    assert print_.lost(page) == 0
    assert not page[350:].any()


def test_the_folded_back_of_a_page_comes_out_blank(cli):
    sheet = Sheet()
    sheet.draw.line((0, 300, 900, 302), (226, 223, 216), 3)
    sheet.show_through(0.18)
    done = cli("clean", sheet.save("back.jpg"), "-o", "out.png", "--json", ok=True)
    assert not ink("out.png").any()
    assert done.json()["files"][0]["pages"][0]["dropped_marks"] == 0


def test_black_and_white_in_any_dtype_comes_back_as_it_is():
    page = np.random.default_rng(0).random((60, 80)) < 0.3
    for image in (np.uint8(255) * ~page, np.dstack([1.0 - page] * 3)):
        assert np.array_equal(bopkit.binarize(image), page)


def test_colour_of_sixteen_bits_or_with_alpha_or_a_palette_is_seen_as_colour(cli):
    sheet, _, line = beside_black_print((255, 240, 60), 60)  # nearly as bright as the paper
    scan = sheet.scan()
    assert np.array_equal(bopkit.binarize(scan.astype(np.uint16) * 257), bopkit.binarize(scan))
    Image.fromarray(scan).convert("RGBA").save("alpha.png")
    Image.fromarray(scan).quantize(200, dither=Image.Dither.NONE).save("palette.png")
    assert [line.lost(bopkit.read_page(name)) for name in ("alpha.png", "palette.png")] == [0, 0]


def test_a_page_number_on_a_dark_footer_is_no_border(cli):
    sheet = Sheet()
    sheet.paragraph(40, 10)
    sheet.draw.rectangle((0, 620, 900, 700), BLACK)
    number = sheet.write(640, PAPER, "7", left=820)
    cli("clean", sheet.save("in.jpg"), "-o", "out.png", "--no-deskew", ok=True)
    assert number.lost(ink("out.png")) == 0


def test_the_public_blank_back():
    assert not bopkit.clean(pixels(shared("faults", "scans", "blank_back.jpg"))).any()
