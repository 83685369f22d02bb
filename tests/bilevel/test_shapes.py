import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import morphology

import bopkit
from bopkit.bilevel.runs import find_runs
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import EIGHT, ink, save


@st.composite
def pages(draw):
    rng = np.random.default_rng(draw(st.integers(0, 1 << 30)))
    shape = draw(st.integers(1, 30)), draw(st.sampled_from([1, 9, 63, 64, 65, 128, 150]))
    return ndimage.gaussian_filter(rng.standard_normal(shape), rng.choice([0, 2])) > rng.normal(
        0, 0.1
    )


FOOTPRINTS = [
    *map(np.ones, [(1, 1), (3, 3), (2, 4), (15, 15), (1, 131), (34, 1)]),
    morphology.disk(2),
    np.array([[1, 0, 0, 1], [0, 0, 1, 0]]),
]


@pytest.mark.parametrize("footprint", FOOTPRINTS, ids=lambda footprint: str(footprint.shape))
@given(page=pages())
def test_morphology_equals_scipys(footprint, page):
    assert np.array_equal(bopkit.dilate(page, footprint), ndimage.binary_dilation(page, footprint))
    assert np.array_equal(bopkit.erode(page, footprint), ndimage.binary_erosion(page, footprint))
    assert np.array_equal(bopkit.opening(page, footprint), ndimage.binary_opening(page, footprint))
    assert np.array_equal(bopkit.closing(page, footprint), ndimage.binary_closing(page, footprint))


@given(pages(), st.integers(0, 99))
def test_hit_or_miss_equals_scipys(page, seed):
    pattern = np.random.default_rng(seed).integers(4, size=(3, 2 + seed % 3))
    hits, misses = pattern == 0, pattern == 1
    expected = ndimage.binary_hit_or_miss(page, hits, misses)
    assert np.array_equal(bopkit.hit_or_miss(page, hits, misses), expected)


@given(pages())
def test_thinning_equals_scikit_images(page):
    assert np.array_equal(bopkit.thin(page), morphology.thin(page))


@given(pages())
def test_components_equal_scipys(page):
    labels, _ = ndimage.label(page, EIGHT)
    expected = [
        (x.start, y.start, x.stop - x.start, y.stop - y.start, (labels == n).sum())
        for n, (y, x) in enumerate(ndimage.find_objects(labels), 1)
    ]
    assert bopkit.segment(page).components == expected
    four = np.bincount(ndimage.label(page)[0].ravel())[1:]
    assert np.array_equal(find_runs(page, diagonal=False).areas(), four)


@given(pages())
def test_logic_equals_numpys(page):
    other = np.roll(page, 3)
    expected = {
        "and": page & other,
        "or": page | other,
        "xor": page ^ other,
        "subtract": page & ~other,
    }
    for operation, result in expected.items():
        assert np.array_equal(bopkit.logic(operation, page, other), result)
    assert np.array_equal(bopkit.logic("invert", page), ~page)


def test_lines_are_found_in_two_columns_with_their_dots():
    column = typeset(prose(count=9, words=3), shape=(480, 450))
    found = bopkit.segment(np.hstack([column, column]))
    assert len(found.lines) == 18
    assert sum(line.ink for line in found.lines) == 2 * column.sum()


def test_crop_keeps_all_ink_and_a_blank_page():
    page = np.zeros((20, 30), bool)
    assert bopkit.crop(page).shape == (20, 30)
    page[1, 10] = page[6, 12] = True
    assert bopkit.crop(page).shape == (6, 3)
    assert bopkit.crop(page, margin=2).shape == (9, 7)


def test_comparison_equals_the_definitions():
    truth = text_page()[30:126, 30:190]
    found = flips(truth, 0.01)
    weights = np.array(
        [[1 / (math.hypot(y, x) or math.inf) for x in range(-2, 3)] for y in range(-2, 3)]
    )
    padded = np.pad(truth.astype(float), 2, constant_values=np.nan)
    distortion = sum(
        np.nansum(np.abs(padded[y : y + 5, x : x + 5] - found[y, x]) * weights / weights.sum())
        for y, x in np.argwhere(truth != found)
    )
    blocks = truth.reshape(12, 8, 20, 8).mean(axis=(1, 3))
    precision, recall = (truth & found).sum() / found.sum(), (truth & found).sum() / truth.sum()
    result = bopkit.compare(truth, found)
    assert result.drd == pytest.approx(distortion / np.count_nonzero(blocks % 1))
    assert result.f_measure == pytest.approx(200 * precision * recall / (precision + recall))
    assert result.psnr == pytest.approx(-10 * math.log10((truth != found).mean()))


def test_the_commands_give_the_functions_pixels(cli):
    page = text_page()
    save(page, "a.png")
    save(np.roll(page, 2), "b.png")
    expected = {
        ("morph", "close", "a.png", "--size", "5x2"): bopkit.closing(page, (2, 5)),
        ("morph", "thin", "a.png"): bopkit.thin(page),
        ("morph", "hit-or-miss", "a.png", "--pattern", "01."): page & ~np.roll(page, 1, axis=1),
        ("logic", "xor", "a.png", "b.png"): page ^ np.roll(page, 2),
        ("logic", "invert", "a.png"): ~page,
        ("crop", "a.png", "--margin", 3): bopkit.crop(page, margin=3),
    }
    for arguments, result in expected.items():
        assert np.array_equal(ink(cli(*arguments, "-o", "-", ok=True).out), result)
    assert len(cli("segment", "a.png", "--picture", "boxes.png").json()["lines"]) == 14
    assert cli("compare", "a.png", "a.png", "--json").json()["psnr"] is None
    save(page[1:], "short.png")
    cli("compare", "a.png", "short.png").fails(3, "short.png", "differ in size")
