"""The inner steps of recall and of the vote, as LLVM vector instructions.

The compiler does not find their form by itself. An index counts through the flattened array.
"""

from functools import reduce
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils

from bopkit._runtime.jit import instruction, splat

KEPT = 16
_SAME_SPOT = 2  # pixels, either way, within which two matches show the same glyph
# In a word of two rows: the 24 columns of a window, and its middle 16.
_WHOLE, _MIDDLE = 0x00FFFFFF_00FFFFFF, 0x000FFFF0_000FFFF0
# The pixels that a distance counts, in four words from each of these on.
_COUNTED = ((0, _WHOLE), (4, _WHOLE), (8, _WHOLE), (2, _MIDDLE), (6, _MIDDLE))
_RANKS = ir.IntType(KEPT)  # a bit for each
_FIRST = ir.IntType(64)(0)


def _vector_of(count: int, bits: int) -> Any:
    return ir.VectorType(ir.IntType(bits), count)


_FOUR_WORDS, _CORNERS, _DISTANCES = _vector_of(4, 64), _vector_of(KEPT, 32), _vector_of(KEPT, 16)


@instruction
def window_distance(_: Any, strips: Any, first: Any, shift: Any, query: Any) -> Any:
    """From `query` to the window that lies `shift` pixels into the words from `first` on."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        def load(kind: Any, array: Any, index: Any) -> Any:
            address = _vector_at(context, builder, _FOUR_WORDS, kind, array, index)
            return builder.load(address, align=8)

        start, shifts = arguments[1], splat(builder, _FOUR_WORDS, arguments[2])
        counted = []
        for word, mask in _COUNTED:
            rows = load(strips, arguments[0], builder.add(start, start.type(word)))
            asked = load(query, arguments[3], start.type(word))
            differing = builder.xor(builder.lshr(rows, shifts), asked)
            counted.append(builder.and_(differing, _FOUR_WORDS(mask)))
        return _count_bits(builder, counted)

    return numba.int32(strips, numba.int64, numba.int64, query), emit


@instruction
def keep_matches(_: Any, corners: Any, distances: Any, found: Any, measured: Any) -> Any:
    """Insert each match that was `found` among the `KEPT`, which stay in registers meanwhile."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        lists = (
            _vector_at(context, builder, _CORNERS, corners, arguments[0], _FIRST),
            _vector_at(context, builder, _DISTANCES, distances, arguments[1], _FIRST),
        )
        held = [cgutils.alloca_once_value(builder, builder.load(each, align=2)) for each in lists]
        new_corners = context.make_array(found)(context, builder, arguments[2])
        new_distances = context.make_array(measured)(context, builder, arguments[3])
        with cgutils.for_range(builder, new_corners.nitems) as match:
            news = [
                splat(builder, kind, builder.load(builder.gep(array.data, [match.index])))
                for kind, array in ((_CORNERS, new_corners), (_DISTANCES, new_distances))
            ]
            olds = [builder.load(each) for each in held]
            for place, kept in zip(held, _with_match(builder, olds, news), strict=True):
                builder.store(kept, place)
        for place, address in zip(held, lists, strict=True):
            builder.store(builder.load(place), address, align=2)

    return numba.void(corners, distances, found, measured), emit


def _with_match(builder: Any, olds: list[Any], news: list[Any]) -> list[Any]:
    """The corners and the distances, with the worse ones moved along all at once.

    One glyph gets one vote, so it displaces a worse view of the same spot, or else the last match.
    """
    one_back = _CORNERS([KEPT, *range(KEPT - 1)])
    befores = [builder.shuffle_vector(*pair, one_back) for pair in zip(olds, news, strict=True)]
    # The first rank that is worse takes the match, and each later one takes the one before it.
    may_move = _up_to_same_spot(builder, olds[0], news[0])
    is_worse, is_later = (
        builder.and_(may_move, builder.icmp_signed(">", each, news[1]))
        for each in (olds[1], befores[1])
    )
    return [
        builder.select(is_later, before, builder.select(is_worse, new, old))
        for old, new, before in zip(olds, news, befores, strict=True)
    ]


