import numpy as np
import pytest
from scipy import ndimage

from bopkit.bilevel.extent import extent


@pytest.mark.parametrize(("cell", "rim"), [(1, 0), (4, 1), (16, 3)])
@pytest.mark.parametrize("seed", range(5))
def test_it_is_scipys_box_of_the_marked_cells_and_their_rim(cell, rim, seed):
    mask = np.zeros((150, 203), bool)
    mask.flat[np.random.default_rng(seed).integers(mask.size, size=2)] = True
    cells = np.zeros((-(-150 // cell), -(-203 // cell)), np.uint8)
    cells[*(np.array(np.nonzero(mask)) // cell)] = 1
    wanted = np.kron(ndimage.maximum_filter(cells, 2 * rim + 1), np.ones((cell, cell), np.uint8))
    assert [extent(mask, cell, rim)] == ndimage.find_objects(wanted[:150, :203])


def test_an_empty_mask_has_none():
    assert extent(np.zeros((5, 5), bool), 2, 1) is None
