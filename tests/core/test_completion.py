"""Recall from a part of a key, and the forms that keys come in."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits

from bopkit import NotFoundError, UsageError, core
from bopkit.core.memories.models import MODELS, best_recall

TOP = np.repeat([True, False], 128).reshape(16, 16)
EXACT_MODELS = ["enhanced", "ntuple", "gram-schmidt", "projection", "dense"]


def random_bits(shape, density=0.5, seed=0):
    return np.random.default_rng(seed).random(shape) < density


def taught(model, patterns):
    memory = MODELS[model](patterns[0].size)
    memory.learn(patterns)
    return memory


def recall(memory, keys, **options):
    if isinstance(memory, core.BooleanMemory):
        options["threshold"] = "all"
    return memory.recall(keys, **options)


def few_patterns(model):
    return random_bits((4, 16, 16), 0.1 if model == "boolean" else 0.5)


@cache
def digits():
    """Real ones, enlarged with their greys so that few are alike."""
    greys = load_digits().images[:40]
    return np.kron(greys, np.ones((2, 2))) > np.tile([[2, 6], [10, 14]], (8, 8))


@pytest.mark.parametrize("model", MODELS)
def test_every_model_completes_half_a_pattern_whatever_the_other_half_holds(model):
    patterns = few_patterns(model)
    memory = taught(model, patterns)
    for filling in (0, 1, np.nan, patterns[::-1]):
        assert np.array_equal(recall(memory, np.where(TOP, patterns, filling), known=TOP), patterns)


@pytest.mark.parametrize("model", MODELS)
def test_each_key_may_have_its_own_mask(model):
    patterns = few_patterns(model)
    masks = np.stack([TOP, ~TOP, TOP, np.ones_like(TOP)])
    assert np.array_equal(recall(taught(model, patterns), patterns ^ ~masks, known=masks), patterns)


@pytest.mark.parametrize("model", EXACT_MODELS)
def test_forty_real_digits_come_back_from_their_upper_halves(model):
    memory = taught(model, digits())
    assert np.array_equal(memory.recall(digits() & TOP, known=TOP), digits())


@pytest.mark.parametrize("model", ["ntuple", "dense"])
def test_noisy_halves_recall_what_scipy_finds_nearest(model):
    patterns = random_bits((300, 256))
    noisy, mask = patterns ^ random_bits(patterns.shape, 0.1, 1), random_bits(256, seed=2)
    nearest = cdist(noisy[:, mask], patterns[:, mask], "hamming").argmin(axis=1)
    assert np.array_equal(taught(model, patterns).recall(noisy, known=mask), patterns[nearest])


@pytest.mark.parametrize("model", ["hebbian", "storkey", "projection"])
def test_a_hopfield_network_mends_the_known_bits_too(model):
    patterns = few_patterns(model)
    noisy = patterns ^ random_bits(patterns.shape, 0.1, 1)
    assert np.array_equal(taught(model, patterns).recall(noisy, known=TOP), patterns)


def test_the_linear_memory_leaves_unknown_bits_out_of_equation_1():
    keys, values, mask = random_bits((30, 60)), random_bits((30, 9), seed=1), np.arange(60) < 31
    memory = core.LinearMemory(60, 9, centred=True)
    memory.learn(keys, values)
    signs = 2 * keys[:, mask] - 1
    assert np.array_equal(memory.recall(keys, known=mask), signs @ signs.T @ (2 * values - 1) > 0)


def test_the_bop_network_finds_a_pattern_whose_clique_is_hidden():
    patterns = np.array([[1, 1, 0, 0, 0], [1, 0, 0, 1, 0], [0, 1, 0, 0, 1]], bool)
    recalled = taught("bop-hopfield", patterns).recall(patterns, known=[1, 1, 1, 0, 0])
    assert np.array_equal(recalled, patterns)


def test_the_enhanced_memory_does_not_choose_between_values():
    memory, known = core.EnhancedMemory(3, 1), [1, 1, 0]
    memory.learn([[1, 1, 0], [1, 1, 1], [0, 1, 0], [0, 1, 1]], [[0], [1], [1], [1]])
    assert memory.knows([[1, 1, 0], [0, 1, 0], [0, 0, 0]], known=known).tolist() == [0, 1, 0]
    with pytest.raises(NotFoundError, match="several with different values"):
        memory.recall([1, 1, 0], known=known)


@pytest.mark.parametrize("model", MODELS)
def test_an_empty_memory_and_no_keys_are_no_trouble(model):
    keys, masks = np.zeros((2, 8), bool), np.tri(2, 8, 3, dtype=bool)
    assert not best_recall(MODELS[model](8), keys, masks).any()
    assert MODELS[model](8).recall(keys[:0], known=masks[0]).shape == (0, 8)


@pytest.mark.parametrize("model", MODELS)
def test_signs_and_images_come_back_as_they_were_given(model):
    patterns = few_patterns(model)
    signs = np.where(patterns, 1.0, -1.0)
    memory = taught(model, signs)
    for keys in (signs, signs[0], signs[:1], signs.reshape(4, 256).astype(int), patterns[1]):
        recalled = recall(memory, keys)
        assert recalled.dtype == keys.dtype
        assert np.array_equal(recalled, keys)
    assert np.array_equal(recall(memory, signs * TOP, known=TOP.ravel()), signs)


def test_images_may_be_the_keys_of_shorter_values_and_the_states_of_a_network():
    images = few_patterns("dense")
    memory = core.NTupleMemory(256, 4)
    memory.learn(images, np.eye(4))
    assert np.array_equal(memory.recall(images), np.eye(4))
    assert memory.recall(images[2]).tolist() == [0, 0, 1, 0]
    network = taught("hebbian", images)
    assert np.array_equal(network.energy(2 * images - 1), network.energy(images.reshape(4, -1)))
    assert np.array_equal(network.settle(images[0]).states, images[0])
    assert next(core.measure_capacity("dense", 2 * images - 1, counts=[4])).recalled == 1


@pytest.mark.parametrize(
    ("keys", "known", "reason"),
    [
        ([1, 0, -1, 1], None, "only 0 and 1, or only -1 and 1"),
        ([1, 0, np.nan, 1], [1, 1, 1, 0], "only 0 and 1"),
        (np.ones((2, 3, 3)), None, "4 bits, not 9"),
        (np.ones((1, 1, 2, 2)), None, "4-D"),
        (np.ones(4), [1, 1], "known must have 4 bits"),
        (np.ones(4), [0, 1, 2, 3], "known must hold only 0 and 1"),
        (np.ones((3, 4)), np.ones((2, 4)), "one for each of 3"),
        (np.ones(4), np.zeros(4), "at least one bit"),
    ],
)
def test_keys_and_masks_that_make_no_sense_are_refused(keys, known, reason):
    with pytest.raises(UsageError, match=reason):
        core.HopfieldNetwork(4).recall(keys, known=known)
