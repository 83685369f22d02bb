"""Finding the sheet: in photographs whose corners are known, and in scans that must be left."""

import json
from functools import cache

import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps
from skimage import data

import bopkit
from bopkit.scan.analysis import Analysis
from bopkit.scan.sheet import outline
from bopkit.scan.sheet.corners import find_corners
from bopkit.scan.sheet.network import SheetChances
from bopkit.scan.sheet.outline import beyond_the_paper, find_outline
from scripts.synthetic.photographing import Curl, Pose, photograph, wooden_desk
from scripts.synthetic.typesetting import prose, typeset
from support import IMAGES, pixels, shared

SHAPE = (1000, 750)
TILTED = Pose(pitch=20, yaw=-8, roll=7, fill=0.7)


def plain(colour, shape=SHAPE):
    return np.full((*shape, 3), colour, np.uint8)


def wood():
    return wooden_desk(SHAPE, np.random.default_rng(0))


@cache
def words(shape):
    ink = typeset(prose(shape[0] // 27 - 2, 9), 19, shape)
    ink[:, -40:] = ink[-40:] = False
    return ink


def page(shape=(850, 600), paper=242, ink=30):
    sheet = plain(paper, shape)
    sheet[words(shape)] = ink
    return sheet


def write(image, text, x, y, colour, size=0.7):
    cv2.putText(image, text, (x, y), cv2.FONT_HERSHEY_SIMPLEX, size, (colour,) * 3, 2, cv2.LINE_AA)
    return image


def laid_on(ground, sheet, left=120, top=150):
    ground[top : top + len(sheet), left : left + sheet.shape[1]] = sheet
    return ground


def mask(corners, shape):
    return cv2.fillPoly(np.zeros(shape[:2], np.uint8), [np.rint(corners).astype(int)], 1) > 0


def overlap(found, true, shape):
    assert found is not None
    first, second = mask(found, shape), mask(true, shape)
    return (first & second).sum() / (first | second).sum()


def checks(side):
    y, x = np.indices(SHAPE) // side
    return plain((200, 90, 90)) - (35 * (x % 2 + y % 2)[..., None]).astype(np.uint8)


DESKS = {
    "wood": wood,
    "white": lambda: plain(228),
    "gravel": lambda: cv2.merge([cv2.resize(data.gravel(), SHAPE[::-1])] * 3),
    "fine checks": lambda: checks(8),
    "mat": lambda: photograph(plain((40, 70, 50)), wood(), Pose(20, fill=0.9)).image,
}


ON_A_MAT = pytest.param("mat", marks=pytest.mark.xfail(reason="a part of the mat is kept too"))


@pytest.mark.parametrize("desk", ["wood", "white", "gravel", "fine checks", ON_A_MAT])
def test_the_corners_are_found_on_any_desk(desk):
    pose = TILTED._replace(fill=0.55)
    photo = photograph(page(), DESKS[desk](), pose, rng=np.random.default_rng(1))
    assert np.abs(bopkit.find_sheet(photo.image) - photo.corners).max() < 4


@pytest.mark.parametrize(
    "pose",
    [Pose(40, fill=0.65), Pose(10, roll=-40, fill=0.55), TILTED._replace(shift=(0.13, 0))],
    ids=["keystone", "turned", "a corner outside"],
)
def test_the_corners_are_found_in_any_pose(pose):
    photo = photograph(page(), wood(), pose, rng=np.random.default_rng(2))
    assert np.abs(bopkit.find_sheet(photo.image) - photo.corners).max() < 4


@pytest.mark.parametrize("scale", [0.5, 4])
def test_the_corners_are_in_pixels_of_a_grey_picture_of_any_size(scale):
    photo = photograph(page(), wood(), TILTED)
    grey = cv2.resize(photo.image[..., 1], None, fx=scale, fy=scale)
    assert np.abs(bopkit.find_sheet(grey) / scale - photo.corners).max() < 4


ON_GREY = pytest.param(plain(200), marks=pytest.mark.xfail(reason="it is kept as a page's panel"))


@pytest.mark.parametrize("desk", [wood(), ON_GREY], ids=["wood", "plain grey"])
def test_a_dark_cover_is_found_under_a_thumb(desk):
    photo = photograph(page(paper=(30, 50, 110), ink=235), desk, TILTED)
    x, y = photo.corners[1:3].mean(axis=0).astype(int).tolist()
    cv2.line(photo.image, (x + 10, y), (x + 300, y + 80), (200, 140, 110), 50)
    assert overlap(bopkit.find_sheet(photo.image), photo.corners, SHAPE) > 0.98


def test_a_picture_that_bleeds_off_the_page_is_part_of_it():
    sheet = page()
    sheet[:200] = cv2.resize(data.rocket(), (600, 200))
    photo = photograph(sheet, wood(), TILTED)
    assert overlap(bopkit.find_sheet(photo.image), photo.corners, SHAPE) > 0.98


def test_a_receipt_that_runs_out_of_the_frame_is_not_sheared():
    photo = photograph(page((1500, 400)), wood(), Pose(roll=15, fill=1.4))
    corners = bopkit.find_sheet(photo.image)
    assert overlap(corners, photo.corners, SHAPE) > 0.98
    assert np.degrees(np.arctan2(*(corners[1] - corners[0])[::-1])) == pytest.approx(15, abs=0.5)


def test_print_in_an_outward_bow_is_held():
    sheet = np.pad(page(), ((0, 0), (0, 20), (0, 0)), "edge")
    sheet[400:440, 608:616] = (200, 0, 0)
    y, x = np.indices(sheet.shape[:2])
    sheet[x > 600 + 20 * np.sin(np.pi * y / len(sheet)) ** 4] = (60, 60, 60)
    image = photograph(sheet, plain(60), TILTED).image

    def red(picture):
        return np.count_nonzero(picture[..., 0] > picture[..., 1].astype(int) + 80)

    assert red(bopkit.crop_to_sheet(image)) >= red(image) > 100


@pytest.mark.parametrize("desk", ["wood", "gravel"])
def test_the_outline_follows_a_curled_and_folded_sheet(desk):
    curl = Curl(35, 10, folds=(15, -15, 10))
    photo = photograph(page(), DESKS[desk](), TILTED, curl, np.random.default_rng(1))
    x, y = np.moveaxis(photo.page_points, -1, 0)
    inset = np.minimum(np.minimum(x, 600 - x), np.minimum(y, 850 - y))
    outside = beyond_the_paper(Analysis(photo.image))
    assert outside[inset < -1].mean() > 0.999
    assert not outside[inset > 12].any()


def test_a_thumb_goes_and_the_print_beside_it_stays():
    photo = photograph(page(), wood(), TILTED, rng=np.random.default_rng(1))
    x, y = photo.corners[1:3].mean(axis=0).astype(int).tolist()
    thumb = cv2.line(np.zeros(SHAPE, np.uint8), (x, y), (x + 300, y + 80), 1, 56) > 0
    image = np.where(thumb[..., None], np.uint8([190, 130, 105]), photo.image)
    outside = beyond_the_paper(Analysis(image))
    printed = cv2.remap(words((850, 600)).view(np.uint8), photo.page_points, None, 0) > 0
    assert outside[thumb].mean() > 0.98
    assert not outside[printed & ~thumb].any()


@pytest.mark.parametrize(("lost", "is_cropped"), [(0.075, True), (0.3, False)])
def test_print_that_the_network_misses_is_kept_all_the_same(monkeypatch, lost, is_cropped):
    sheet = np.zeros((200, 200), np.float32)
    sheet[30:150, round(32 + 120 * lost) : 152] = 1
    told = SheetChances(sheet, 0 * sheet, 0 * sheet)
    monkeypatch.setattr(outline, "find_sheet_chances", lambda _: told)
    scan = laid_on(wood(), np.roll(page((600, 450)), -15, axis=1))
    found = find_outline(Analysis(scan))
    assert (found.points is not None, found.has_print_outside) == (is_cropped, not is_cropped)
    if is_cropped:
        assert not beyond_the_paper(Analysis(scan))[150:750, 120:570][
            np.roll(words((600, 450)), -15, axis=1)
        ].any()


@pytest.mark.parametrize("seed", range(20))
def test_an_outline_of_any_shape_has_corners_that_squeeze_nothing(seed):
    rng = np.random.default_rng(seed)
    turns = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 12)))
    points = (375, 500) + rng.uniform(200, 600, (len(turns), 1)) * np.c_[
        np.cos(turns), np.sin(turns)
    ]
    corners = find_corners(points.clip(0, SHAPE[::-1]), SHAPE)
    if corners is not None:
        sides = np.hypot(*(np.roll(corners, 1, axis=0) - corners).T)
        assert cv2.isContourConvex(np.float32(corners))
        assert (sides < 2.5 * np.roll(sides, 2)).all()


