import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bopkit.codecs.palette.layers import decode_indices, encode_indices


@given(
    st.integers(1, 40), st.integers(1, 40), st.sampled_from([1, 2, 3, 17, 256]), st.integers(1, 5)
)
def test_any_indices_come_back(height, width, colours, block):
    coarse = np.random.default_rng(height).integers(colours, size=(height, width), dtype=np.uint8)
    indices = coarse.repeat(block, 0).repeat(block, 1)
    assert np.array_equal(
        decode_indices(encode_indices(indices, colours), indices.shape, colours), indices
    )


def test_a_huge_blank_image_is_not_mistaken_for_a_lie():
    blank = np.zeros((1500, 2000), np.uint8)
    assert not decode_indices(encode_indices(blank, 2), blank.shape, 2).any()
