import numpy as np
import pytest
from scipy import ndimage

from bopkit.scan.rasters import Components, local_maximum, local_minimum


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
