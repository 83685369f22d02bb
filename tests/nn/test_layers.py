import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import signal

from bopkit._runtime.jit import target_has
from bopkit.nn.layers import UNIT, Layer, add_enlarged, add_residual, as_activations, convolve
from bopkit.nn.products import LARGEST, WEIGHT_BITS


def random_layer(rng, size, inputs, outputs):
    """Weights and biases that fixed point holds exactly."""
    weights = rng.integers(-2000, 2000, (size, size, inputs, outputs)) / 2**WEIGHT_BITS
    return weights, rng.integers(-300, 300, outputs) / UNIT


def correlated(source, weights, bias):
    maps = [
        signal.correlate(source, kernel, "valid", "direct") for kernel in weights.T.swapaxes(1, 3)
    ]
    return np.floor(np.concatenate(maps, axis=2) + UNIT * bias + 0.5)


@pytest.mark.parametrize("width", [4, 6, 13, 24])
@pytest.mark.parametrize(("size", "stride", "inputs"), [(1, 1, 6), (2, 2, 16), (4, 2, 7)])
def test_a_convolution_equals_scipys_rounded(width, size, stride, inputs):
    rng = np.random.default_rng(width)
    source = as_activations(rng.normal(0, 2, (7, width, inputs)))
    floats = random_layer(rng, size, inputs, 32)
    expected = correlated(source, *floats)[::stride, ::stride]
    layer = Layer.of(*floats)
    assert np.array_equal(convolve(source, layer, rectify=False, stride=stride), expected)
    assert np.array_equal(convolve(source, layer, stride=stride), np.maximum(expected, 0))


@pytest.mark.parametrize(
    "shape", [(6, 10, 16), (2, 2, 16), (8, 12, 32), (4, 26, 48), (5, 10, 16), (6, 13, 32)]
)
def test_a_residual_layer_adds_to_its_source(shape):
    rng = np.random.default_rng(0)
    source, floats = as_activations(rng.normal(0, 2, shape)), random_layer(rng, 3, *shape[2:] * 2)
    expected = source + np.maximum(correlated(np.pad(source, ((1, 1), (1, 1), (0, 0))), *floats), 0)
    add_residual(source, Layer.of(*floats))
    assert np.array_equal(source, expected)


@pytest.mark.parametrize(
    ("value", "weight"), [(8191, 0.002), (8192, 0.002), (-8193, -0.002), (9, 1)]
)
def test_a_residual_layer_is_exact_at_the_limits_of_16_bits(value, weight):
    source = np.full((4, 4, 16), value, np.int16)
    floats = (
        np.rint(np.full((3, 3, 16, 16), weight) * 2**WEIGHT_BITS) / 2**WEIGHT_BITS,
        np.zeros(16),
    )
    expected = source + correlated(np.pad(source, ((1, 1), (1, 1), (0, 0))), *floats)
    add_residual(source, Layer.of(*floats))
    assert np.array_equal(source, expected)


def test_joining_equal_inputs_and_dropping_blank_ones_changes_nothing():
    rng = np.random.default_rng(0)
    distinct, layer = (
        as_activations(rng.normal(0, 2, (8, 10, 3))),
        Layer.of(*random_layer(rng, 4, 6, 32)),
    )
    source = distinct.take([0, 0, 1, 2, 2, 0], axis=2)
    source[..., 3] = 0
    joined = layer.with_inputs_joined([[0, 1, 5], [2], [4]])
    assert np.array_equal(convolve(distinct, joined, stride=2), convolve(source, layer, stride=2))


def test_large_results_stop_at_a_limit_and_never_wrap_round():
    source = as_activations(np.stack([np.full((2, 2), 100.0), np.full((2, 2), -100.0)]))
    result = convolve(source, Layer.of(np.full((1, 1, 2, 16), 3.0), np.zeros(16)), rectify=False)
    add_enlarged(result, result.copy())
    assert (result[0] == 2 * LARGEST).all()
    assert (result[1] == -2 * LARGEST).all()


def test_a_weight_that_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="too large"):
        Layer.of(np.full((1, 1, 2, 16), 8.0), np.zeros(16))


@pytest.mark.parametrize("features", ["", "+avx,+avx2"])
def test_a_processor_with_narrower_vectors_gets_the_same_numbers(tmp_path, features):
    if features and not target_has("avx2"):
        pytest.skip("this processor has no AVX2")
    rng = np.random.default_rng(1)
    source, floats = as_activations(rng.normal(0, 2, (6, 10, 32))), random_layer(rng, 3, 32, 32)
    np.savez(tmp_path / "given.npz", source, *floats)
    program = (
        "import numpy as np; from bopkit.nn.layers import Layer, add_residual, convolve;"
        "source, *floats = np.load('given.npz').values();"
        "plain = convolve(source, Layer.of(*floats), stride=1);"
        "add_residual(source, Layer.of(*floats));"
        "np.savez('found.npz', plain, source)"
    )
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=plain, check=True)
    with np.load(tmp_path / "found.npz") as found:
        convolved, added = found.values()
    assert np.array_equal(convolved, correlated(source, *floats).clip(0))
    assert np.array_equal(added[1:-1, 1:-1], source[1:-1, 1:-1] + convolved)
