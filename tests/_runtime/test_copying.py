import numpy as np
import pytest

from bopkit._runtime.copying import copied
from bopkit.io.orientation import ORIENTATIONS, orient


@pytest.mark.parametrize("shape", [(1, 1), (1, 600), (600, 1), (530, 700), (530, 700, 3)])
@pytest.mark.parametrize("dtype", [np.bool_, np.uint16])
def test_a_copy_is_as_numpy_makes_it(shape, dtype):
    pixels = np.random.default_rng(0).integers(0, 3, shape).astype(dtype)
    for view in (orient(pixels, orientation) for orientation in ORIENTATIONS):
        copy = copied(view)
        assert copy.dtype == dtype
        assert np.array_equal(copy, view)
        assert copy.flags.c_contiguous
        assert not np.shares_memory(copy, pixels)
