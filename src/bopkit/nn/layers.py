"""The layers of a small convolutional network, for inference in 16-bit fixed point.

Whole numbers add up alike on every machine and in any order, and a processor multiplies twice as
many of them at once as it does floats. Activations are [y, x, channel], and `UNIT` stands for 1.
"""

import io
from collections.abc import Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import kernel
from bopkit.nn.products import LANES, LARGEST, PIXELS, WEIGHT_BITS, multiply_block
from bopkit.nn.winograd import add_by_tiles, terms_fit, weight_terms

Activations: TypeAlias = NDArray[np.int16]

UNIT = 128  # with `LARGEST`, activations run to 128, and the networks were seen to reach 74
LARGEST_WEIGHT = 7.75


class Layer(NamedTuple):
    weights: NDArray[np.int16]
    """[group of outputs, dy, pair of inputs along a row, output in the group, one of the pair]"""
    bias: NDArray[np.int32]
    terms: NDArray[np.int16] | None
    """The weights of a 3x3 layer for `winograd`, with a term in the place of each dy."""

    @classmethod
    def of(cls, weights: np.ndarray, bias: np.ndarray) -> Self:
        """From floats, as [dy, dx, input, output]. Outputs come in multiples of `LANES`."""
        _check_size(weights)
        scale = 1 << WEIGHT_BITS
        whole = np.rint(weights.astype(np.float32) * scale)
        terms = weight_terms(whole) if len(whole) == 3 else None
        # Half of the last place is added here, so that the shift after the sum rounds it.
        rounding_bias = np.rint(bias.astype(np.float32) * UNIT * scale) + scale // 2
        packed_terms = None if terms is None else _packed(terms)
        return cls(_packed(whole), rounding_bias.astype(np.int32), packed_terms)

    @property
    def size(self) -> int:
        """The side of its square of weights."""
        return self.weights.shape[1]

    def with_inputs_joined(self, groups: Sequence[Sequence[int]]) -> Self:
        """For one input in the place of each group of equal ones. Those in no group are zero."""
        shape = self.size, self.size, -1, len(self.bias)
        whole = self.weights.transpose(1, 2, 4, 0, 3).reshape(shape)
        joined = np.stack([whole[:, :, group].sum(axis=2) for group in groups], axis=2)
        _check_size(joined / (1 << WEIGHT_BITS))
        return type(self)(_packed(joined), self.bias, None)


def _check_size(weights: np.ndarray) -> None:
    if np.abs(weights).max() > LARGEST_WEIGHT:
        raise ValueError("a weight is too large for 16 bits")


def _packed(weights: np.ndarray) -> NDArray[np.int16]:
    rows = weights.reshape(len(weights), -1, 2, weights.shape[-1] // LANES, LANES)
    return np.ascontiguousarray(rows.transpose(3, 0, 1, 4, 2), np.int16)


def read_layers(data: bytes) -> dict[str, Layer]:
    """The layers in an .npz file, which holds the arrays `name` and `name.bias` for each."""
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        names = {key.removesuffix(".bias") for key in stored}
        return {name: Layer.of(stored[name], stored[f"{name}.bias"]) for name in names}


def as_activations(values: np.ndarray) -> Activations:
    return np.rint(values * UNIT).clip(-LARGEST, LARGEST).astype(np.int16, "C")


def convolve(
    source: Activations, layer: Layer, *, rectify: bool = True, stride: int | None = None
) -> Activations:
    """With no padding. By default the stride is the size: 1x1 mixes channels, and 2x2 halves."""
    stride = stride or layer.size
    rows, columns = ((side - layer.size) // stride + 1 for side in source.shape[:2])
    target = np.empty((rows, columns, len(layer.bias)), np.int16)
    _apply(source, layer.weights, layer.bias, stride, 0 if rectify else -LARGEST, False, target)
    return target


def add_residual(source: Activations, layer: Layer) -> None:
    """Add to `source` the rectified result of a 3x3 layer, with zeros beyond the edges."""
    if layer.terms is not None and terms_fit(source):
        add_by_tiles(source, layer.terms, layer.bias)
        return
    padded = np.empty((len(source) + 2, source.shape[1] + 2, source.shape[2]), np.int16)
    padded[[0, -1]] = padded[:, [0, -1]] = 0
    padded[1:-1, 1:-1] = source
    _apply(padded, layer.weights, layer.bias, 1, 0, True, source)


def add_enlarged(fine: Activations, coarse: Activations) -> None:
    """Add each pixel of `coarse` to all the pixels of `fine` that it covers."""
    factor = len(fine) // len(coarse)
    widened = coarse.repeat(factor, axis=1) if factor > 1 else coarse
    rows_under_each = fine.reshape(len(coarse), factor, -1)
    rows_under_each += widened.reshape(len(coarse), 1, -1)


@kernel
def _apply(
    source: Activations,
    weights: np.ndarray,
    bias: np.ndarray,
    stride: int,
    floor: int,
    adds: bool,
    target: Activations,
) -> None:
    height, width, outputs = target.shape
    for y in range(height):
        for x in range(0, width, PIXELS):
            for group in range(outputs // LANES):
                multiply_block(source, weights, bias, target, y, x, group, stride, floor, adds)
