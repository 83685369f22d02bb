import numpy as np
from scipy import signal

from bopkit.nn.layers import Layer, add_residual, convolve


def test_the_networks_layers_equal_scipys_correlation():
    rng = np.random.default_rng(0)
    source = rng.standard_normal((6, 10, 16), np.float32)

    def layer(size):
        return Layer(
            rng.standard_normal((size, size, 16, 16), np.float32), rng.random(16, np.float32)
        )

    def expected(values, weights, bias):
        maps = [signal.correlate(values, weights[..., out], "valid")[..., 0] for out in range(16)]
        return np.maximum(np.stack(maps, axis=2) + bias, 0)

    halving, residual = layer(2), layer(3)
    assert np.allclose(convolve(source, halving), expected(source, *halving)[::2, ::2], atol=1e-4)
    wanted = source + expected(np.pad(source, ((1, 1), (1, 1), (0, 0))), *residual)
    add_residual(source, residual)
    assert np.allclose(source, wanted, atol=1e-4)
