"""The inner loop of a convolution, as LLVM instructions.

The compiler will not keep this many sums in vector registers, or multiply pairs of 16-bit numbers
in one step, unless it is told to. `python -m benchmarks networks` compares it with libraries.
"""

from typing import Any, Self

import numba
from llvmlite import ir
from numba.core import cgutils

from bopkit._runtime.jit import instruction, splat, target_has

LANES = 16  # output channels in a group
_HAS_AVX2, _HAS_AVX512 = target_has("avx2"), target_has("avx512bw")
PIXELS = 12 if _HAS_AVX512 else 6  # so that twelve registers hold sums
WEIGHT_BITS = 12  # after the binary point
LARGEST = (1 << 14) - 1  # results stop here, so that two of them can be added in 16 bits

INDEX, WORD, _SHORT = ir.IntType(64), ir.IntType(32), ir.IntType(16)
SUMS, SHORTS = ir.VectorType(WORD, LANES), ir.VectorType(_SHORT, LANES)
_PAIRS = ir.VectorType(_SHORT, 2 * LANES)


@instruction
def multiply_block(_: Any, source: Any, weights: Any, bias: Any, target: Any, *rest: Any) -> Any:
    """Work out `target[y, x : x + PIXELS, LANES * group :][:, :LANES]`.

    The rest are y, x, group, the stride, the least result, and whether to add to the target.
    """
    kinds = source, weights, bias, target

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        source, weights, bias, target = Array.each(context, builder, kinds, arguments)
        y, x, group, stride, floor, adds = cgutils.unpack_tuple(builder, arguments[-1])
        # Past the end of a row the last pixel is read again, and nothing is written.
        last = builder.sub(target.shape[1], INDEX(1))
        xs = [builder.add(x, INDEX(pixel)) for pixel in range(PIXELS)]
        lefts = [builder.mul(stride, _smaller(builder, each, last)) for each in xs]
        channel = builder.mul(group, INDEX(LANES))
        biases = bias.load(SUMS, channel)
        sums = [cgutils.alloca_once_value(builder, biases) for _ in xs]
        with cgutils.for_range(builder, weights.shape[1]) as dy:
            row = builder.add(builder.mul(y, stride), dy.index)
            windows = [source.address(WORD, row, left) for left in lefts]
            add_products(builder, windows, weights, (group, dy.index), sums)

        floors = splat(builder, SUMS, builder.trunc(floor, WORD))
        for column, total in zip(xs, sums, strict=True):
            with builder.if_then(builder.icmp_signed("<=", column, last), likely=True):
                slot = target.address(SHORTS, y, column, channel)
                store_results(builder, builder.load(total), floors, adds, slot)

    return numba.void(*kinds, numba.types.StarArgTuple(rest)), emit


class Array:
    """A C-ordered array, as the instructions see it."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        array = context.make_array(kind)(context, builder, value)
        self._builder, self._data = builder, array.data
        self.shape = cgutils.unpack_tuple(builder, array.shape)

    @classmethod
    def each(cls, context: Any, builder: Any, kinds: tuple[Any, ...], arguments: Any) -> list[Self]:
        """The first arguments of an instruction, which have these types."""
        return [cls(context, builder, *pair) for pair in zip(kinds, arguments, strict=False)]

    def address(self, kind: Any, *index: Any) -> Any:
        """Of a `kind` that starts at `index`, whose missing numbers are zeros."""
        offset = INDEX(0)
        for axis, side in enumerate(self.shape):
            offset = self._builder.mul(offset, side)
            if axis < len(index):
                offset = self._builder.add(offset, index[axis])
        return self._builder.bitcast(self._builder.gep(self._data, [offset]), kind.as_pointer())

    def load(self, kind: Any, *index: Any) -> Any:
        return self._builder.load(self.address(kind, *index), align=2)


def add_products(
    builder: Any, windows: list[Any], weights: Array, row: tuple[Any, Any], sums: list[Any]
) -> None:
    """To each window's `sums`, add its inputs times one row of the weights."""
    pair_products = _with_avx512 if _HAS_AVX512 else _with_avx2 if _HAS_AVX2 else _on_any_processor
    with cgutils.for_range(builder, weights.shape[2]) as pair:
        pairs = weights.load(_PAIRS, *row, pair.index)
        for window, total in zip(windows, sums, strict=True):
            word = builder.load(builder.gep(window, [pair.index]), align=2)
            inputs = builder.bitcast(splat(builder, SUMS, word), _PAIRS)
            products = pair_products(builder, inputs, pairs)
            builder.store(builder.add(builder.load(total), products), total)


def _on_any_processor(builder: Any, inputs: Any, weights: Any) -> Any:
    """For each lane, its two inputs times its two weights, summed."""
    products = []
    for which in range(2):
        lanes = range(which, 2 * LANES, 2)
        factors = (builder.sext(_lanes(builder, each, lanes), SUMS) for each in (inputs, weights))
        products.append(builder.mul(*factors))
    return builder.add(*products)


def _with_avx512(builder: Any, inputs: Any, weights: Any) -> Any:
    return _multiply_and_add(builder, "llvm.x86.avx512.pmaddw.d.512", inputs, weights)


def _with_avx2(builder: Any, inputs: Any, weights: Any) -> Any:
    halves = []
    for lanes in (range(LANES), range(LANES, 2 * LANES)):
        factors = (_lanes(builder, each, lanes) for each in (inputs, weights))
        halves.append(_multiply_and_add(builder, "llvm.x86.avx2.pmadd.wd", *factors))
    return builder.shuffle_vector(*halves, SUMS([*range(LANES)]))


def _multiply_and_add(builder: Any, name: str, inputs: Any, weights: Any) -> Any:
    kind = ir.FunctionType(ir.VectorType(WORD, inputs.type.count // 2), [inputs.type] * 2)
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, name), [inputs, weights]
    )


def _lanes(builder: Any, vector: Any, chosen: range) -> Any:
    return builder.shuffle_vector(vector, vector, SUMS([*chosen]))


def store_results(builder: Any, sums: Any, floors: Any, adds: Any, slot: Any) -> None:
    results = builder.ashr(sums, SUMS(WEIGHT_BITS))
    results = builder.select(builder.icmp_signed("<", results, floors), floors, results)
    before = builder.sext(builder.load(slot, align=2), SUMS)
    results = builder.select(adds, builder.add(results, before), results)
    builder.store(builder.trunc(_smaller(builder, results, SUMS(LARGEST)), SHORTS), slot, 2)


def _smaller(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.icmp_signed("<", first, second), first, second)
