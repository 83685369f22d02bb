"""Evening the light: paper becomes white, and what is printed on it stays as it was."""

import numpy as np
import pytest
from scipy import ndimage, special

from bopkit.scan.light.field import PAPER_LEVEL, evened, read_light
from bopkit.scan.light.levels import finished_tones
from bopkit.scan.survey import Survey
from scripts.synthetic.colour_sheets import PAPER, Sheet
from viewing import likeness

ROWS, COLUMNS = np.indices((700, 900))
BELOW_FOLD = ROWS - 520 - COLUMNS / 60
LIGHTS = {
    "even": np.ones((700, 900, 1)),
    "falling": (1 - 0.6 * COLUMNS / 900)[..., None],
    "shadow": (0.7 + 0.3 * np.tanh((COLUMNS - 0.6 * ROWS - 330) / 8))[..., None] ** [1.1, 1, 0.85],
    "fold": (1 - 0.2 * special.expit(BELOW_FOLD / 2) * np.exp(-abs(BELOW_FOLD) / 150))[..., None],
    "magenta lamp": np.dstack([0.95 + 0 * ROWS, 0.6 - 0.2 * COLUMNS / 900, 0.9 + 0 * ROWS]),
    "yellowed": np.full((700, 900, 3), [0.9, 0.8, 0.55]),
}
NAVY, HIGHLIGHT, GREY_BOX = (20, 45, 120), (250, 240, 90), (205, 205, 205)


def tones_of(scan, ink=None):
    survey = Survey.of(scan)
    return finished_tones(
        survey.image, survey.light, survey.image[..., 1] < 0 if ink is None else ink
    )


@pytest.mark.parametrize("light", LIGHTS)
def test_paper_becomes_white_and_panels_highlights_and_boxes_keep_their_colours(light):
    sheet = Sheet()
    sheet.draw.rectangle((40, 30, 860, 110), NAVY)
    sheet.write(50, PAPER)
    sheet.draw.rectangle((50, 180, 500, 218), HIGHLIGHT)
    sheet.draw.rectangle((560, 400, 860, 470), GREY_BOX)
    sheet.write(415, text="Sum 84.10", left=580)
    sheet.paragraph(140, 5)
    flat = np.asarray(sheet.image)
    tones = tones_of(sheet.scan(LIGHTS[light]))

    bare = ndimage.minimum_filter((flat == PAPER).all(axis=2), 21)
    assert (tones[bare].min(axis=1) > 235).mean() > 0.98
    for colour in (NAVY, HIGHLIGHT, GREY_BOX):
        inside = ndimage.minimum_filter((flat == colour).all(axis=2), 5)
        expected = np.minimum(255 * np.divide(colour, PAPER), 255)
        assert np.abs(np.median(tones[inside], axis=0) - expected).max() < 25


@pytest.mark.parametrize("light", ["even", "falling", "yellowed"])
def test_a_picture_keeps_its_tones(light):
    sheet = Sheet()
    sheet.paragraph(30, 4)
    box = sheet.add_photograph()
    assert likeness(tones_of(sheet.scan(LIGHTS[light]))[box], sheet.scan()[box]) > 0.98


@pytest.mark.parametrize("ground", [(30, 50, 40), (150, 110, 70)])
def test_light_print_on_a_dark_page_is_not_whitened_away(ground):
    sheet = Sheet(paper=ground)
    print_ = sheet.paragraph(60, 10, PAPER)
    tones = tones_of(sheet.scan()).mean(axis=2)
    near, far = (ndimage.binary_dilation(print_.ink, iterations=n) for n in (2, 5))
    assert tones[print_.ink].mean() - tones[far & ~near].mean() > 80


def test_pencil_gains_contrast_and_a_stroke_that_the_ink_lacks_stays():
    sheet = Sheet()
    sheet.paragraph(300, 6)
    found, missed = (sheet.write(top, (190, 190, 190)) for top in (40, 160))
    scan = sheet.scan()
    darkness = 1 - tones_of(scan, found.ink).mean(axis=2) / 255
    before = 1 - scan[found.ink].mean() / np.mean(PAPER)
    assert darkness[found.ink].mean() > 1.8 * before
    assert darkness[missed.ink].mean() > 0.7 * before


def test_a_colour_that_the_lamp_lacks_does_not_colour_black_print():
    sheet = Sheet()
    print_ = sheet.paragraph(60, 10)
    scan = sheet.scan(np.array([0.02, 0.8, 0.5]))
    page = evened(scan, read_light(scan, np.ones((700, 900), bool)), 1)
    assert np.ptp(np.median(page[print_.ink], axis=0)) < 25
    assert np.abs(np.median(page[:40], axis=(0, 1)) - PAPER_LEVEL).max() < 8


def test_print_that_has_a_strong_lamps_hue_becomes_grey_and_other_hues_stay():
    sheet = Sheet()
    sheet.paragraph(300, 6)
    smeared, pen = sheet.write(40, (130, 40, 120)), sheet.write(160, (30, 140, 40))

    tones = tones_of(sheet.scan(np.array([0.95, 0.35, 0.9])))
    assert np.ptp(np.median(tones[smeared.ink], axis=0)) < 15
    assert np.ptp(np.median(tones[pen.ink], axis=0)) > 70


def test_where_no_paper_is_known_nothing_changes():
    scan = np.random.default_rng(0).integers(0, 256, (50, 70, 3), np.uint8)
    assert np.array_equal(evened(scan, read_light(scan, np.zeros((50, 70), bool)), 1), scan)
