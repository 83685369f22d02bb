import numpy as np
import pytest
from PIL import Image, ImageDraw

import bopkit
from scripts.synthetic.damage import flips, spots
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import ink, save, shared


@pytest.mark.parametrize("angle", [-40, -20, -7.3, -0.4, 0, 0.25, 3.1, 19.6])
def test_the_angle_is_found_within_a_tenth_of_a_degree_and_undone(angle):
    page = typeset(prose(), angle=angle)
    straight, found = bopkit.deskew(page)
    assert found == pytest.approx(angle, abs=0.1)
    assert bopkit.find_skew(straight) == pytest.approx(0, abs=0.1)
    assert straight.sum() == pytest.approx(page.sum(), rel=0.04)


@pytest.mark.parametrize(
    "name", ["text/ccitt_4.tif", "other/ccitt_7.tif", "other/lept_table.15.tif"]
)
def test_real_pages_turned_by_known_angles(name):
    page = ink(shared("pages", name))
    own = bopkit.find_skew(page)
    for angle in (-18.2, 5.5):
        turned = Image.fromarray(page).convert("L").rotate(angle, Image.Resampling.BILINEAR, True)
        assert bopkit.find_skew(np.asarray(turned) > 127) - own == pytest.approx(angle, abs=0.1)


def test_sideways_dirty_and_fax_pages():
    page = typeset(prose(), angle=6)
    assert bopkit.find_skew(page.T[::-1]) == pytest.approx(6, abs=0.1)
    assert bopkit.find_skew(flips(page, 0.02)) == pytest.approx(6, abs=0.1)
    straight, angle = bopkit.deskew(page[::2], aspect=2)
    assert angle == pytest.approx(6, abs=0.1)
    assert bopkit.find_skew(straight, aspect=2) == pytest.approx(0, abs=0.1)


def test_no_ink_falls_off_the_corners():
    page = bopkit.crop(typeset(prose(), angle=15))[60:-60, 60:-60]
    assert bopkit.deskew(page).page.sum() == pytest.approx(page.sum(), rel=0.04)


BLANK = np.zeros((600, 500), bool)
Y, X = np.indices(BLANK.shape)
SCREEN = (
    np.cos(0.8 * X + 0.2 * Y) + np.cos(0.8 * Y - 0.2 * X) > np.hypot(X - 250, Y - 300) / 200 - 1
)


@pytest.mark.parametrize(
    "page",
    [
        BLANK,
        ~BLANK,
        BLANK[:1, :1],
        SCREEN,
        flips(BLANK, 0.5),
        flips(BLANK, 0.01),
        spots(BLANK.shape, 9, 0.3),
    ],
)
def test_a_page_with_no_evidence_is_left_alone_and_says_so(page, cli):
    done = cli("deskew", save(page, "in.png"), "-o", "out.png", ok=True)
    assert "not deskewed" in done.err
    assert np.array_equal(ink("out.png"), page)


def test_a_straight_page_keeps_every_pixel():
    assert np.array_equal(bopkit.deskew(text_page()).page, text_page())


def drawn(lines, text=(), angle=0):
    canvas = Image.fromarray(typeset(text, shape=(1100, 900))).convert("L")
    for line in lines:
        ImageDraw.Draw(canvas).line(line, 255, 4)
    return np.asarray(canvas.rotate(angle, Image.Resampling.BILINEAR)) > 127


STROKE = [(100, 1000, 800, 420)]
CROSSED_OUT = [(60, 100 + n, 850, 900 + n) for n in (0, 25, 50)] + [(60, 950, 850, 120)]
RULES = [(60, y, 840, y) for y in range(300, 1000, 90)]
ROOF = [(100, 600, 450, 380), (450, 380, 800, 600), (130, 640, 450, 430), (450, 430, 770, 640)]
HATCHED = [(200 + n, 300, 100 + n, 700) for n in range(0, 300, 20)]


@pytest.mark.parametrize(
    ("lines", "text"),
    [
        (STROKE, prose(3)),
        (STROKE, ["Signed"]),
        (STROKE, []),
        ([(60, 500, 850, 460)], []),
        ([(60, 500, 850, 460)], prose(2)),
        (CROSSED_OUT + RULES, prose(2)),
        (CROSSED_OUT + RULES, []),
        (ROOF, []),
        (ROOF + HATCHED, ["Figure 2"]),
        (HATCHED, []),
    ],
)
def test_strokes_drawings_and_crossed_out_forms_do_not_turn_a_level_page(lines, text):
    assert abs(bopkit.find_skew(drawn(lines, text)) or 0) < 0.3


@pytest.mark.parametrize(("lines", "text"), [(STROKE, prose(3)), (CROSSED_OUT + RULES, [])])
def test_nor_do_they_hide_the_skew_of_a_crooked_one(lines, text):
    assert bopkit.find_skew(drawn(lines, text, angle=-2.5)) == pytest.approx(-2.5, abs=0.15)


def test_a_sheet_that_is_ruled_all_over_may_be_turned_steeply():
    assert bopkit.find_skew(drawn([*RULES, (60, 210, 840, 210)], angle=14)) == pytest.approx(
        14, abs=0.1
    )
