"""A page is blank only if all that is on it can be explained."""

from functools import cache

import cv2
import numpy as np
import pytest
from PIL import Image

import bopkit
from scripts.synthetic.a4_sheets import A4, DPI, box, disc, letter, ragged_line, words
from scripts.synthetic.photographing import Pose, on_wood
from scripts.synthetic.scanning import grey_scan, scanned
from support import shared


@cache
def dust():
    places = np.random.default_rng(0).uniform(10, 200, (12, 2))
    return np.any([disc(x, y, 0.4) for x, y in places], axis=0)


def show_through():
    return 0.1 * cv2.GaussianBlur(letter()[:, ::-1].astype(np.float32), (0, 0), 2)


WEAR = {
    "nothing": lambda: np.zeros(A4, bool),
    "dust": dust,
    "holes": lambda: disc(198, 108.5, 6) | disc(198, 188.5, 6),
    "a border": lambda: box(0, 0, 6, 297) | box(0, 292, 210, 5),
    "the sheet's edge": lambda: ragged_line(4),
    "folds": lambda: box(0, 99, 210, 0.3) | box(0, 198, 210, 0.3),
    "a staple": lambda: box(8, 9, 12, 0.6),
}

CONTENT = {
    "a word": lambda: words("Void", 90, 140),
    "a page number": lambda: words("7", 104, 283, points=8),
    "a roman one": lambda: words("i", 195, 283, points=9),
    "a number at the edge": lambda: words("12", 2, 290),
    "a number on a fold": lambda: words("41", 100, 97),
    "a line to sign on": lambda: box(120, 250, 60, 0.3),
    "a tick box": lambda: box(30, 40, 4, 4) & ~box(30.3, 40.3, 3.4, 3.4),
    "a black page": lambda: np.ones(A4, bool),
}


def is_blank_in_grey(ink, scale=0.75):
    """Scanning at three quarters of the ink's resolution halves the time."""
    coarser = cv2.resize(np.float32(ink), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    return bopkit.is_blank(grey_scan(coarser), dpi=scale * DPI)


@pytest.mark.parametrize("kind", WEAR)
def test_a_worn_sheet_is_blank(kind):
    assert bopkit.is_blank(WEAR[kind](), dpi=DPI)
    # In a coarser scan, the ragged edge passes for print.
    assert is_blank_in_grey(WEAR[kind](), scale=1 if kind == "the sheet's edge" else 0.75)


@pytest.mark.usefixtures("memoised_steps")
@pytest.mark.parametrize("kind", CONTENT)
def test_the_least_print_keeps_a_worn_page(kind):
    page = CONTENT[kind]() | dust() | WEAR["folds"]() | WEAR["holes"]()
    assert not bopkit.is_blank(page, dpi=DPI)
    assert not bopkit.is_blank(page)
    assert not is_blank_in_grey(page)


def test_show_through_is_blank_but_pencil_over_it_is_not():
    assert bopkit.is_blank(grey_scan(show_through()), dpi=DPI)
    pencil = 0.2 * words("call Monday", 60, 120, points=16)
    assert not bopkit.is_blank(grey_scan(show_through() + pencil), dpi=DPI)


@pytest.mark.parametrize("mark", [lambda: 0.1 * letter(), lambda: 0.08 * box(60, 80, 70, 50)])
def test_what_is_too_pale_to_binarize_keeps_a_page(mark):
    assert not bopkit.is_blank(grey_scan(mark()), dpi=DPI)


def test_yellow_ink_keeps_a_page():
    paper, blue = grey_scan(np.zeros(A4)), grey_scan(0.6 * words("Draft", 80, 100, points=20))
    assert not bopkit.is_blank(np.dstack([paper, paper, blue]), dpi=DPI)


@pytest.mark.parametrize(
    ("mark", "is_blank"),
    [
        (WEAR["nothing"], True),
        (CONTENT["a number at the edge"], False),
        (lambda: 0.2 * words("call Monday", 60, 120, points=16), False),
        (lambda: 0.05 * box(60, 80, 70, 50), False),
    ],
    ids=["nothing", "a number at the edge", "pencil", "a pale picture"],
)
@pytest.mark.parametrize("seed", [1, 2])
def test_a_photographed_sheet_is_blank_despite_its_desk_and_light(tmp_path, seed, mark, is_blank):
    sheet = np.dstack([grey_scan(mark())] * 3)
    photo = on_wood(sheet, (2000, 1500), Pose(pitch=15, roll=-5, fill=0.75), seed=seed)
    Image.fromarray(photo.image).save(tmp_path / "back.jpg", quality=88)
    options = {"drop_blank": True, "denoise": False, "enlarge": False}
    (file,) = bopkit.clean_files([tmp_path / "back.jpg"], f"{tmp_path}/out/", **options).files
    assert (file.status == "blank") == is_blank


def test_the_back_of_a_real_sheet_is_blank():
    with Image.open(shared("faults/scans/blank_back.jpg")) as scan:
        assert bopkit.is_blank(scan)


def sheet_of(colour, fibres=0, border=0):
    """A4 at 150 dpi."""
    rng, sheet = np.random.default_rng(0), np.full((1754, 1240, 3), colour, np.uint8)
    for start in rng.integers((1240, 1754), size=(fibres, 2)):
        end, shade = start + rng.integers(-7, 8, 2), np.multiply(colour, rng.uniform(0.7, 0.9))
        cv2.line(sheet, start.tolist(), end.tolist(), shade.tolist(), 1, cv2.LINE_AA)
    sheet[:border], sheet[:, :border], sheet[:, 1240 - border :] = (150,) * 3
    return scanned(sheet)


SHEETS = {
    "yellow": lambda: sheet_of((240, 225, 130)),
    "red": lambda: sheet_of((205, 60, 60)),
    "blue": lambda: sheet_of((110, 160, 220)),
    "recycled": lambda: sheet_of((205, 198, 180), fibres=500),
    "grey-bordered": lambda: sheet_of((245, 245, 243), border=35),
}


@pytest.mark.parametrize("kind", SHEETS)
def test_a_sheet_of_any_paper_is_blank_until_it_has_a_small_mark(kind):
    sheet = SHEETS[kind]()
    assert bopkit.is_blank(sheet, dpi=150)
    pencil = (0.6 * sheet[900, 600]).tolist()
    cv2.putText(sheet, "7", (900, 1500), cv2.FONT_HERSHEY_SIMPLEX, 0.55, pencil, 1, cv2.LINE_AA)
    assert not bopkit.is_blank(sheet, dpi=150)


@pytest.mark.parametrize("name", ["blank_yellow", "blank_recycled", "pink_with_initials"])
def test_scans_of_coloured_paper(name):
    with Image.open(shared("faults", "documents", f"{name}.jpg")) as scan:
        assert bopkit.is_blank(scan) == name.startswith("blank")


@pytest.mark.parametrize("shape", [(33_000, 120), (120, 33_000)])
def test_a_roll_that_is_longer_than_opencv_4_warps_is_judged_too(shape):
    roll = np.zeros(shape, bool)
    roll[60:62, 60:62] = True
    assert bopkit.is_blank(grey_scan(roll), dpi=300)
