"""A residual 3x3 layer in 16 products for each tile of 2x2 pixels, where the plain way takes 36.

This is Winograd's F(2x2, 3x3), as in A. Lavin and S. Gray, "Fast Algorithms for Convolutional
Neural Networks", 2016. The 4x4 inputs of a tile and the weights are each combined into 16 terms,
which are multiplied in pairs and combined again. In whole numbers the result is exact.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import cv2
import numba
import numpy as np
from numba.core import cgutils

from bopkit._runtime.jit import instruction, kernel
from bopkit.nn.products import (
    INDEX,
    LANES,
    PIXELS,
    SHORTS,
    SUMS,
    WORD,
    Array,
    add_products,
    store_results,
)

# Each is applied down and then across.
_OF_INPUTS = ((1, 0, -1, 0), (0, 1, 1, 0), (0, -1, 1, 0), (0, 1, 0, -1))
_OF_WEIGHTS = ((2, 0, 0), (1, 1, 1), (1, -1, 1), (0, 0, 2))  # doubled, to be whole
_OF_PRODUCTS = ((1, 1, 1, 0), (0, 1, -1, -1))
_DOUBLINGS = 2
_SIDE, _TERMS = 4, 16
_LARGEST_TERM = np.iinfo(np.int16).max
_LARGEST_INPUT = _LARGEST_TERM // 4  # a term adds up four


def weight_terms(weights: np.ndarray) -> np.ndarray | None:
    """Whole [dy, dx, input, output] as [term, input, output], if they fit in 16 bits."""
    down = np.tensordot(_OF_WEIGHTS, weights, (1, 0))
    terms = np.tensordot(_OF_WEIGHTS, down, (1, 1)).swapaxes(0, 1)
    return (
        terms.reshape(_TERMS, *weights.shape[2:]) if np.abs(terms).max() <= _LARGEST_TERM else None
    )


def terms_fit(source: np.ndarray) -> bool:
    """Whether those of these inputs surely fit in 16 bits."""
    return cv2.norm(source.reshape(len(source), -1), cv2.NORM_INF) <= _LARGEST_INPUT


def add_by_tiles(source: np.ndarray, weights: np.ndarray, bias: np.ndarray) -> None:
    """`weights` are the terms, packed as those of a `Layer` are."""
    height, width, channels = source.shape
    if height % 2 or width % 2:
        in_whole_tiles = np.pad(source, ((0, height % 2), (0, width % 2), (0, 0)))
        add_by_tiles(in_whole_tiles, weights, bias)
        source[:] = in_whole_tiles[:height, :width]
        return
    window = np.zeros((_SIDE, width + 2 * PIXELS + 2, channels), np.int16)
    window[1, 1 : width + 1] = source[0]
    terms = np.empty((_TERMS, PIXELS, channels), np.int16)
    products = np.empty((PIXELS, _TERMS, LANES), np.int32)
    rows = source.reshape(height, -1), window.reshape(_SIDE, -1)
    _add_by_tiles(source, window, *rows, weights, bias, terms, products)


@kernel
def _add_by_tiles(
    source: np.ndarray,
    window: np.ndarray,
    source_rows: np.ndarray,
    window_rows: np.ndarray,
    weights: np.ndarray,
    bias: np.ndarray,
    terms: np.ndarray,
    products: np.ndarray,
) -> None:
    """The window is a ring of the last four rows as they were, with zeros beyond the edges."""
    height, width, channels = source.shape
    for y in range(0, height, 2):
        for below in range(y + 1, y + 3):
            row = source_rows[min(below, height - 1)]
            copy = window_rows[(below + 1) % _SIDE, channels:]
            for i in range(len(row)):
                copy[i] = row[i] * (below < height)
        for x in range(0, width, 2 * PIXELS):
            for group in range(channels // LANES):
                for tile in range(PIXELS):
                    _combine_inputs(window, terms, y, x + 2 * tile, tile, LANES * group)
            for group in range(channels // LANES):
                _multiply_terms(terms, weights, products, group)
                for tile in range(min(PIXELS, (width - x) // 2)):
                    _combine_products(products, bias, source, y, x + 2 * tile, tile, LANES * group)


@instruction
def _combine_inputs(_: Any, window: Any, terms: Any, *rest: Any) -> Any:
    """Work out `terms[:, tile, channel:][:, :LANES]`. The rest are y, x, tile and channel."""
    kinds = window, terms

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        window, terms = Array.each(context, builder, kinds, arguments)
        y, x, tile, channel = cgutils.unpack_tuple(builder, arguments[-1])
        rows = [builder.urem(builder.add(y, INDEX(dy)), INDEX(_SIDE)) for dy in range(_SIDE)]
        columns = [builder.add(x, INDEX(dx)) for dx in range(_SIDE)]
        inputs = [window.load(SHORTS, *place, channel) for place in product(rows, columns)]
        for index, term in enumerate(_combined(builder, _OF_INPUTS, inputs)):
            builder.store(term, terms.address(SHORTS, INDEX(index), tile, channel), 2)

    return numba.void(*kinds, numba.types.StarArgTuple(rest)), emit


@instruction
def _multiply_terms(_: Any, terms: Any, weights: Any, products: Any, group: Any) -> Any:
    """Work out all the `products`, for one group of outputs."""
    kinds = terms, weights, products

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        terms, weights, products = Array.each(context, builder, kinds, arguments)
        tiles = [INDEX(tile) for tile in range(PIXELS)]
        with cgutils.for_range(builder, INDEX(_TERMS)) as term:
            sums = [cgutils.alloca_once_value(builder, SUMS(0)) for _ in tiles]
            windows = [terms.address(WORD, term.index, tile) for tile in tiles]
            add_products(builder, windows, weights, (arguments[-1], term.index), sums)
            for tile, total in zip(tiles, sums, strict=True):
                builder.store(builder.load(total), products.address(SUMS, tile, term.index), 2)

    return numba.void(*kinds, group), emit


@instruction
def _combine_products(_: Any, products: Any, bias: Any, target: Any, *rest: Any) -> Any:
    """Add to `LANES` channels of one tile. The rest are y, x, tile and the first channel."""
    kinds = products, bias, target

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        products, bias, target = Array.each(context, builder, kinds, arguments)
        y, x, tile, channel = cgutils.unpack_tuple(builder, arguments[-1])
        rows, columns = ((start, builder.add(start, INDEX(1))) for start in (y, x))
        parts = [products.load(SUMS, tile, INDEX(term)) for term in range(_TERMS)]
        totals, biases = _combined(builder, _OF_PRODUCTS, parts), bias.load(SUMS, channel)
        for place, total in zip(product(rows, columns), totals, strict=True):
            sums = builder.add(builder.ashr(total, SUMS(_DOUBLINGS)), biases)
            slot = target.address(SHORTS, *place, channel)
            store_results(builder, sums, SUMS(0), cgutils.true_bit, slot)

    return numba.void(*kinds, numba.types.StarArgTuple(rest)), emit


def _combined(builder: Any, matrix: Sequence[Sequence[int]], square: list[Any]) -> list[Any]:
    """`matrix @ square @ matrix.T`, for a matrix of signs and 4x4 vectors in reading order."""

    def signed_sum(signs: Sequence[int], vectors: list[Any]) -> Any:
        total = vectors[0].type(0)
        for sign, vector in zip(signs, vectors, strict=True):
            if sign:
                total = builder.add(total, vector) if sign > 0 else builder.sub(total, vector)
        return total

    rows = [[signed_sum(signs, square[x::_SIDE]) for x in range(_SIDE)] for signs in matrix]
    return [signed_sum(signs, row) for row in rows for signs in matrix]
