from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bopkit import UsageError, core
from bopkit.core.algebra import transpose
from bopkit.core.bits import pack, unpack


@st.composite
def vector_sets(draw, most=9, lengths=(1, 7, 63, 64, 65, 130)):
    """With empty sets, zero vectors and duplicates among them."""
    rng = np.random.default_rng(draw(st.integers(0, 1 << 30)))
    shape = (draw(st.integers(0, most)), draw(st.sampled_from(lengths)))
    vectors = rng.random(shape) < rng.choice([0, 0.03, 0.2, 0.5, 1], (shape[0], 1))
    return (
        vectors[rng.integers(shape[0], size=shape[0])]
        if shape[0] and draw(st.booleans())
        else vectors
    )


def paper_by_element(a):
    c = a.copy()
    for j in range(a.shape[0]):
        for k in range(1, a.shape[1]):
            acu = False
            for i in range(k):
                acu |= c[j, i] & a[j, k]
            c[j, k] = a[j, k] ^ acu
    return c


def paper_by_vector(a):
    c = a.copy()
    for k in range(1, a.shape[1]):
        acu = np.zeros(len(a), bool)
        for i in range(k):
            acu |= c[:, i] & a[:, k]
        c[:, k] = a[:, k] ^ acu
    return c


@given(vector_sets())
def test_bop_equals_both_of_the_papers_loops(vectors):
    basis = core.orthonormalize(vectors)
    assert np.array_equal(basis.vectors, paper_by_element(vectors.T).T)
    assert np.array_equal(basis.vectors, paper_by_vector(vectors.T).T)
    assert basis.zero.tolist() == [k for k, row in enumerate(basis.vectors) if not row.any()]


@given(vector_sets())
def test_survivors_are_orthonormal_and_cover_the_same_positions(vectors):
    basis = core.orthonormalize(vectors, reorder=True)
    assert core.is_orthonormal(np.delete(basis.vectors, basis.zero, axis=0))
    assert np.array_equal(basis.vectors.any(axis=0), vectors.any(axis=0))
    assert np.array_equal(basis.vectors[basis.order], paper_by_vector(vectors[basis.order].T).T)


@pytest.mark.parametrize("seed", range(60))
def test_reordering_loses_nothing_exactly_when_some_order_would(seed):
    vectors = np.random.default_rng(seed).random((5, 7)) < 0.4
    orders = permutations(range(5))
    possible = any(paper_by_vector(vectors[list(order)].T).any(axis=0).all() for order in orders)
    assert (core.orthonormalize(vectors, reorder=True).zero.size == 0) == possible


@given(vector_sets())
def test_orthonormality_is_both_halves_of_equation_3(vectors):
    assert core.is_orthonormal(vectors) == np.array_equal(vectors @ vectors.T, np.eye(len(vectors)))


@given(vector_sets(most=150), st.sampled_from([1, 64, 70]))
def test_products_and_transposes_equal_numpys(left, width):
    right = np.random.default_rng(width).random((left.shape[1], width)) < 0.05
    assert np.array_equal(core.boolean_product(left, right), left @ right)
    assert np.array_equal(transpose(pack(left), left.shape[1]), pack(left.T))
    for row in left[:3]:
        assert core.inner_and(row, right[:, 0]) == (row & right[:, 0]).any()
        assert np.array_equal(core.outer_and(row, right[0]), np.outer(row, right[0]))


@given(vector_sets())
def test_packing_is_little_endian_with_zero_padding(vectors):
    words = pack(vectors)
    assert np.array_equal(unpack(words, vectors.shape[1]), vectors)
    for row, packed in zip(vectors, words, strict=True):
        as_number = sum(int(word) << 64 * i for i, word in enumerate(packed))
        assert as_number == sum(1 << int(i) for i in np.flatnonzero(row))


@given(vector_sets(most=300), st.integers(1, 12))
def test_hamming_search_is_exact_and_breaks_ties_by_index(stored, k):
    queries = np.random.default_rng(k).random((5, stored.shape[1])) < 0.4
    distances = (queries[:, None] != stored).sum(axis=2)
    found = core.HammingIndex(stored).search(queries, k)
    assert np.array_equal(found.indices, distances.argsort(axis=1, kind="stable")[:, :k])
    assert np.array_equal(found.distances, np.sort(distances, axis=1)[:, :k])


@pytest.mark.parametrize("bad", [[[0, 2]], [[0.5, 1]], [["a", "b"]], np.zeros((2, 2, 2))])
def test_anything_but_rows_of_bits_is_refused(bad):
    with pytest.raises(UsageError):
        core.orthonormalize(bad)
