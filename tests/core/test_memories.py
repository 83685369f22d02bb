import numpy as np
import pytest

from bopkit import CapacityError, NotFoundError, UsageError, core


def random_bits(shape, density=0.5, seed=0):
    return np.random.default_rng(seed).random(shape) < density


def sparse_bits(count, length, ones, seed):
    return np.random.default_rng(seed).random((count, length)).argsort(axis=1) < ones


@pytest.mark.parametrize(
    ("count", "key_bits", "value_bits"), [(0, 5, 9), (1, 64, 3), (90, 130, 67)]
)
def test_boolean_memory_is_equations_5_and_6(count, key_bits, value_bits):
    keys, values = random_bits((count, key_bits), 0.05), random_bits((count, value_bits), 0.05, 1)
    matrix = np.zeros((value_bits, key_bits), bool)
    at_once, one_by_one = (core.BooleanMemory(key_bits, value_bits) for _ in range(2))
    at_once.learn(keys, values)
    for key, value in zip(keys, values, strict=True):
        matrix |= value[:, None] & key
        one_by_one.learn(key, value)
    assert np.array_equal(at_once.matrix, matrix)
    assert np.array_equal(one_by_one.matrix, matrix)

    queries = random_bits((70, key_bits), 0.03, 2)
    counts = queries.astype(int) @ matrix.T
    for threshold in (1, 2, 3):
        assert np.array_equal(at_once.recall(queries, threshold=threshold), counts >= threshold)
    needed = np.maximum(queries.sum(axis=1, keepdims=True), 1)
    assert np.array_equal(at_once.recall(queries, threshold="all"), counts >= needed)
    assert np.array_equal(at_once.recall(queries[0]), counts[0] >= 1)


@pytest.mark.parametrize("model", [core.BooleanMemory, core.LinearMemory])
def test_p_orthonormal_keys_are_recalled_exactly_from_p_dimensions(model):
    keys, values = np.random.default_rng(0).permutation(np.eye(200)), random_bits((200, 90))
    memory = model(200, 90)
    memory.learn(keys, values)
    assert np.array_equal(memory.recall(keys), values)


def test_the_willshaw_matrix_is_half_full_at_ln2_n_over_k_squared():
    length, ones = 512, 9
    count = round(0.69 * (length / ones) ** 2)
    memory = core.BooleanMemory(length)
    memory.learn(sparse_bits(count, length, ones, 0), sparse_bits(count, length, ones, 1))
    assert memory.matrix.mean() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("family", ["dense", "nested", "nearly equal"])
def test_the_enhanced_memory_is_exact_on_any_distinct_keys_at_078_p(family):
    positions = 1024
    count = int(0.78 * positions)
    keys = {
        "dense": random_bits((count, 100)),
        "nested": np.tri(count, k=-1, dtype=bool),  # the first is zero
        "nearly equal": ~np.eye(count, dtype=bool),
    }[family]
    values = random_bits((count, 33), seed=3)
    memory = core.EnhancedMemory(keys.shape[1], 33, positions=positions)
    memory.learn(keys, values)
    assert np.array_equal(memory.recall(keys), values)


def test_the_enhanced_memory_grows_and_knows_what_it_does_not_know():
    keys, strangers = random_bits((300, 70)), random_bits((500, 70), seed=9)
    memory = core.EnhancedMemory(70)
    assert not memory.knows(keys[0])
    for start in range(0, 300, 60):
        memory.learn(keys[start : start + 60])
        assert np.array_equal(memory.recall(keys[: start + 60]), keys[: start + 60])
    assert not memory.knows(strangers).any()
    with pytest.raises(NotFoundError):
        memory.recall(strangers[0])


def test_the_enhanced_memory_refuses_rather_than_drops_a_pair():
    keys = random_bits((64, 40))
    memory = core.EnhancedMemory(40, positions=64)
    memory.learn(keys[[0, 1, 1]])
    with pytest.raises(UsageError, match="another value"):
        memory.learn(keys[[2, 0]], keys[[2, 1]])
    with pytest.raises(CapacityError):
        memory.learn(keys)
    assert memory.knows(keys).tolist() == [True] * 2 + [False] * 62


def test_ntuple_recall_agrees_with_exact_search_on_noisy_keys():
    keys = random_bits((2000, 250))
    queries = keys[:300] ^ random_bits((300, 250), 0.12, 5)
    memory = core.NTupleMemory(250)
    memory.learn(keys[:900])
    memory.search(queries)
    memory.learn(keys[900:])
    found, exact = memory.search(queries), core.HammingIndex(keys).search(queries)
    assert np.array_equal(found.distances, exact.distances)
    assert np.array_equal(memory.recall(queries), keys[:300])


def test_ntuple_memory_reports_a_key_that_shares_no_tuple():
    memory = core.NTupleMemory(16)
    memory.learn(np.zeros(16))
    assert memory.search(np.ones(16), k=2).indices.tolist() == [[-1, -1]]
    with pytest.raises(NotFoundError):
        memory.recall(np.ones(16))


def test_the_linear_memory_is_equation_1_and_gram_schmidt_removes_its_crosstalk():
    keys, values = random_bits((50, 60)), random_bits((50, 20), seed=1)
    plain, orthogonal = core.LinearMemory(60, 20), core.LinearMemory(60, 20, gram_schmidt=True)
    for memory in (plain, orthogonal):
        memory.learn(keys[:20], values[:20])
        memory.learn(keys[20:], values[20:])
    signs = 2.0 * values - 1
    assert np.allclose(plain.matrix, signs.T @ keys)
    assert np.allclose(orthogonal.matrix, signs.T @ np.linalg.pinv(keys.T.astype(float)))
    assert not np.array_equal(plain.recall(keys), values)
    assert np.array_equal(orthogonal.recall(keys), values)
    with pytest.raises(CapacityError):
        orthogonal.learn(keys[0], ~values[0])


@pytest.mark.parametrize("pair", [(np.ones((2, 8)), np.ones((3, 8))), (np.ones(7), np.ones(8))])
def test_pairs_of_the_wrong_shape_are_refused(pair):
    with pytest.raises(UsageError):
        core.BooleanMemory(8).learn(*pair)