@instruction
def is_kept(_: Any, corners: Any, corner: Any) -> Any:
    """Whether a corner is among the `KEPT` already."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        address = _vector_at(context, builder, _CORNERS, corners, arguments[0], _FIRST)
        kept, asked = builder.load(address, align=4), splat(builder, _CORNERS, arguments[1])
        ranks = builder.bitcast(builder.icmp_signed("==", kept, asked), _RANKS)
        return builder.icmp_unsigned("!=", ranks, _RANKS(0))

    return numba.boolean(corners, numba.int32), emit


def _up_to_same_spot(builder: Any, kept: Any, corner: Any) -> Any:
    """The ranks up to the first that lies within `_SAME_SPOT` of the corner, or all of them."""
    halves = _vector_of(2 * KEPT, 16)
    # Moved by the tolerance, a near corner's y and x are both small unsigned numbers.
    moved = builder.add(builder.sub(kept, corner), _CORNERS(_SAME_SPOT << 16 | _SAME_SPOT))
    near = builder.icmp_unsigned("<=", builder.bitcast(moved, halves), halves(2 * _SAME_SPOT))
    as_pairs = builder.bitcast(builder.sext(near, halves), _CORNERS)
    both = builder.icmp_signed("==", as_pairs, _CORNERS(-1))
    first = builder.cttz(builder.bitcast(both, _RANKS), ir.IntType(1)(False))
    return builder.icmp_signed("<=", _DISTANCES([*range(KEPT)]), splat(builder, _DISTANCES, first))


@instruction
def add_where(_: Any, sums: Any, index: Any, bits: Any, weight: Any) -> Any:
    """Add `weight` to those of the 32 bytes from `index` on whose `bits` are set."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        octets = _vector_of(32, 8)
        where = builder.sext(builder.bitcast(arguments[2], _vector_of(32, 1)), octets)
        added = builder.and_(where, splat(builder, octets, arguments[3]))
        _add_to(builder, _vector_at(context, builder, octets, sums, *arguments[:2]), added)

    return numba.void(sums, numba.int64, numba.uint32, numba.uint8), emit


@instruction
def add_products(_: Any, sums: Any, index: Any, values: Any, factors: Any) -> Any:
    """To the 16-bit `sums` from `index` on, add the first 16 bytes of `values` times `factors`."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        octets, shorts = _vector_of(16, 8), _vector_of(16, 16)
        left, right = (
            builder.load(_vector_at(context, builder, octets, kind, array, _FIRST), align=1)
            for kind, array in zip((values, factors), arguments[2:], strict=True)
        )
        products = builder.mul(builder.zext(left, shorts), builder.zext(right, shorts))
        _add_to(builder, _vector_at(context, builder, shorts, sums, *arguments[:2]), products)

    return numba.void(sums, numba.int64, values, factors), emit


def _vector_at(context: Any, builder: Any, vector: Any, kind: Any, array: Any, index: Any) -> Any:
    """The address of a `vector` that starts at `array.flat[index]`."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _count_bits(builder: Any, vectors: list[Any]) -> Any:
    """The set bits in up to 31 vectors of 32 bytes."""

    def call(name: str, result: Any, argument: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [argument])

    octets = _vector_of(32, 8)
    counts = [call("llvm.ctpop.v32i8", octets, builder.bitcast(each, octets)) for each in vectors]
    widened = builder.zext(reduce(builder.add, counts), _vector_of(32, 32))
    return call("llvm.vector.reduce.add.v32i32", ir.IntType(32), widened)


def _add_to(builder: Any, address: Any, vector: Any) -> None:
    builder.store(builder.add(builder.load(address, align=1), vector), address, align=1)
