"""The layers of a small convolutional network, for inference.

BLAS would do the arithmetic, but its sums may depend on its thread count. These never do.
Activations are float32 [y, x, channel]. Weights are [dy, dx, input channel, output channel].
"""

import io
from typing import Any, NamedTuple, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import NDArray

from bopkit._runtime.jit import helper, instruction, kernel, splat

Floats: TypeAlias = NDArray[np.float32]

LANES = 16  # output channels come in multiples of this
_PIXELS = 4  # with LANES, eight AVX registers of sums: enough to keep both multipliers busy
_LINEAR, _RECTIFIED, _RESIDUAL = range(3)


class Layer(NamedTuple):
    weights: Floats
    bias: Floats


def read_layers(data: bytes) -> dict[str, Layer]:
    """The layers in an .npz file, which holds the arrays `name` and `name.bias` for each."""
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        names = {key.removesuffix(".bias") for key in stored}
        return {
            name: Layer(stored[name].astype("f4", "C"), stored[f"{name}.bias"].astype("f4"))
            for name in names
        }


def convolve(
    source: Floats, layer: Layer, *, rectify: bool = True, stride: int | None = None
) -> Floats:
    """With no padding. By default the stride is the size: 1x1 mixes channels, and 2x2 halves."""
    size = len(layer.weights)
    stride = stride or size
    rows, columns = ((side - size) // stride + 1 for side in source.shape[:2])
    target = np.empty((rows, columns, len(layer.bias)), np.float32)
    _apply(source, *layer, stride, _RECTIFIED if rectify else _LINEAR, target)
    return target


def add_residual(source: Floats, layer: Layer) -> None:
    """Add to `source` the rectified result of a 3x3 layer, with zeros beyond the edges."""
    padded = np.empty((len(source) + 2, source.shape[1] + 2, source.shape[2]), np.float32)
    padded[[0, -1]] = padded[:, [0, -1]] = 0
    padded[1:-1, 1:-1] = source
    _apply(padded, *layer, 1, _RESIDUAL, source)


def add_enlarged(fine: Floats, coarse: Floats) -> None:
    """Add each pixel of `coarse` to all the pixels of `fine` that it covers."""
    factor = len(fine) // len(coarse)
    widened = coarse.repeat(factor, axis=1).reshape(len(coarse), 1, -1)
    rows_under_each = fine.reshape(len(coarse), factor, -1)
    rows_under_each += widened


@instruction
def _accumulate(_: Any, sums: Any, source: Any, starts: Any, weights: Any, *scalars: Any) -> Any:
    """`sums[p] += sum(source[starts[p] + k] * weights[first + k * pitch :][:LANES])` over k.

    The scalars are `first`, `pitch` and the number of terms. LLVM will not keep this many sums
    in vector registers unless it is told to, and that is worth a factor of five.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sums, source, _, weights = (
            context.make_array(kind)(context, builder, value).data if kind in arrays else None
            for kind, value in zip(signature.args[:4], arguments, strict=False)
        )
        starts = cgutils.unpack_tuple(builder, arguments[2])
        first, pitch, terms = cgutils.unpack_tuple(builder, arguments[4])
        vector = ir.VectorType(ir.FloatType(), LANES)
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{LANES}f32"
        )

        def lanes_at(base: Any, index: Any) -> Any:
            return builder.bitcast(builder.gep(base, [index]), vector.as_pointer())

        slots = [lanes_at(sums, first.type(LANES * pixel)) for pixel in range(len(starts))]
        totals = [cgutils.alloca_once_value(builder, builder.load(s, align=4)) for s in slots]
        with cgutils.for_range(builder, terms) as loop:
            row = builder.add(first, builder.mul(loop.index, pitch))
            weight = builder.load(lanes_at(weights, row), align=4)
            for start, total in zip(starts, totals, strict=True):
                value = builder.load(builder.gep(source, [builder.add(start, loop.index)]))
                operands = [splat(builder, vector, value), weight, builder.load(total)]
                builder.store(builder.call(multiply_add, operands), total)
        for slot, total in zip(slots, totals, strict=True):
            builder.store(builder.load(total), slot, align=4)

    arrays = (sums, source, weights)
    return numba.void(sums, source, starts, weights, numba.types.StarArgTuple(scalars)), emit


@kernel
def _apply(
    source: Floats, weights: Floats, bias: Floats, stride: int, mode: int, target: Floats
) -> None:
    height, width, outputs = target.shape
    step, terms = stride * source.shape[2], weights.shape[1] * weights.shape[2]
    sums = np.empty((_PIXELS, LANES), np.float32)
    for y in range(height):
        for x in range(0, width, _PIXELS):
            for channel in range(0, outputs, LANES):
                for pixel in range(_PIXELS):
                    for lane in range(LANES):
                        sums[pixel, lane] = bias[np.uint64(channel + lane)]
                for dy in range(len(weights)):
                    row = (stride * y + dy) * source.shape[1] * source.shape[2]
                    at, last = row + x * step, row + (width - 1) * step
                    starts = (
                        at,
                        min(at + step, last),
                        min(at + 2 * step, last),
                        min(at + 3 * step, last),
                    )
                    first = dy * terms * outputs + channel
                    _accumulate(sums, source, starts, weights, first, outputs, terms)
                for pixel in range(min(_PIXELS, width - x)):
                    _store(sums[pixel], mode, target[y, x + pixel, channel:])


@helper
def _store(sums: Floats, mode: int, target: Floats) -> None:
    floor = np.float32(-np.inf if mode == _LINEAR else 0)
    for lane in range(LANES):
        value = sums[lane] if sums[lane] > floor else floor
        target[lane] = target[lane] + value if mode == _RESIDUAL else value
