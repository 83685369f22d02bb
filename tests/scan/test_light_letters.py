"""White letters on a pale ground that bears dark print too, and so is no panel."""

import numpy as np
import pytest
from scipy import ndimage

import bopkit
from scripts.synthetic.colour_sheets import BLACK, Sheet
from support import EIGHT, font_file, pixels
from viewing import shown

WHITE, BLUE, GREY, GREEN = (255,) * 3, (185, 205, 230), (215,) * 3, (150, 200, 150)
SANS, BOLD = "LiberationSans-Regular.ttf", "DejaVuSans-Bold.ttf"
BANNERS = {"box": (40, 40, 860, 260), "edge to edge": (0, 0, 900, 260), "page": (0, 0, 900, 700)}


def ticket(tint, banner="box", size=30, font=SANS):
    sheet = Sheet()
    sheet.draw.rectangle(BANNERS[banner], tint)
    black = [sheet.write(60, text="Boarding pass, flight 4471", size=48), sheet.paragraph(330, 6)]
    white = sheet.write(130, WHITE, "Gate closes 18.40, seat 23C", size, font=font_file(font))
    return sheet, black, white


def least_inked_glyph(line, page):
    glyphs, count = ndimage.label(line.ink, EIGHT)
    return min(ndimage.mean(page, glyphs, range(1, count + 1)))


@pytest.mark.parametrize("banner", BANNERS)
@pytest.mark.parametrize("tint", [BLUE, GREY, GREEN])
def test_they_survive_under_a_black_heading(tint, banner, tmp_path):
    sheet, black, white = ticket(tint, banner)
    page = bopkit.binarize(pixels(sheet.save(tmp_path / "in.jpg")))
    assert [line.lost(page) for line in (white, *black)] == [0] * 3


@pytest.mark.parametrize(("size", "font"), [(24, SANS), (22, BOLD), (52, BOLD)])
def test_every_digit_and_point_becomes_ink(size, font):
    sheet, _, white = ticket(BLUE, size=size, font=font)
    assert least_inked_glyph(white, bopkit.binarize(sheet.scan())) > 0.5


@pytest.mark.parametrize("banner", ["box", "page"])
@pytest.mark.parametrize("tint", [BLUE, GREY])
def test_a_lone_digit_becomes_ink(tint, banner):
    sheet = Sheet()
    sheet.draw.rectangle(BANNERS[banner], tint)
    sheet.write(50, text="Platform", size=36)
    digit = sheet.write(130, WHITE, "7", 48)
    assert least_inked_glyph(digit, bopkit.binarize(sheet.scan())) > 0.5


def test_a_pdf_in_colour_shows_them(cli, tmp_path):
    sheet, _, white = ticket(BLUE)
    cli("clean", sheet.save(tmp_path / "in.jpg"), "-o", "out.pdf", "--no-deskew", ok=True)
    seen = shown("out.pdf").mean(axis=2)
    near, far = (ndimage.binary_dilation(white.ink, EIGHT, steps) for steps in (2, 5))
    assert abs(seen[white.ink].mean() - seen[far & ~near].mean()) > 25


@pytest.mark.parametrize("outline", [None, BLACK])
@pytest.mark.parametrize("side", [16, 36])
@pytest.mark.parametrize("shape", ["rectangle", "ellipse"])
def test_empty_tick_boxes_beside_them_stay_empty(shape, side, outline):
    sheet = Sheet()
    sheet.draw.rectangle((40, 40, 860, 400), BLUE)
    sheet.write(60, text="Tick what applies", size=48)
    tops, labels = (150, 210, 270), []
    for top in tops:
        getattr(sheet.draw, shape)((70, top, 70 + side, top + side), WHITE, outline, 2)
        labels.append(sheet.write(top, WHITE, "I agree to the terms", 28, left=120))
    page = bopkit.binarize(sheet.scan())
    assert [label.lost(page) for label in labels] == [0] * 3
    assert not any(page[top + side // 2, 70 + side // 2] for top in tops)


def test_a_solid_shape_beside_them_stays_solid():
    sheet, _, white = ticket(BLUE)
    sheet.draw.rectangle((450, 130, 560, 240), BLACK)
    page = bopkit.binarize(sheet.scan())
    assert white.lost(page) == 0
    assert page[134:236, 454:556].all()


def test_banners_of_several_colours_and_a_panel_among_them():
    sheet = Sheet()
    sheet.paragraph(480, 4)
    lines = []
    for row, colour in enumerate([BLUE, (20, 45, 120), GREEN, (240, 180, 200)]):
        top = 40 + 100 * row
        sheet.draw.rectangle((40, top, 860, top + 84), colour)
        lines.append(sheet.write(top + 22, WHITE, "Due 1,284.50", 32, font=font_file(BOLD)))
        if row != 1:
            lines.append(
                sheet.write(top + 14, BLACK, "Account 4471 of 2291", 44, 340, font_file(BOLD))
            )
    page = bopkit.binarize(sheet.scan())
    assert [line.lost(page) for line in lines] == [0] * 7
    assert page[146:218, 400:850].all()


@pytest.mark.parametrize("angle", [0, 4])
@pytest.mark.parametrize("width", [70, 200, 760])
@pytest.mark.parametrize(("tint", "colour"), [(BLUE, BLACK), (GREEN, (150,) * 3)])
def test_a_white_field_that_is_filled_in_is_no_letter(tint, colour, width, angle):
    sheet = Sheet()
    sheet.draw.rectangle(BANNERS["box"], tint)
    sheet.write(60, text="Amount", size=40)
    sheet.draw.rectangle((70, 140, 70 + width, 180), WHITE)
    sheet.write(143, colour, "8.40", 28, left=76)
    seen = sheet.scan(angle=angle)
    page = bopkit.binarize(seen)
    assert page[seen.min(axis=2) > 250].mean() < 0.01


def test_pencil_beside_a_pen_in_a_white_field_of_a_deep_tint_stays():
    sheet = Sheet()
    sheet.draw.rectangle(BANNERS["box"], (90, 150, 110))
    sheet.write(60, text="Amount", size=40)
    sheet.draw.rectangle((70, 140, 500, 190), WHITE)
    lines = [sheet.write(146, text="8.40", left=80), sheet.write(146, (180,) * 3, "9.10", left=250)]
    page = bopkit.binarize(sheet.scan())
    assert [line.lost(page) for line in lines] == [0, 0]


def test_the_grain_of_rough_paper_is_no_writing():
    sheet = Sheet(paper=(190, 180, 160))
    print_ = sheet.paragraph(60, 4)
    grain = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 60, (700, 900)), 2)
    rough = (sheet.scan() + grain[..., None]).clip(0, 255).astype(np.uint8)
    page = bopkit.binarize(rough)
    assert print_.lost(page) == 0
    assert not page[grain > 12][~ndimage.binary_dilation(print_.ink, EIGHT, 3)[grain > 12]].any()
