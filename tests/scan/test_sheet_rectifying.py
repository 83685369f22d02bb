"""The square-on view of a sheet."""

import cv2
import numpy as np
import pytest
from skimage import data

from bopkit.scan.geometry.warp import Warp
from bopkit.scan.ink.damage import find_damage
from bopkit.scan.sheet.perspective import holding, rectifying
from scripts.synthetic.photographing import Pose, photograph

PICTURE, A4 = (4000, 3000), (297, 210)
BOX = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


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


def test_the_view_grows_to_hold_a_side_that_bows_out():
    corners = projected((30, -15, 20), 3100)
    view = rectifying(corners, PICTURE)
    bow = view.to_source(np.array([-80.0, 900]))
    outline = np.vstack([corners, bow])
    assert holding(view, corners).shape == view.shape
    larger = holding(view, outline)
    assert larger.shape == pytest.approx((view.shape[0], view.shape[1] + 80), abs=1)
    assert larger.from_source(outline).min() > -0.01


def test_the_specks_of_a_frayed_edge_are_no_damage_to_the_print():
    ink, beyond = np.zeros((2, 900, 900), bool)
    beyond[:, :30] = ink[300:380:8, 40] = True
    assert find_damage(ink) is not None
    assert find_damage(ink, beyond=beyond) is None
    ink[520:600:8, 600] = True
    assert find_damage(ink, beyond=beyond).specks.sum() == 10
