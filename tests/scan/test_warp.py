"""A chain of mappings gives what its steps would, with one resampling."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from bopkit.scan.components import Components
from bopkit.scan.geometry.mappings import Blanking, Homography, Mesh
from bopkit.scan.geometry.resampling import resampled
from bopkit.scan.geometry.warp import Warp
from scripts.synthetic.damage import spots
from scripts.synthetic.typesetting import text_page
from support import EIGHT, photo

PAPER = 230


@given(st.lists(st.sampled_from([0, 90, 180, 270]), min_size=1, max_size=3), st.integers(0, 9))
def test_crops_and_quarter_turns_copy_pixels_as_numpy_does(turns, margin):
    expected = image = photo(61, 83)
    warp = Warp(())
    for degrees in turns:
        warp = warp.then(Homography.quarter_turn(expected.shape, degrees))
        expected = np.rot90(expected, -degrees // 90)
        warp = warp.then(
            Homography.crop(range(margin, len(expected)), range(expected.shape[1] - 3))
        )
        expected = expected[margin:, :-3]
    assert warp.is_exact()
    assert np.array_equal(warp.samples(image), expected)
    assert np.array_equal(resampled(warp.steps, image)[0], expected)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_chain_across_tiles_agrees_with_scipy(dtype):
    white = np.iinfo(dtype).max
    image = (ndimage.gaussian_filter(text_page() * 1.0, 2) * white).astype(dtype)
    keystone = Homography(np.array([[1, 0.05, 40], [0.02, 1, 30], [1e-4, 5e-5, 1]]), (640, 840))
    turn = Homography.turn(keystone.shape, 3, (560, 760))
    y, x = np.indices(turn.shape) + 0.5
    source = keystone.to_source(turn.to_source(np.dstack([x, y]))) - 0.5
    expected = ndimage.map_coordinates(image * 1.0, [source[..., 1], source[..., 0]])
    result = Warp((keystone, turn)).samples(image)
    assert result.dtype == dtype
    assert np.abs(result - expected).max() < 0.02 * white


def test_what_was_cut_off_or_hidden_comes_back_as_paper():
    image = np.zeros((400, 400), np.uint8)
    image[96:304, 96:304] = PAPER
    image[150:160, 150:250] = image[200:210, 150:250] = 0
    hidden = np.zeros(image.shape, bool)
    hidden[195:215] = True
    crop = Homography.crop(range(100, 300), range(100, 300))
    steps = Blanking(hidden, image.shape, 1), crop, Homography.turn(crop.shape, 30, (320, 320))
    result = Warp(steps).samples(image)
    assert ndimage.label(result < PAPER - 10, EIGHT)[1] == 1
    assert 900 < np.count_nonzero(result < PAPER / 2) < 1100


def test_a_mesh_follows_the_map_that_it_samples_and_runs_on_beyond_it():
    keystone = Homography(np.array([[1, 0.05, 40], [0.02, 1, 30], [4e-4, 5e-5, 1]]), (333, 501))
    points = np.random.default_rng(0).uniform(-8, (509, 341), (500, 2))
    mesh = Mesh.sampling(keystone.to_source, keystone.shape)
    assert np.abs(mesh.to_source(points) - keystone.to_source(points)).max() < 0.1


def test_turned_ink_keeps_its_weight_and_its_glyphs():
    page = text_page()
    turned = Warp((Homography.turn(page.shape, 7, (850, 1000)),)).ink(page)
    assert turned.sum() == pytest.approx(page.sum(), rel=0.03)
    assert ndimage.label(turned, EIGHT)[1] == pytest.approx(ndimage.label(page, EIGHT)[1], rel=0.03)


def test_components_have_the_boxes_and_areas_that_scipy_finds():
    parts = Components.of(spots((90, 130), 1.5, 0.3))
    boxes = [parts.box(index) for index in range(1, len(parts.areas))]
    assert boxes == ndimage.find_objects(parts.labels)
    assert parts.areas.tolist() == [0, *np.bincount(parts.labels.ravel())[1:]]