@pytest.mark.parametrize("lid", [0, 130, 205])
def test_a_small_sheet_on_a_flatbed_is_found(lid):
    scan = laid_on(plain(lid), page((600, 450), paper=255, ink=0))[..., 0]
    true = [(120, 150), (570, 150), (570, 750), (120, 750)]
    assert np.abs(bopkit.find_sheet(scan) - true).max() <= 1


def field_on(colour):
    return laid_on(plain(colour), page((700, 510)))


def boxed():
    return cv2.rectangle(page(SHAPE, (215, 200, 165)), (25, 25), (725, 975), (0, 0, 0), 10)


def between_pictures():
    scan = page(SHAPE)
    scan[:300] = cv2.resize(data.coffee(), (750, 300))
    scan[-250:] = cv2.resize(data.rocket(), (750, 250))
    return scan


def beside(other, pose):
    first = photograph(page((850, 400)), wood(), Pose(10, roll=3, fill=0.6, shift=(-0.18, 0)))
    return photograph(other, first.image, pose).image


def photographed(scan):
    return photograph(scan, plain(scan[0, 0]), Pose(12, 5, 3, 0.9)).image


def test_a_note_that_juts_out_stays_whole():
    def yellow(picture):
        return np.count_nonzero((picture[..., 1] > 170) & (picture[..., 2] < 120))

    note = write(plain((250, 230, 90), (250, 250)), "call Bob", 90, 130, 40, 1.2)
    image = beside(note, Pose(10, 0, 8, 0.25, (0.06, -0.1)))
    assert yellow(bopkit.crop_to_sheet(image)) > 0.9 * yellow(image) > 20_000


