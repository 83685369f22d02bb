"""The inner loop of a convolution, as LLVM instructions.

The compiler will not keep this many sums in vector registers, or multiply pairs of 16-bit numbers
in one step, unless it is told to. `python -m benchmarks networks` compares it with libraries.
"""

from typing import Any, Self

import numba
from llvmlite import ir
from numba.core import cgutils

from bopkit._runtime.jit import instruction, splat

LANES = 16  # output channels in a group
PIXELS = 6  # with LANES, twelve of the sixteen AVX registers hold sums
WEIGHT_BITS = 12  # after the binary point
LARGEST = (1 << 14) - 1  # results stop here, so that two of them can be added in 16 bits

HALF = LANES // 2  # the sums in one register
INDEX, WORD, _SHORT = ir.IntType(64), ir.IntType(32), ir.IntType(16)
SUMS, PAIRS = ir.VectorType(WORD, HALF), ir.VectorType(_SHORT, 2 * HALF)
RESULTS = ir.VectorType(_SHORT, HALF)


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
        first = builder.mul(group, INDEX(LANES))
        channels = first, builder.add(first, INDEX(HALF))
        biases = [bias.load(SUMS, channel) for channel in channels]
        sums = [[cgutils.alloca_once_value(builder, half) for half in biases] for _ in xs]
        with cgutils.for_range(builder, weights.shape[1]) as dy:
            row = builder.add(builder.mul(y, stride), dy.index)
            windows = [source.address(WORD, row, left) for left in lefts]
            add_products(context, builder, windows, weights, (group, dy.index), sums)

        floors = splat(builder, SUMS, builder.trunc(floor, WORD))
        for column, totals in zip(xs, sums, strict=True):
            with builder.if_then(builder.icmp_signed("<=", column, last), likely=True):
                for channel, total in zip(channels, totals, strict=True):
                    slot = target.address(RESULTS, y, column, channel)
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
    context: Any, builder: Any, windows: list[Any], weights: Array, row: tuple[Any, Any], sums: Any
) -> None:
    """To the two halves of each window's `sums`, add its inputs times one row of the weights."""
    has_avx2 = "+avx2" in context.codegen().magic_tuple()[2]
    pair_products = _with_avx2 if has_avx2 else _on_any_processor
    with cgutils.for_range(builder, weights.shape[2]) as pair:
        halves = [weights.load(PAIRS, *row, pair.index, INDEX(lane)) for lane in (0, HALF)]
        for window, totals in zip(windows, sums, strict=True):
            inputs = builder.load(builder.gep(window, [pair.index]), align=2)
            for half, total in zip(halves, totals, strict=True):
                products = pair_products(builder, inputs, half)
                builder.store(builder.add(builder.load(total), products), total)


def _with_avx2(builder: Any, inputs: Any, weights: Any) -> Any:
    """For each lane, the two inputs that are packed in a word times its two weights, summed."""
    multiply_and_add = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(SUMS, [PAIRS, PAIRS]), "llvm.x86.avx2.pmadd.wd"
    )
    repeated = builder.bitcast(splat(builder, SUMS, inputs), PAIRS)
    return builder.call(multiply_and_add, [repeated, weights])


def _on_any_processor(builder: Any, inputs: Any, weights: Any) -> Any:
    pair, products = builder.bitcast(inputs, ir.VectorType(_SHORT, 2)), []
    for which in range(2):
        value = splat(builder, RESULTS, builder.extract_element(pair, WORD(which)))
        lanes = builder.shuffle_vector(weights, weights, SUMS([*range(which, 2 * HALF, 2)]))
        products.append(builder.mul(builder.sext(value, SUMS), builder.sext(lanes, SUMS)))
    return builder.add(*products)


def store_results(builder: Any, sums: Any, floors: Any, adds: Any, slot: Any) -> None:
    results = builder.ashr(sums, SUMS(WEIGHT_BITS))
    results = builder.select(builder.icmp_signed("<", results, floors), floors, results)
    before = builder.sext(builder.load(slot, align=2), SUMS)
    results = builder.select(adds, builder.add(results, before), results)
    builder.store(builder.trunc(_smaller(builder, results, SUMS(LARGEST)), RESULTS), slot, 2)


def _smaller(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.icmp_signed("<", first, second), first, second)
