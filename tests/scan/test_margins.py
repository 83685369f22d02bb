"""Holes and the residue of borders go, and whatever is printed or written in a margin stays."""

import cv2
import numpy as np
import pytest
from PIL import Image

import bopkit
from bopkit.scan.margins.clearing import cleared_margins
from scripts.synthetic.a4_sheets import A4, DPI, at, box, disc, letter, ragged_line, words
from support import shared


def punched(*heights, x=12, across=6, rim=None):
    return np.any([disc(x, y, across, rim) for y in heights], axis=0)


def crescents():
    return punched(108.5, 188.5) & ~punched(108.5, 188.5, x=12.9)


def digits():
    return words("1", 11, 106) | words("2", 11, 186)


def comb():
    return np.any([box(3, y, 3, 8) for y in np.arange(6, 290, 14.3)], axis=0)


def wedge():
    corner = np.array([(0, 0), (at(4), 0), (0, at(120))])
    return cv2.fillPoly(np.zeros(A4, np.uint8), [corner], 1) > 0


DIRT = {
    "two holes": lambda: punched(108.5, 188.5),
    "three holes": lambda: punched(40.5, 148.5, 256.5, across=7),
    "four holes": lambda: punched(28.5, 108.5, 188.5, 268.5),
    "rings": lambda: punched(108.5, 188.5, rim=0.4),
    "crescents": crescents,
    "a comb's slots": comb,
    "the sheet's edge": lambda: ragged_line(5),
    "a sliver": lambda: box(0, 60, 1.2, 40),
    "a wedge": wedge,
}

PRINT = {
    "a page number": lambda: words("8", 6, 280) | words("0", 6, 14),
    "a note": lambda: words("see p. 12", 1, 100) | words("paid", 0, 180),
    "a note along the edge": lambda: np.rot90(words("Received 3 May, file 808", 90, 2, A4[::-1])),
    "a round stamp": lambda: disc(13, 140, 20, 0.5) | words("PAID", 8, 138),
    "one dot": lambda: punched(108.5),
    "bullets": lambda: punched(108.5, 188.5, x=6) | words("one", 12, 106) | words("two", 12, 186),
    "numbered discs": lambda: punched(108.5, 188.5) & ~digits(),
    "ringed numbers": lambda: punched(108.5, 188.5, rim=0.3) | digits(),
    "registration marks": lambda: punched(12, 285),
    "timing marks": lambda: np.any([box(4, y, 5, 2) for y in range(10, 290, 6)], axis=0),
    "a change bar": lambda: box(15, 60, 0.6, 70),
    "a frame": lambda: box(8, 8, 194, 281) & ~box(8.5, 8.5, 193, 280),
    "a thumb tab": lambda: box(0, 80, 9, 25) & ~words("B", 3, 90),
    "fold marks": lambda: box(3, 105, 5, 0.3) | box(3, 210, 5, 0.3),
}


@pytest.mark.parametrize("quarters", range(4))
@pytest.mark.parametrize("kind", DIRT)
def test_dirt_goes_from_any_side(kind, quarters):
    page, dirty = (np.rot90(each, quarters) for each in (letter(), letter() | DIRT[kind]()))
    assert np.array_equal(bopkit.clear_margins(dirty, dpi=DPI), page)


@pytest.mark.parametrize("dpi", [None, DPI])
@pytest.mark.parametrize("kind", PRINT)
def test_print_in_the_margin_stays(kind, dpi):
    page = letter() | PRINT[kind]()
    assert np.array_equal(bopkit.clear_margins(page, dpi=dpi), page)


def test_a_note_stays_between_holes_and_across_the_sheets_edge():
    note = words("checked", 1, 150)
    cleared = bopkit.clear_margins(letter() | note | ragged_line(5), dpi=DPI)
    assert not (note & ~cleared).any()
    cleared = bopkit.clear_margins(letter() | note | punched(108.5, 188.5), dpi=DPI)
    assert np.array_equal(cleared, letter() | note)


def test_a_fax_has_oval_holes():
    fax = (letter() | punched(108.5, 188.5))[::2]
    assert np.array_equal(cleared_margins(fax, (DPI, DPI / 2)), letter()[::2])


@pytest.mark.parametrize("seed", range(12))
def test_no_ink_is_ever_added(seed):
    rng = np.random.default_rng(seed)
    height, width = np.exp(rng.uniform(0, 7, 2)).astype(int)
    blots = cv2.resize(rng.random((9, 9)), (width, height)) + rng.random((height, width)) / 3
    page = blots > rng.uniform(0.3, 1.2)
    assert not (bopkit.clear_margins(page) & ~page).any()


@pytest.mark.parametrize(
    ("flags", "stay"), [((), 0), (("--no-margins",), 1), (("--no-deskew",), 1)]
)
def test_clean_removes_holes_unless_it_is_told_not_to(cli, flags, stay):
    holes = punched(108.5, 188.5)
    Image.fromarray(~(letter() | holes)).save("scan.png", dpi=(DPI, DPI))
    cli("clean", "scan.png", "-o", "out.png", "--no-denoise", *flags, ok=True)
    assert bopkit.read_page("out.png")[holes].mean() == stay


def test_the_pages_of_a_real_book_lose_nothing():
    for path in sorted(shared("book").iterdir())[::4]:
        page = bopkit.read_page(path)
        assert np.array_equal(bopkit.clear_margins(page, dpi=300), page), path.name
