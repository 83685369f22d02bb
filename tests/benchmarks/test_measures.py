"""The benchmarks' own measures, on cases whose answers are known."""

import numpy as np
import pytest
from PIL import Image

from benchmarks import classic_cleaners, marks, pdf
from benchmarks.hiding import least_distortion
from benchmarks.restoration import error_ratios
from scripts.synthetic.damage import SIMULATED, flips
from scripts.synthetic.typesetting import text_page
from support import save


def test_each_classic_cleaner_mends_the_damage_that_it_is_for():
    page = text_page()
    noisy = flips(page, 0.02)
    cleaned = [
        classic_cleaners.median(noisy),
        classic_cleaners.despeckle(noisy, page),
        classic_cleaners.dude(noisy, page),
    ]
    assert max((each != page).sum() for each in cleaned) < (noisy != page).sum()
    bar = np.pad(np.ones((6, 40), bool), 5)
    cracked = bar & (np.arange(50) != 25)
    assert np.array_equal(classic_cleaners.closing(cracked, bar), bar)


def test_the_error_ratio_of_a_perfect_an_idle_and_a_destructive_restorer():
    page = text_page()
    perfect, idle = error_ratios(page, SIMULATED["2% flips"], [lambda _: page, np.copy])
    assert perfect == 0 < 1 < idle
    assert error_ratios(page, SIMULATED["none"], [np.copy, np.zeros_like]) == [0, 1]


def test_dropped_marks_count_by_area_whichever_way_round_the_ink_is(tmp_path):
    page = np.zeros((300, 300), bool)
    page[50:70, 50:70] = page[200:220, 100:160] = True
    found = marks.plain_marks(save(page, tmp_path / "page.png"))
    assert marks.dropped_share(found, page) == marks.dropped_share(found, ~page) == 0
    page[:100] = False
    assert marks.dropped_share(found, page) == pytest.approx(1 / 4, abs=0.02)


def test_a_page_that_is_mirrored_stretched_blank_or_lost_is_unlike():
    page = Image.fromarray(~text_page()).convert("L")
    mirrored, blank = page.transpose(Image.Transpose.FLIP_LEFT_RIGHT), page.point(lambda _: 255)
    assert pdf.least_likeness([page, blank], [page.reduce(2), blank]) > pdf.LEAST_LIKENESS
    for after in ([mirrored], [page.resize((900, 900))], [blank], []):
        assert pdf.least_likeness([page], after) < pdf.LEAST_LIKENESS


def test_the_bound_for_equal_costs_is_the_ternary_entropy():
    # Changing a half of the samples, up or down, carries 1.5 bits in each.
    assert least_distortion(np.ones(1000), 1500) == pytest.approx(500, rel=0.01)
