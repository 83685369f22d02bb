import numpy as np

import bopkit
from scripts.synthetic.typesetting import text_page


def test_borders_go_and_print_beside_them_stays():
    page = text_page()
    bordered = page.copy()
    y, x = np.indices(page.shape)
    bordered[(x < 22 + y / 60) | (y > 672) | (x > 894)] = True
    assert np.array_equal(bopkit.remove_borders(bordered), page)


def test_banners_negatives_and_pictures_are_no_borders():
    page = text_page()
    banner, picture = page.copy(), page.copy()
    banner[:120] ^= True
    picture[200:500, 300:600] = True
    for content in (page, banner, picture, ~page, np.ones((50, 50), bool)):
        assert np.array_equal(bopkit.remove_borders(content), content)
