"""What a marked page must keep, by scipy's labelling."""

import numpy as np
import pytest
import zxingcpp
from scipy import ndimage

from bopkit.stego.tracing import pages
from scripts.synthetic.damage import flips, spots
from scripts.synthetic.scanning import grey_scan
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import EIGHT


def marked(ink, seed=0):
    labels, glyphs, _ = pages.print_in_ink(ink)
    shifts = glyphs.shifts(np.random.default_rng(seed).choice([-1, 1], len(glyphs.reach)))
    return pages.moved(ink, np.uint8(~ink) * 255, labels, shifts)


def shapes(ink):
    labels, _ = ndimage.label(ink, EIGHT)
    boxes = enumerate(ndimage.find_objects(labels), 1)
    cut = ((box[0].start, labels[box] == number) for number, box in boxes)
    return sorted((top, shape.shape, shape.tobytes()) for top, shape in cut)


PAGES = {
    "text": text_page,
    "dirty text": lambda: flips(text_page(), 0.01),
    "600 dpi": lambda: typeset(prose(5, 4), size=90),
    "cut at the edges": lambda: text_page()[55:400, 50:500],
    "blobs": lambda: spots((300, 400), 3, 0.3),
    "crowded blobs": lambda: spots((600, 600), 9, 0.42, seed=1),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", PAGES)
def test_glyphs_keep_their_shapes_and_rows_and_never_come_to_touch(name, seed):
    ink = PAGES[name]()
    copy = marked(ink, seed)
    assert (copy != ink).sum() > 300
    assert shapes(copy) == shapes(ink)
    assert not (copy & ~ndimage.binary_dilation(ink, np.ones((1, 7), bool))).any()


def test_light_print_on_a_dark_ground_moves_as_dark_print_does():
    assert np.array_equal(marked(~text_page()), ~marked(text_page()))


def bars(lefts, height=30, width=4):
    ink = np.zeros((height + 20, lefts[-1] + 20), bool)
    for left in lefts:
        ink[10:-10, left : left + width] = True
    return ink


def gaps(ink):
    edges = np.flatnonzero(np.diff(ink[len(ink) // 2]))
    return np.diff(edges)[1::2]


@pytest.mark.parametrize(("height", "most"), [(14, 1), (24, 2), (50, 4)])
def test_a_gap_keeps_half_its_width_and_changes_little_beside_the_print(height, most):
    widths = np.random.default_rng(0).integers(1, 12, 300)
    ink = bars(10 + np.cumsum(widths + 8), height, width=8)
    ink[12:-12] &= np.roll(ink[12:-12], 3, axis=1) & np.roll(ink[12:-12], -3, axis=1)  # no bar code
    before, after = (
        gaps(np.roll(ink, height // 2 - 1, 0)),
        gaps(np.roll(marked(ink), height // 2 - 1, 0)),
    )
    assert abs(after - before).max() == most
    assert (2 * after >= before).all()


def test_dots_go_with_their_letters_and_the_inside_of_a_ring_with_the_ring():
    i = np.zeros((50, 60), bool)
    i[20:44, 10:14] = i[12:16, 10:14] = True
    i[20:44, 30:54], i[22:42, 32:52], i[26:38, 38:46] = True, False, True
    ink = np.tile(i, (6, 8))
    copy = marked(ink)
    assert (copy != ink).any()
    for part in (np.s_[:, 5:20], np.s_[:, 25:59]):
        for tile in copy.reshape(6, 50, 8, 60).swapaxes(1, 2).reshape(-1, 50, 60):
            assert any(np.array_equal(tile[part], np.roll(i, n, 1)[part]) for n in (-1, 0, 1))


@pytest.mark.parametrize("kind", ["Code128", "QRCode"])
def test_a_code_stays_as_it_is(kind):
    symbol = zxingcpp.create_barcode("INV-2041-77", getattr(zxingcpp.BarcodeFormat, kind))
    code = (np.asarray(symbol.to_image(scale=3)) < 128)[:90]
    ink = np.pad(text_page(), ((0, 160), (0, 0)))
    ink[730 : 730 + len(code), 100 : 100 + code.shape[1]] = code
    copy = marked(ink)
    assert np.array_equal(copy[720:], ink[720:])
    assert not np.array_equal(copy, ink)


def test_in_tones_ink_keeps_its_values_and_a_faint_stroke_is_not_covered():
    grey = grey_scan(text_page(), paper=240, black=40, noise=0)
    grey[:, ::9] = np.minimum(grey[:, ::9], 200)
    labels, glyphs, is_page = pages.print_in_tones(grey)
    shifts = glyphs.shifts(np.random.default_rng(0).choice([-1, 1], len(glyphs.reach)))
    copy = pages.moved(grey, grey, labels, shifts)
    y, x = np.nonzero(labels)
    assert is_page
    assert np.count_nonzero(shifts) > 200
    assert np.array_equal(copy[y, x + shifts[labels[y, x]]], grey[y, x])
    assert (copy < 175).sum() <= (labels > 0).sum()
    assert ndimage.minimum_filter1d(copy, 3, axis=1)[:, ::9].max() <= 200
