"""The guards alone: a made-up readout proposes changes, and they must refuse the harmful ones."""

import numpy as np
import pytest

from bopkit.restore.evidence import gather
from bopkit.restore.guards import safe_changes
from bopkit.restore.page_memory import PageMemory
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import prose, typeset

PROBABLY, LIKELY, SURELY = 1, 2, 3
SHAPE = (512, 640)


def allowed(page, proposed, confidence, memory=None):
    wrong = np.array([proposed & (level < confidence) for level in range(3)])
    return safe_changes(page, gather(page, None, np.zeros_like(page)), wrong, memory)


def with_gap(page):
    """The page with a stroke cut in one glyph near its middle, and the ink that was cut out."""
    boxes = np.lib.stride_tricks.sliding_window_view(page[200:300, 200:300], (4, 4))
    y, x = np.unravel_index(boxes.sum(axis=(2, 3)).argmax(), boxes.shape[:2])
    gap = np.zeros_like(page)
    gap[200 + y : 204 + y, 200 + x : 204 + x] = True
    assert (gap & page).sum() > 5
    return page & ~gap, gap & page


@pytest.fixture(scope="module")
def ledger():
    rng = np.random.default_rng(0)
    return typeset([" ".join(rng.choice([*"3689"], 34)) for _ in range(15)], 22, SHAPE)


@pytest.mark.parametrize(("confidence", "is_mended"), [(LIKELY, False), (SURELY, True)])
@pytest.mark.parametrize("scale", [1, 3])
def test_a_digit_of_any_size_gains_a_stroke_only_if_that_is_all_but_certain(
    scale, confidence, is_mended, ledger
):
    broken, gap = (each.repeat(scale, axis=0).repeat(scale, axis=1) for each in with_gap(ledger))
    assert np.array_equal(allowed(broken, gap, confidence), gap & is_mended)


@pytest.mark.parametrize(("dirt", "is_mended"), [(0, True), (0.001, False)])
def test_among_dirt_a_small_digit_gains_less(monkeypatch, dirt, is_mended, ledger):
    monkeypatch.setattr("bopkit.restore.guards._ALL_BUT_WHOLE", 0)  # it would refuse both
    gap = np.zeros(SHAPE, bool)
    gap[250:252, 250:252] = True
    specks = flips(ledger, dirt) & ~ledger
    changes = allowed(ledger & ~gap | specks, gap | specks, LIKELY)
    assert np.array_equal(changes & gap, gap & is_mended)


def test_small_digits_still_lose_their_dirt_and_gain_single_pixels(ledger):
    noisy = flips(ledger, 0.003)
    assert (allowed(noisy, noisy != ledger, PROBABLY) ^ noisy != ledger).sum() < 10
    assert (noisy != ledger).sum() > 900


def test_large_print_is_mended_on_weak_evidence():
    broken, gap = with_gap(typeset(prose(), 60, SHAPE))
    assert np.array_equal(allowed(broken, gap, PROBABLY), gap)


@pytest.mark.parametrize(("count", "are_removed"), [(2, False), (40, True)])
def test_marks_the_size_of_a_dot_go_only_where_they_are_many(count, are_removed):
    dots = np.zeros(SHAPE, bool)
    for number in range(count):
        dots[100:104, 15 * number : 15 * number + 4] = True
    assert np.array_equal(allowed(dots, dots, SURELY), dots & are_removed)


@pytest.mark.parametrize(("size", "side"), [(20, 2), (40, 4), (90, 10)])
def test_a_dot_is_known_by_its_size_beside_the_print(size, side):
    dot = np.zeros(SHAPE, bool)
    dot[480 : 480 + side, 100 : 100 + side] = True
    assert not allowed(typeset(prose(3), size, SHAPE) | dot, dot, SURELY).any()


def test_a_dot_may_lose_a_bump_but_not_its_core():
    dot, bump = np.zeros((2, *SHAPE), bool)
    dot[100:104, 100:104] = bump[101, 104] = True
    assert np.array_equal(allowed(dot | bump, bump, PROBABLY), bump)
    assert not allowed(dot | bump, dot, SURELY).any()


@pytest.mark.parametrize(("confidence", "is_closed"), [(LIKELY, False), (SURELY, True)])
def test_on_a_whole_page_the_gap_under_a_dot_is_taken_as_meant(confidence, is_closed):
    page, gap = typeset(prose(4), 40, SHAPE), np.zeros(SHAPE, bool)
    page[400:404, 100:104] = gap[404:407, 100:104] = page[407:430, 100:104] = True
    assert np.array_equal(allowed(page, gap, confidence), gap & is_closed)


def rings_with_two_open():
    """A page of Os with two Cs among them, and the ink that would close the first C."""
    y, x = np.indices((32, 32)) - 15.5
    ring = (np.hypot(y, x) < 11) & (np.hypot(y, x) > 6)
    opening = ring & (x > 0) & (abs(y) < 3)
    page, closing = np.tile(ring, (10, 10)), np.zeros((320, 320), bool)
    closing[96:128, 96:128] = opening
    return page & ~closing & ~np.roll(closing, (128, 96), (0, 1)), closing


def test_a_doubtful_change_is_taken_back_if_another_glyph_looks_like_the_damaged_one():
    page, closing = rings_with_two_open()
    assert np.array_equal(allowed(page, closing, PROBABLY), closing)
    kept = allowed(page, closing, PROBABLY, PageMemory(page, None))
    assert kept.sum() < 0.2 * closing.sum()


def test_the_same_change_stands_if_no_other_glyph_does():
    page, closing = rings_with_two_open()
    page |= np.roll(closing, (128, 96), (0, 1))
    assert np.array_equal(allowed(page, closing, PROBABLY, PageMemory(page, None)), closing)
