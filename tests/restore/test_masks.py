"""`denoise` with a mask recalls what is unknown, and never guesses a digit."""

import json

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import bopkit
from benchmarks.inpainting import inpainting_errors, thirds_of_glyphs
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import EIGHT, font_file, ink, save

LEFT = "left as found"


def wrong(page, truth):
    return np.count_nonzero(page != truth)


def glyph_boxes(page):
    return ndimage.find_objects(ndimage.label(page, EIGHT)[0])


def ledger(rows):
    """The page, and the box of each digit in reading order."""
    page = typeset([" ".join(row) for row in rows], 30, font=font_file("DejaVuSans.ttf"))
    boxes = sorted(glyph_boxes(page), key=lambda box: ((box[0].start - 35) // 43, box[1].start))
    return page, boxes


def masked(page, box, part):
    mask = np.zeros_like(page)
    mask[box][part] = True
    return mask


@pytest.fixture(scope="module")
def thirds():
    return thirds_of_glyphs(text_page(), 60, np.random.default_rng(0))


def test_it_leaves_under_half_the_errors_of_inpainting(thirds):
    truth = text_page()
    restored = bopkit.denoise(truth & ~thirds, mask=thirds)
    assert wrong(restored, truth) < 0.5 * min(inpainting_errors(truth, thirds))


def test_what_lies_under_the_mask_has_no_say_and_at_strength_0_nothing_else_changes(thirds):
    page = flips(text_page(), 0.002)
    white, black = (
        bopkit.denoise(np.where(thirds, colour, page), mask=thirds, strength=0)
        for colour in (False, True)
    )
    left = white != black
    assert np.array_equal(white[~thirds], page[~thirds])
    assert black[left].all()
    assert left.sum() < 0.5 * thirds.sum()


@pytest.mark.parametrize("negative", [False, True])
@pytest.mark.parametrize(
    "lines", [np.s_[146:148, 40:700], np.s_[:, 300:302]], ids=["struck", "dead"]
)
def test_a_line_through_the_print_is_taken_out(lines, negative):
    truth, mask = text_page(), np.zeros((700, 900), bool)
    mask[lines] = True
    restored = bopkit.denoise((truth | mask) ^ negative, mask=mask) ^ negative
    assert wrong(restored, truth) < 0.15 * wrong(truth | mask, truth)


def test_a_noisy_page_is_completed_and_cleaned(thirds):
    truth = text_page()
    noisy = flips(truth, 0.02) & ~thirds
    with_mask, without = bopkit.denoise(noisy, mask=thirds), bopkit.denoise(noisy)
    assert wrong(with_mask[thirds], truth[thirds]) < 0.7 * wrong(without[thirds], truth[thirds])
    assert wrong(with_mask[~thirds], truth[~thirds]) < 0.1 * wrong(noisy, truth)


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("others", ["0123456789", "08"], ids=["other 3s", "no other 3"])
def test_a_3_without_its_left_side_is_left_and_counted(caplog, others, colour):
    rows = np.random.default_rng(0).choice([*others], (12, 26))
    rows[5, 10] = "3"
    page, boxes = ledger(rows)
    mask = masked(page, boxes[5 * 26 + 10], np.s_[:, :7])
    damaged = np.where(mask, colour, page)
    assert np.array_equal(bopkit.denoise(damaged, mask=mask)[mask], damaged[mask])
    assert f"1 masked place is {LEFT}" in caplog.text


def test_a_digit_that_no_other_resembles_is_completed_without_a_remark(caplog):
    rows = np.random.default_rng(0).choice([*"0123456789"], (12, 26))
    rows[5, 10] = "4"
    page, boxes = ledger(rows)
    mask = masked(page, boxes[5 * 26 + 10], np.s_[:8])
    assert wrong(bopkit.denoise(page & ~mask, mask=mask), page) < 0.2 * page[mask].sum()
    assert not caplog.text


def test_a_glyph_that_the_page_has_once_comes_from_a_taught_memory(caplog):
    word = typeset(["Walk"], 36, (130, 200))
    first = min(glyph_boxes(word), key=lambda box: box[1].start)
    mask = masked(word, first, np.s_[:, 12:22])
    assert not bopkit.denoise(word & ~mask, mask=mask)[mask].any()
    assert LEFT in caplog.text
    memory = bopkit.GlyphMemory(pages=[typeset(["Walk", *prose(4)], 36)])
    restored = bopkit.denoise(word & ~mask, mask=mask, memory=memory)
    assert wrong(restored, word) < 0.2 * word[mask].sum()


def test_a_punch_hole_in_the_margin_goes_and_a_blot_over_words_stays(caplog):
    page, (hole, blot) = np.pad(text_page(), ((0, 0), (150, 0))), np.zeros((2, 700, 1050), bool)
    hole[300:360, 30:90] = blot[250:330, 400:560] = True
    restored = bopkit.denoise(page | hole | blot, mask=hole | blot)
    assert not restored[hole].any()
    assert restored[blot].mean() > 0.9
    assert "1 masked place is outside the print" in caplog.text
    assert LEFT in caplog.text


def test_a_hole_in_a_repeating_pattern_is_filled():
    weave = np.tile(np.random.default_rng(0).random((9, 7)) < 0.4, (20, 26))
    mask = masked(weave, np.s_[:, :], np.s_[80:100, 80:100])
    assert np.array_equal(bopkit.denoise(weave & ~mask, mask=mask), weave)


@pytest.mark.parametrize("shape", [(1, 1), (2, 90), (40, 40)])
@pytest.mark.parametrize("share", [0, 0.1, 0.5])
def test_any_mask_on_any_image_leaves_the_known_pixels(shape, share):
    rng = np.random.default_rng(0)
    for page in (np.zeros(shape, bool), np.ones(shape, bool), rng.random(shape) < 0.5):
        mask = rng.permutation(np.arange(page.size) < int(share * page.size)).reshape(shape)
        assert np.array_equal(bopkit.denoise(page, mask=mask, strength=0)[~mask], page[~mask])


@pytest.mark.parametrize("is_grey", [False, True])
def test_the_command_completes_and_counts(cli, thirds, is_grey):
    truth = text_page()
    levels = (40, 210) if is_grey else (0, 255)
    Image.fromarray(np.where(truth | thirds, *levels).astype(np.uint8)).save("in.png")
    mask = save(thirds, "mask.png")
    result = cli("denoise", "in.png", "--mask", mask, "-o", "out.png", "--json", ok=True)
    assert wrong(ink("out.png")[thirds], truth[thirds]) < 0.5 * (thirds & ~truth).sum()
    assert LEFT in json.dumps(json.loads(result.out))


def test_a_mask_that_is_white_where_unknown_is_refused(thirds):
    with pytest.raises(bopkit.UsageError, match="may need inverting"):
        bopkit.denoise(text_page(), mask=~thirds)


@pytest.mark.parametrize("rows", [np.s_[200:400], np.s_[400:]], ids=["amid the print", "its end"])
def test_whole_lines_under_a_mask_are_left_and_not_made_up(caplog, rows):
    page = text_page()
    mask = masked(page, rows, np.s_[:])
    assert wrong(bopkit.denoise(page, mask=mask), page) < 0.01 * page[mask].sum()
    assert LEFT in caplog.text


def test_a_mask_of_another_size_is_refused(cli, tmp_path):
    page, mask = text_page(), np.eye(50, dtype=bool)
    with pytest.raises(bopkit.UsageError, match="50 x 50 pixels, and the page is 900 x 700"):
        bopkit.denoise(page, mask=mask)
    result = cli("denoise", save(page, "in.png"), "--mask", save(mask, "m.png"), "-o", "out.png")
    assert result.code != 0
    assert "in.png: the mask is 50 x 50" in result.err
    assert not (tmp_path / "out.png").exists()
