from functools import partial

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import filters

import bopkit
from bopkit.scan.ink.stroke_edges import ink_from_edges
from scripts.synthetic.scanning import grey_scan
from scripts.synthetic.typesetting import text_page
from support import ink, pixels, shared

photographed = partial(grey_scan, paper=230, black=40, blur=0.8, noise=4)
ACROSS = np.linspace(0, 1, 900)
LIGHTS = {
    "even": 1,
    "falling": 1 - 0.75 * ACROSS,
    "shadow": ndimage.gaussian_filter1d(np.where(ACROSS > 0.5, 0.35, 1), 12),
}


@pytest.mark.parametrize("light", LIGHTS)
def test_uneven_light_is_no_trouble_and_blank_paper_stays_blank(light):
    page = text_page()
    assert bopkit.compare(page, bopkit.binarize(photographed(page, LIGHTS[light]))).f_measure > 88
    assert not bopkit.binarize(photographed(page & False, LIGHTS[light])).any()


def test_solid_black_and_reversed_print_survive():
    page = text_page()
    page[:200] ^= True
    page[400:620, 500:800] = True
    assert bopkit.compare(page, bopkit.binarize(photographed(page, 1))).f_measure > 96


def test_a_lone_word_on_a_large_page_is_found():
    page = np.zeros((2300, 2100), bool)
    page[1100:1150, 1000:1100] = text_page()[35:85, 35:135]
    assert bopkit.compare(page, bopkit.binarize(photographed(page, 1))).f_measure > 85


@pytest.mark.parametrize(("name", "least"), [("2009", 93), ("2011-print", 92)])
def test_the_dibco_sets(name, least):
    truths = sorted(shared("dibco", name).glob("*_gt.png"))
    found = [bopkit.read_page(str(path).replace("_gt", "")) for path in truths]
    assert (
        np.mean([bopkit.compare(ink(t), f).f_measure for t, f in zip(truths, found, strict=True)])
        > least
    )


def test_edges_is_still_there_under_its_name(cli):
    grey = photographed(text_page(), LIGHTS["falling"])
    Image.fromarray(grey).save("in.png")
    bare = ("--no-denoise", "--no-deskew", "--no-borders")
    for options, expected in (
        (("--method", "edges"), ink_from_edges(grey)),
        (("--threshold", 90), grey < 90),
    ):
        assert np.array_equal(ink(cli("binarize", "in.png", "-o", "-", *options).out), expected)
        cleaned = cli("clean", "in.png", "-o", "-", *options, *bare).out
        assert np.array_equal(ink(cleaned), expected)
    cli("clean", "in.png", "-o", "x.png", "--no-binarize", "--threshold", 9).fails(2)


def test_the_classic_methods_equal_scikit_images():
    grey = np.tile(photographed(text_page(), LIGHTS["falling"]), (1, 3))  # wider than a tile
    assert np.array_equal(
        bopkit.binarize(grey, method="otsu"), grey <= filters.threshold_otsu(grey)
    )
    assert np.array_equal(
        bopkit.binarize(grey, window=25), grey <= filters.threshold_sauvola(grey, 25)
    )
    assert np.array_equal(bopkit.binarize(grey, threshold=90), grey < 90)


@pytest.mark.parametrize("method", ["network", "edges", "otsu", "sauvola", "fixed"])
@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (90, 70)])
def test_flat_images(method, shape):
    assert not bopkit.binarize(np.full(shape, 240, np.uint8), method=method).any()
    assert bopkit.binarize(np.zeros(shape, np.uint8), method=method).all()


def test_sixteen_bits_and_alpha_read_as_they_look(cli):
    grey = photographed(text_page(), 1, noise=0)
    Image.fromarray(grey.astype(np.uint16) * 257).save("deep.png")
    Image.fromarray(np.dstack([0 * grey, 255 - grey])).save("alpha.png")
    for name in ("deep.png", "alpha.png"):
        cli("binarize", name, "-o", f"out-{name}", ok=True)
        assert np.array_equal(~pixels(f"out-{name}"), bopkit.binarize(grey))
    cli("binarize", "deep.png", "-o", "x.png", "--method", "otsu", "--threshold", 9).fails(2)
