"""Scratches and dirt go, and the lines and dots that look like them stay."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

import bopkit
from bopkit.restore.scratches import find_scratches
from scripts.synthetic.damage import flips, scratched, spots
from scripts.synthetic.ledgers import Ledger
from scripts.synthetic.typesetting import prose, typeset
from support import EIGHT, font_file

SHAPE = (896, 900)


def dirty(page):
    return page | spots(page.shape, 0.9, 0.008, draws=np.float64)


def drawn(draw_lines):
    canvas = Image.new("L", (2 * SHAPE[1], 2 * SHAPE[0]))
    draw_lines(ImageDraw.Draw(canvas))
    return np.asarray(canvas.reduce(2)) > 110


def rules(draw):
    for x in (60, 1200, 1700):
        draw.line((x, 200, x, 1500), 255, 2)
    for y in (200, 1500):
        draw.line((60, y, 1700, y), 255, 2)


def dashed_rules(draw):
    for y in range(200, 1500, 26):
        draw.line((1300, y, 1300, y + 14), 255, 4)
        draw.line((y, 1600, y + 14, 1600), 255, 4)


def underlines(draw):
    for line in (1, 4, 5):
        draw.line((80, 150 + 86 * line, 700, 150 + 86 * line), 255, 2)


def signature(draw):
    along = np.linspace(0, 30, 900)
    x = 500 + 30 * along + 70 * np.cos(1.3 * along)
    y = 1500 + 90 * np.sin(1.7 * along) * np.cos(0.3 * along)
    draw.line(np.stack([x, y], axis=1).ravel().tolist(), 255, 4)


def pen_strokes(draw):
    draw.line((1400, 150, 1425, 900), 255, 4)
    draw.line((100, 700, 900, 150), 255, 4)


def stave(draw):
    for y in range(1400, 1560, 36):
        draw.line((100, y, 1700, y), 255, 4)
    for note, x in enumerate(range(200, 1650, 130)):
        y = 1544 - 36 * (note % 4)
        draw.ellipse((x - 22, y - 17, x + 22, y + 17), 255)
        draw.line((x + 20, y, x + 20, y - 126), 255, 4)
        draw.circle((x + 48, y - 18), 8, 255)


@pytest.mark.parametrize("slant", [0, 0.006])
def test_most_of_microfilms_scratches_goes_and_the_print_stays(slant):
    truth = typeset(prose(18), shape=SHAPE)
    noisy = scratched(truth, slant)
    restored = bopkit.denoise(noisy)
    assert (restored != truth).sum() < 0.25 * (noisy != truth).sum()
    assert restored[truth].mean() > 0.995


def test_a_hairline_that_a_scratch_crosses_stays_whole():
    truth = np.zeros(SHAPE, bool)
    truth[200:700:50, 40:860] = True
    assert bopkit.denoise(scratched(truth, 0.004))[truth].all()


@pytest.mark.parametrize("size", [22, 28, 34, 44])
def test_a_letter_that_lies_on_a_narrower_scratch_stays(size):
    glyph = typeset(["I"], size, (200, 200), font_file("LiberationSans-Regular.ttf"))
    ys, xs = np.nonzero(glyph)
    letters = np.zeros(SHAPE, bool)
    for x in (400, 577) if size > 30 else (400,):  # scratches one and two pixels wide
        letters[ys - ys.min() + 760, xs - xs.min() + x] = True
    restored = bopkit.denoise(scratched(typeset(prose(12), shape=SHAPE) | letters, 0))
    assert restored[letters].mean() > 0.9


@pytest.mark.parametrize(
    ("damage", "remarks"),
    [
        (lambda page: scratched(page, 0.006), 1),
        (lambda page: page | (np.arange(len(page)) == 300)[:, None], 1),
        (lambda page: flips(page, 0.1), 0),
        (dirty, 0),
        (lambda page: scratched(page, 0, columns=(0,)), 0),
        (lambda page: ~scratched(page, 0), 1),
        (lambda page: page & (np.arange(SHAPE[1]) % 37 > 0), 0),
    ],
)
def test_erasing_lines_gets_one_remark_and_erasing_dirt_none(cli, caplog, damage, remarks):
    page = damage(typeset(prose(12), shape=SHAPE))
    bopkit.denoise(page)
    assert caplog.text.count("streaks were erased") == remarks
    bopkit.write_page(page, "page.png")
    assert cli("denoise", "page.png", "-o", "out.png").err.count("streaks were erased") == remarks


@pytest.mark.parametrize("rate", [0.02, 0.08])
def test_a_noisy_frame_near_the_edges_is_no_scratch(rate):
    frame = np.zeros(SHAPE, bool)
    frame[30:-30, [25, -25]] = True
    noisy = flips(typeset(prose(12, 5), shape=SHAPE) | frame, rate)
    assert bopkit.denoise(noisy)[frame & noisy].mean() > 0.97


def test_dashed_rules_stay_on_a_page_that_is_cropped_into_its_print():
    page = typeset(prose(24, 5), shape=(1200, 900))[150:790]
    dashes = np.zeros_like(page)
    dashes[np.arange(len(page)) % 14 < 9, 800] = True
    assert page[:12].any()
    assert page[-12:].any()
    assert bopkit.denoise(page | dashes)[dashes].mean() > 0.97


@pytest.mark.parametrize("slant", [0, 0.006, -0.012])
def test_a_scratch_is_found_and_a_rule_that_is_as_worn_is_not(slant):
    scratch, rule = (scratched(np.zeros(SHAPE, bool), slant, columns=(x,)) for x in (200, 600))
    rule[:70] = rule[-70:] = False
    text = typeset(prose(18), shape=SHAPE)
    lanes = find_scratches(text | scratch | rule).lanes
    assert lanes[scratch & ~bopkit.dilate(text, 9)].mean() > 0.95
    assert not lanes[:, 230:].any()


@pytest.mark.parametrize("rows", [np.s_[80:800], np.s_[20:], np.s_[:]])
@pytest.mark.parametrize("rate", [0, 0.02, 0.1])
def test_an_unbroken_rule_is_no_scratch_however_near_the_edges_and_however_noisy(rows, rate):
    page = typeset(prose(18), shape=SHAPE)
    page[rows, 700] = True
    assert not find_scratches(flips(page, rate)).lanes.any()


@pytest.mark.parametrize("lines", [rules, dashed_rules, underlines, signature, pen_strokes, stave])
@pytest.mark.parametrize("damage", [np.copy, dirty, lambda page: scratched(page, 0.004)])
def test_lines_that_were_meant_stay(lines, damage):
    meant = drawn(lines)
    restored = bopkit.denoise(damage(typeset(prose(12, 5), shape=SHAPE) | meant))
    labels, count = ndimage.label(meant, EIGHT)
    assert restored[meant].mean() > 0.97
    assert ndimage.mean(restored, labels, range(1, count + 1)).min() > 0.5


def test_a_line_drawing_comes_cleaner_than_by_despeckling():
    truth = drawn(signature) | drawn(pen_strokes) | drawn(rules)
    noisy = dirty(truth)
    labels, _ = ndimage.label(noisy, EIGHT)
    despeckled = noisy & (np.bincount(labels.ravel())[labels] > 60)
    assert (bopkit.denoise(noisy) != truth).sum() < (despeckled != truth).sum()


@pytest.mark.parametrize("font", ["LiberationSans-Regular.ttf", "DejaVuSerif.ttf"])
@pytest.mark.parametrize("size", [17, 20, 26, 40])
def test_clean_print_keeps_its_decimal_points_and_the_gaps_under_its_dots(font, size):
    lines = [f"pencil, lilies, filling: {37.7 * n:.2f}; tall hills." for n in range(14)]
    page = typeset(lines, size, (900, 1100), font_file(font))
    assert ndimage.label(bopkit.denoise(page), EIGHT)[1] == ndimage.label(page, EIGHT)[1]


def letters_in_columns(**percentages):
    """With narrow margins."""
    rng = np.random.default_rng(0)
    ledger = Ledger(rng, percentages, (30, 50), 22, font_file("DejaVuSans.ttf"), margin=30)
    return ledger.ink, ledger.characters, ledger.cells


def test_stems_that_line_up_among_specks_are_no_scratch():
    truth, letters, cells = letters_in_columns(e=60, n=20, l=20)
    kept = cells(bopkit.denoise(dirty(truth)) & truth).sum(axis=(2, 3))
    assert (kept / cells(truth).sum(axis=(2, 3)))[letters == "l"].min() > 0.6


def test_the_gap_under_the_dot_of_an_i_seldom_passes_for_a_break():
    truth, letters, cells = letters_in_columns(e=70, l=20, i=10)
    restored = bopkit.denoise(truth & ~spots(truth.shape, 1.5, 0.12, draws=np.float64))
    gaps = ndimage.binary_closing(truth, np.ones((5, 1))) & ~truth
    filled, area = (
        cells(each)[letters == "i"].sum(axis=(1, 2)) for each in (restored & gaps, gaps)
    )
    assert (filled > area / 2).mean() < 0.1
