"""Spreads are cut between their pages, and a wide single page is not cut."""

import cv2
import numpy as np
import pytest

import bopkit
from bopkit.scan.analysis import Analysis
from bopkit.scan.margins.spreads import find_gutter, without_gutter_shadow
from scripts.synthetic.a4_sheets import A4, at, letter, words
from scripts.synthetic.scanning import grey_scan
from scripts.synthetic.typesetting import prose
from support import IMAGES, pixels

WIDE = A4[0], 2 * A4[1]


def two_pages():
    return np.hstack([letter(), letter(1)])


def shadow(middle=A4[1], drift=0, reach=12, depth=0.7):
    rows, columns = np.indices(WIDE, sparse=True)
    offsets = columns - middle - drift * (rows / WIDE[0] - 0.5)
    return 1 - depth * np.exp(-np.abs(offsets) / at(reach))


def columns_of_text(starts, count):
    texts = ("\n".join(prose(38, count, seed)) for seed in range(len(starts)))
    return np.any([words(text, x, 25, WIDE) for text, x in zip(texts, starts, strict=True)], 0)


@pytest.mark.parametrize("drift", [0, 60, -60])
@pytest.mark.parametrize("look", [{}, {"reach": 0.4, "depth": 0.4}], ids=["shadow", "fold"])
def test_the_cut_follows_the_gutter(drift, look):
    middle = A4[1] + 40
    gutter = find_gutter(Analysis(grey_scan(two_pages(), shadow(middle, drift, **look))))
    assert gutter == pytest.approx((middle - drift / 2, middle + drift / 2), abs=at(2))


def test_pages_without_a_shadow_are_parted_by_their_margins():
    left, right = bopkit.split_spread(two_pages())
    assert (left.sum(), right.sum()) == (letter().sum(), letter(1).sum())


def test_an_empty_page_is_half_of_a_spread():
    spread = grey_scan(np.hstack([np.zeros(A4), letter()]), shadow())
    assert find_gutter(Analysis(spread)) == pytest.approx((A4[1], A4[1]), abs=at(2))


def headline_over_two_columns():
    heading = words("A heading that runs right across both of the columns", 90, 6, WIDE, points=30)
    return two_pages() | heading


def ruled_table():
    table = columns_of_text(range(20, 400, 64), 3)
    table[at(20) : at(270), at(18) : at(403) : at(64)] = True
    table[at(24) : at(270) : at(25), at(18) : at(403)] = True
    return table


SINGLE = {
    "portrait": letter,
    "a headline over two columns": headline_over_two_columns,
    "four columns": lambda: columns_of_text(range(20, 400, 98), 7),
    "a table": ruled_table,
    "a slide": lambda: words("\n".join(prose(5, 4)), 20, 60, WIDE, points=36),
    "an empty sheet": lambda: np.zeros(WIDE),
}


@pytest.mark.parametrize("kind", SINGLE)
def test_a_single_page_is_not_cut(kind):
    assert find_gutter(Analysis(grey_scan(SINGLE[kind]()))) is None


def test_a_fold_that_print_crosses_is_no_gutter():
    ledger = words("\n".join(prose(38, 34)), 20, 25, WIDE)
    assert find_gutter(Analysis(grey_scan(ledger, shadow(reach=0.5, depth=0.4)))) is None


def test_a_photograph_is_not_cut():
    assert find_gutter(Analysis(pixels(IMAGES / "cat.png"))) is None


def test_the_shadow_goes_and_print_that_lay_in_it_stays():
    ink = two_pages() | words("note 12", 190, 150, WIDE)
    spread = grey_scan(ink, shadow())
    evened = without_gutter_shadow(spread, find_gutter(Analysis(spread)))
    paper = cv2.dilate(ink.view(np.uint8), np.ones((5, 5))) == 0
    assert np.quantile(spread[paper], 0.01) < 130
    assert np.quantile(evened[paper], 0.001) > 200
    assert np.mean(evened[:, at(188) : at(210)][ink[:, at(188) : at(210)]] < 150) > 0.95


def test_the_black_bar_of_a_bilevel_spread_goes():
    ink = two_pages() | words("note 12", 188, 150, WIDE)
    left, right = bopkit.split_spread(ink | (shadow() < 0.5))
    assert left.sum() + right.sum() == ink.sum()
    assert np.array_equal(left[:, : at(205)], ink[:, : at(205)])


@pytest.mark.parametrize("seed", range(12))
def test_any_picture_gives_one_page_or_two(seed):
    rng = np.random.default_rng(seed)
    height = int(np.exp(rng.uniform(0, 6.5)))
    size = round(height * rng.uniform(1, 3)), height
    picture = cv2.resize(rng.integers(2, 256, rng.integers(1, 12, 2), np.uint8), size)
    pages = bopkit.split_spread(picture)
    assert len(pages) in (1, 2)
    assert sum(page.size for page in pages) >= picture.size
