import cv2
import numpy as np
import pytest
from scipy import ndimage

from bopkit.scan.components import Components
from bopkit.scan.geometry.resampling import warped
from bopkit.scan.rasters import (
    in_bands,
    lightest_in_cells,
    local_maximum,
    local_minimum,
    quantile,
    reduced,
)


@pytest.mark.parametrize("side", [3, 8, 128, 129, 130, 267, 601])
def test_local_extremes_equal_scipys(side):
    levels = np.random.default_rng(side).random((170, 230), np.float32)
    assert np.array_equal(
        local_maximum(levels, side), ndimage.maximum_filter(levels, side, mode="nearest")
    )
    assert np.array_equal(
        local_minimum(levels, side), ndimage.minimum_filter(levels, side, mode="nearest")
    )
    mask = levels < 3 / side**2
    assert np.array_equal(
        local_maximum(mask, side), ndimage.maximum_filter(mask, side, mode="nearest")
    )


def test_components_are_measured_as_scipy_measures_them():
    rng = np.random.default_rng(0)
    mask, values = rng.random((60, 90)) < 0.3, rng.random((60, 90))
    parts = Components.of(mask)
    numbers = np.arange(1, len(parts.areas))
    assert len(numbers) == ndimage.label(mask, np.ones((3, 3)))[1]
    assert [parts.box(number) for number in numbers] == ndimage.find_objects(parts.labels)
    assert np.array_equal(parts.areas[1:], ndimage.sum(mask, parts.labels, numbers))
    assert np.allclose(parts.mean(mask, values)[1:], ndimage.mean(values, parts.labels, numbers))
    assert np.array_equal(parts.mask(parts.areas > 4), mask & (parts.areas > 4)[parts.labels])


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("share", [0, 0.3, 0.6, 1])
def test_components_are_numbered_as_opencv_numbers_them(diagonal, share):
    mask, where = np.random.default_rng(0).random((2, 61, 131)) < [[[share]], [[0.5]]]
    count, labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=8 if diagonal else 4)
    parts = Components.of(mask, diagonal=diagonal)
    assert np.array_equal(parts.labels, labels)
    assert np.array_equal(parts.total(where), np.bincount(labels[where], minlength=count))


@pytest.mark.parametrize("shape", [(1,), (2,), (1000,), (37, 5, 3)])
@pytest.mark.parametrize("share", [0, 0.25, 0.9995, 1])
@pytest.mark.parametrize("axis", [None, 0])
def test_a_quantile_is_numpys(shape, share, axis):
    values = np.random.default_rng(0).random(shape, np.float32)
    assert np.allclose(quantile(values, share, axis), np.quantile(values, share, axis), 1e-6, 0)


@pytest.mark.parametrize("cell", [1, 2, 7])
def test_work_in_bands_leaves_no_seams(cell, monkeypatch):
    image = np.random.default_rng(cell).integers(0, 256, (403, 50, 3), np.uint8)

    def work(band):
        return lightest_in_cells(cv2.blur(band, (9, 9)), cell)

    at_once = work(image), reduced(image, cell)
    monkeypatch.setattr("bopkit.scan.rasters._PIXELS_IN_A_BAND", 1000)
    assert np.array_equal(in_bands(work, image, reach=4, cell=cell), at_once[0])
    assert np.array_equal(reduced(image, cell), at_once[1])


@pytest.mark.parametrize("side", [25, 33, 67, 201])
def test_a_mask_is_eroded_as_if_it_went_on_beyond_its_sides(side):
    mask = np.random.default_rng(side).random((270, 330)) > 2 / side**2
    expected = ndimage.minimum_filter(mask, side, mode="nearest")
    assert np.array_equal(local_minimum(mask, side), expected)


def test_values_are_summed_for_each_part_and_for_all_else():
    rng = np.random.default_rng(0)
    (mask, where), values = rng.random((2, 40, 70)) < 0.5, rng.random((40, 70))
    parts = Components.of(mask)
    expected = ndimage.sum(values * where, parts.labels, np.arange(len(parts.areas)))
    assert np.allclose(parts.total(where, values), expected)


@pytest.mark.parametrize("fill", [None, 0])
@pytest.mark.parametrize("method", [cv2.INTER_LINEAR, cv2.INTER_CUBIC])
def test_warping_in_tiles_leaves_no_seams(method, fill, monkeypatch):
    image = cv2.blur(np.random.default_rng(0).integers(0, 256, (300, 90), np.uint8), (5, 5))
    to_source = np.array([[1, 0.25, -50], [-0.125, 1, 8]])  # exact in OpenCV 4's fixed point too
    at_once = warped(image, to_source, (200, 340), method, fill)
    monkeypatch.setattr("bopkit.scan.geometry.resampling._TOO_LONG", 100)
    monkeypatch.setattr("bopkit.scan.geometry.resampling._TILE", 32)
    assert np.array_equal(warped(image, to_source, (200, 340), method, fill), at_once)
