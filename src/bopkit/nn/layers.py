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

from bopkit._runtime.jit import instruction, kernel, splat

Floats: TypeAlias = NDArray[np.float32]

LANES = 16  # output channels come in multiples of this
_PIXELS = 6  # with LANES, twelve of the sixteen AVX registers hold sums
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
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


@kernel
def _apply(
    source: Floats, weights: Floats, bias: Floats, stride: int, mode: int, target: Floats
) -> None:
    height, width, outputs = target.shape
    step, terms = stride * source.shape[2], weights.shape[1] * weights.shape[2]
    line = source.shape[1] * source.shape[2]
    floor = np.float32(-np.inf if mode == _LINEAR else 0)
    sums = np.empty((_PIXELS, LANES), np.float32)
    for y in range(height):
        for x in range(0, width, _PIXELS):
            pixels = min(_PIXELS, width - x)
            for channel in range(0, outputs, LANES):
                _start(sums, bias, channel)
                for dy in range(len(weights)):
                    at, first = (stride * y + dy) * line + x * step, dy * terms * outputs + channel
                    _accumulate(sums, source, weights, at, step, pixels, first, outputs, terms)
                for pixel in range(pixels):
                    at = (y * width + x + pixel) * outputs + channel
                    _store(sums, target, pixel, at, floor, mode == _RESIDUAL)


# LLVM will not keep this many sums in vector registers unless it is told to, which is worth a
# factor of five. The three instructions below count in floats from the start of each array.


@instruction
def _start(_: Any, sums: Any, bias: Any, channel: Any) -> Any:
    """`sums[:] = bias[channel:][:LANES]`"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sums, bias, channel = _operands(context, builder, signature, arguments)
        lanes = builder.load(_lanes(builder, bias, channel), align=4)
        for slot in _slots(builder, sums):
            builder.store(lanes, slot, align=4)

    return numba.void(sums, bias, channel), emit


@instruction
def _accumulate(_: Any, sums: Any, source: Any, weights: Any, *scalars: Any) -> Any:
    """`sums[p] += sum(source[at + p * step + k] * weights[first + k * pitch :][:LANES])` over k.

    The scalars are `at`, `step`, the number of pixels, `first`, `pitch` and the number of terms.
    Sums beyond that many pixels repeat the last one, so that nothing is read out of bounds.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sums, source, weights, scalars = _operands(context, builder, signature, arguments)
        at, step, pixels, first, pitch, terms = cgutils.unpack_tuple(builder, scalars)
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_VECTOR, [_VECTOR] * 3), f"llvm.fmuladd.v{LANES}f32"
        )
        starts = [at]
        for pixel in range(1, _PIXELS):
            exists = builder.icmp_signed("<", pixels.type(pixel), pixels)
            starts.append(builder.select(exists, builder.add(starts[-1], step), starts[-1]))
        slots = _slots(builder, sums)
        totals = [cgutils.alloca_once_value(builder, builder.load(s, align=4)) for s in slots]
        with cgutils.for_range(builder, terms) as loop:
            row = builder.add(first, builder.mul(loop.index, pitch))
            weight = builder.load(_lanes(builder, weights, row), align=4)
            for start, total in zip(starts, totals, strict=True):
                value = builder.load(builder.gep(source, [builder.add(start, loop.index)]))
                operands = [splat(builder, _VECTOR, value), weight, builder.load(total)]
                builder.store(builder.call(multiply_add, operands), total)
        for slot, total in zip(slots, totals, strict=True):
            builder.store(builder.load(total), slot, align=4)

    return numba.void(sums, source, weights, numba.types.StarArgTuple(scalars)), emit


@instruction
def _store(_: Any, sums: Any, target: Any, pixel: Any, at: Any, floor: Any, adds: Any) -> Any:
    """`target[at:][:LANES] = maximum(sums[pixel], floor)`, or `+=` if it `adds`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sums, target, pixel, at, floor, adds = _operands(context, builder, signature, arguments)
        value = builder.load(_lanes(builder, sums, builder.mul(pixel, pixel.type(LANES))), align=4)
        floors, place = splat(builder, _VECTOR, floor), _lanes(builder, target, at)
        value = builder.select(builder.fcmp_ordered(">", value, floors), value, floors)
        with builder.if_else(adds) as (adding, replacing):
            with adding:
                builder.store(builder.fadd(builder.load(place, align=4), value), place, align=4)
            with replacing:
                builder.store(value, place, align=4)

    return numba.void(sums, target, pixel, at, floor, adds), emit


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each array as the address of its data."""
    return [
        context.make_array(kind)(context, builder, value).data
        if isinstance(kind, numba.types.Array)
        else value
        for kind, value in zip(signature.args, arguments, strict=True)
    ]


def _lanes(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _slots(builder: Any, sums: Any) -> list[Any]:
    return [_lanes(builder, sums, ir.IntType(64)(LANES * pixel)) for pixel in range(_PIXELS)]