LEFT_ALONE = {
    "a page": lambda: page(SHAPE),
    "a box": boxed,
    "a panel": lambda: laid_on(plain((215, 200, 165)), page((600, 450), (150, 170, 210))),
    "a lone picture": lambda: laid_on(plain(220), data.chelsea()),
    "a field on a coloured page": lambda: field_on((20, 30, 110)),
    "a border with a number": lambda: write(field_on(20), "7", 680, 950, 230),
    "a border with a title": lambda: write(field_on(20), "Results", 120, 100, 230, 2.5),
    "a border with a picture": lambda: laid_on(field_on(20), data.chelsea()[:110, :200], 300, 20),
    "a photographed border": lambda: photographed(write(field_on(20), "Acme Ltd", 120, 950, 230)),
    "words between pictures": between_pictures,
    "a scanner's border": lambda: laid_on(plain(0), page((950, 700)), 30, 30),
    "two receipts": lambda: beside(page((500, 300)), Pose(10, 0, -6, 0.3, (0.28, 0.1))),
    "an astronaut": data.astronaut,
    "a wall": data.brick,
    "a cup": data.coffee,
}


@pytest.mark.parametrize("kind", LEFT_ALONE)
def test_the_frame_is_kept_for(kind):
    assert bopkit.find_sheet(LEFT_ALONE[kind]()) is None


@pytest.mark.parametrize("paper", [255, 190, (230, 215, 170)])
def test_a_piece_of_a_page_needs_no_search(paper, monkeypatch):
    monkeypatch.setattr(outline, "find_sheet_chances", None)
    piece = plain(paper, (400, 500))
    piece[typeset(prose(), 44)[100:500, 100:600]] = 0
    assert bopkit.find_sheet(piece) is None


@pytest.mark.parametrize("name", ["clean-page.png", "colour-page.jpg", "page-photo.jpg", "map.png"])
def test_the_samples_fill_their_frames(name):
    assert bopkit.find_sheet(pixels(IMAGES / name, "RGB")) is None


@pytest.mark.parametrize("shape", [(1, 1), (3, 5000), (64, 64), (70, 400, 3), (300, 200, 3)])
def test_nothing_is_found_in_a_blank_or_in_noise(shape):
    assert bopkit.find_sheet(np.zeros(shape, np.uint8)) is None
    assert (
        bopkit.find_sheet(np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8))
        is None
    )


def upright(path):
    with Image.open(path) as image:
        return np.asarray(ImageOps.exif_transpose(image).convert("RGB"))


def test_real_photographs_agree_with_their_marked_corners():
    folder = shared("phone", "sheets")
    for name, entry in json.loads((folder / "corners.json").read_text())["images"].items():
        order = ("topLeft", "topRight", "bottomRight", "bottomLeft")
        marked = [(entry["corners"][key]["x"], entry["corners"][key]["y"]) for key in order]
        image = upright(folder / name)
        assert overlap(bopkit.find_sheet(image), marked, image.shape) > 0.95, name


@pytest.mark.parametrize("folder", ["pages", "dibco", "photos"])
def test_real_scans_and_ordinary_photographs_keep_their_frames(folder):
    paths = [path for path in shared(folder).rglob("*.*") if path.suffix != ".txt"]
    assert [path.name for path in paths if bopkit.find_sheet(upright(path)) is not None] == []
