import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bopkit import core
from bopkit.core.bop.banded import BandedVectors, banded_bop, block_member


@st.composite
def banded_sets(draw):
    count, laps, height = (draw(st.integers(1, most)) for most in (20, 3, 12))
    rng, row_length = np.random.default_rng(draw(st.integers(0, 99))), count * laps
    length = draw(st.integers(1, 4 * row_length))
    rows = -(-length // row_length)
    masks = rng.integers(1 << height, size=row_length, dtype=np.uint16) | 1
    layout = rng.permutation(count), rng.integers(count, size=rows)
    return BandedVectors(
        length, height, *layout, np.tile(masks, 2), rng.integers(row_length, size=rows)
    )


def written_out(vectors):
    """The matrix, from the definition of the layout."""
    count = len(vectors.slots)
    matrix = np.zeros((count + vectors.height, vectors.length), bool)
    for position in range(vectors.length):
        row, place = divmod(position, vectors.row_length)
        first = vectors.slots.tolist().index((place + vectors.rotations[row]) % count)
        mask = vectors.masks[(place + vectors.mask_offsets[row]) % vectors.row_length]
        matrix[first : first + vectors.height, position] = (mask >> np.arange(vectors.height)) & 1
    return matrix[:count]


@given(banded_sets())
def test_the_closed_form_equals_bop_on_the_whole_matrix(vectors):
    expected, blocks = core.orthonormalize(written_out(vectors)).vectors, banded_bop(vectors)
    count = len(blocks.slots)
    found = np.zeros((count, vectors.length + count), bool)
    for lap in range(0, vectors.length, count):
        rotation = blocks.rotations[lap // blocks.row_length]
        found[range(count), block_member(blocks.slots, lap, rotation, count)] = True
    assert np.array_equal(found[:, : vectors.length], expected)

    values = np.random.default_rng(0).integers(1 << 16, size=vectors.length, dtype=np.uint16)
    sums = blocks.xor_within(values[row] for row, _ in vectors.rows())
    assert np.array_equal(sums, np.bitwise_xor.reduce(expected * values, axis=1))


@given(banded_sets())
def test_it_refuses_a_set_for_which_the_closed_form_is_wrong(vectors):
    vectors.masks[0] &= 0xFFFE
    with pytest.raises(ValueError, match="first vector"):
        banded_bop(vectors)
