"""The square-on view of a sheet, and the desk that is left along its sides."""

import cv2
import numpy as np
import pytest
from skimage import data

from bopkit.scan.analysis import Analysis
from bopkit.scan.geometry.warp import Warp
from bopkit.scan.rasters import in_pixels
from bopkit.scan.sheet.perspective import rectifying
from bopkit.scan.sheet.rim import desk_at_the_rim
from scripts.photographing import Pose, photograph, wooden_desk
from support import prose, typeset

PICTURE, A4 = (4000, 3000), (297, 210)
BOX = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


def desk_pixels(image):
    desk = desk_at_the_rim(Analysis(image))
    if desk is None:
        return np.zeros(image.shape[:2], bool)
    return in_pixels(desk.hidden, desk.cell, desk.shape)


def projected(turn, focal_length):
    """The corners of an A4 sheet, by OpenCV's own camera."""
    sheet = np.column_stack([(BOX - 0.5) * A4[::-1], np.zeros(4)])
    camera = np.array([[focal_length, 0, 1500], [0, focal_length, 2000], [0, 0, 1]], float)
    place = np.array([10, -5, focal_length / 8], float)
    return cv2.projectPoints(sheet, np.radians(turn), place, camera, None)[0][:, 0]


def aspect(view):
    return view.shape[0] / view.shape[1] / (A4[0] / A4[1])


@pytest.mark.parametrize("focal_length", [2200, 3100, 6000])
def test_two_vanishing_points_give_the_proportions_for_any_lens(focal_length):
    view = rectifying(projected((35, 25, 10), focal_length), PICTURE)
    assert aspect(view) == pytest.approx(1, abs=0.01)


def test_with_one_vanishing_point_the_lens_is_a_phones_unless_it_is_given():
    errors = np.random.default_rng(0).normal(0, 3, (20, 4, 2))
    for error in errors:
        view = rectifying(projected((30, 0, 0), 3100) + error, PICTURE)
        assert aspect(view) == pytest.approx(1, abs=0.02)
    zoomed = projected((30, 0, 0), 7000)
    assert aspect(rectifying(zoomed, PICTURE)) != pytest.approx(1, abs=0.05)
    assert aspect(rectifying(zoomed, PICTURE, 7000)) == pytest.approx(1, abs=0.002)


def test_the_view_ends_at_the_corners_and_no_side_shrinks():
    corners = projected((30, -15, 20), 3100)
    view = rectifying(corners, PICTURE)
    assert view.to_source(BOX * view.shape[::-1]) == pytest.approx(corners, abs=0.01)
    sides = np.linalg.norm(corners - np.roll(corners, -1, axis=0), axis=1)
    assert (sides <= 2 * view.shape[::-1]).all()


def test_a_photographed_page_comes_back():
    page = cv2.resize(data.astronaut(), (300, 420))
    photo = photograph(page, np.zeros((800, 600, 3), np.uint8), Pose(15, 10, -12, 0.7))
    seen = Warp((rectifying(photo.corners, photo.image.shape),)).samples(photo.image)
    assert np.abs(cv2.resize(seen, (300, 420)) - page.astype(int)).mean() < 6


def test_a_level_rectangle_is_a_crop_on_whole_pixels():
    corners = np.array([(100.3, 200.2), (900.1, 199.8), (899.8, 1400.3), (99.9, 1400.1)])
    scan = np.random.default_rng(0).integers(256, size=(1600, 1200), dtype=np.uint8)
    seen = Warp((rectifying(corners, scan.shape),)).samples(scan)
    assert np.array_equal(seen, scan[200:1400, 100:900])


def test_a_turned_rectangle_is_only_turned():
    turn = cv2.getRotationMatrix2D((0, 0), 4, 1)[:, :2]
    corners = (BOX * (800, 1200)) @ turn.T + 200 + [(0.4, 0), (0, -0.4), (0, 0), (0, 0.3)]
    view = rectifying(corners, PICTURE)
    assert view.matrix[:2, :2] == pytest.approx(turn, abs=0.001)
    assert np.linalg.det(view.matrix) == pytest.approx(1)
    assert view.matrix[2].tolist() == [0, 0, 1]
    assert view.shape == pytest.approx((1200, 800), abs=1)


SHAPE = (1000, 700)
Y, X = np.indices(SHAPE)
BOW = 14 * np.sin(np.pi * Y / SHAPE[0]) > X
DOG_EAR = (SHAPE[1] - X) + Y < 40


def sheet(desk=None):
    image = np.full((*SHAPE, 3), 235, np.uint8)
    image[typeset(prose(30), 20, SHAPE)] = 30
    if desk is not None:
        image[desk] = wooden_desk(SHAPE, np.random.default_rng(0))[desk]
    return image


@pytest.mark.parametrize("desk", [BOW, DOG_EAR, Y > 997], ids=["bow", "dog-ear", "shadow"])
@pytest.mark.parametrize("scale", [1, 3])
def test_desk_at_the_rim_is_marked(desk, scale):
    found = desk_pixels(cv2.resize(sheet(desk), None, fx=scale, fy=scale))[::scale, ::scale]
    assert found[desk].mean() > 0.97
    assert not found[cv2.dilate(desk.view(np.uint8), np.ones((5, 5))) == 0].any()


def test_print_that_touches_a_sliver_stays():
    image, ink = sheet(BOW), (abs(Y - 500) < 4) & (X < 35) & ~BOW
    image[ink] = 20
    found = desk_pixels(image)
    assert found[BOW].mean() > 0.9
    assert not found[ink].any()


@pytest.mark.parametrize(
    "area",
    [np.s_[:20, 200:500], np.s_[:, :25], np.s_[:35, :35], np.s_[300:600, -200:]],
    ids=["tab", "band", "corner", "picture"],
)
def test_what_is_printed_up_to_the_edge_stays(area):
    image = sheet()
    image[area] = cv2.resize(data.rocket(), image[area].shape[1::-1])
    assert not desk_pixels(image).any()


def test_a_corner_with_a_number_in_it_stays():
    image = sheet()
    image[X + Y < 55] = 40
    cv2.putText(image, "7", (10, 26), cv2.FONT_HERSHEY_SIMPLEX, 0.6, (235,) * 3, 2)
    assert not desk_pixels(image)[:30, 8:22].any()


def test_words_that_the_edge_cuts_stay():
    grey = sheet()[..., 0]
    for cut in range(45, 70, 2):
        assert not desk_pixels(grey[cut:-200, cut:-200]).any()


@pytest.mark.parametrize("shape", [(1, 1), (2, 3000, 3), (64, 64), (64, 1400), (300, 200, 3)])
def test_a_blank_of_any_shape_has_no_rim(shape):
    assert np.array_equal(desk_pixels(np.zeros(shape, np.uint8)), np.zeros(shape[:2]))
