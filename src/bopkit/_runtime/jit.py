"""Compile kernels with numba: serial, without the GIL, and cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

from bopkit._runtime.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

ZERO, ONE = np.uint64(0), np.uint64(1)  # a plain literal would turn a word into a signed number
FULL = ~ZERO

# Rewrites only fuse expressions on whole arrays, which kernels do without.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. Its caller has checked every shape.

    It makes no arrays and assigns to no slices, and is handed its scratch space. That way it
    compiles and loads much sooner.
    """
    return _cached(function, allocates=False)


def allocating_kernel(function: Function) -> Function:
    """A `kernel` that may make arrays."""
    return _cached(function, allocates=True)


def _cached(function: Function, *, allocates: bool) -> Function:
    compiled = numba.njit(nogil=True, _nrt=allocates, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """A compiled function that only kernels call, inlined into them."""
    options = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    # Helpers never allocate, and counting references to their arrays would cost more than they do.
    return cast(Function, numba.njit(_nrt=False, **options)(function))


def instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels that is written as LLVM instructions."""
    return intrinsic(definition)


def target_has(feature: str) -> bool:
    """Whether kernels are compiled for a processor that has a feature, such as "avx2"."""
    chosen = numba.config.CPU_FEATURES
    return f"+{feature}" in (get_host_cpu_features() if chosen is None else chosen).split(",")


def splat(builder: Any, vector: Any, value: Any) -> Any:
    """Within an instruction: a vector of the type `vector` with `value` in every lane."""
    single = builder.insert_element(vector(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), vector.count)(None))


@instruction
def popcount(_: Any, word: Any) -> Any:
    """The number of set bits, as a signed number."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return context.cast(builder, builder.ctpop(arguments[0]), word, numba.int64)

    return numba.int64(word), emit


@instruction
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit of a uint64, or 64 if it is zero."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, False))

    return numba.int64(numba.uint64), emit


@instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start fetching `array.flat[index]`. An index outside the array is harmless."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        number = ir.IntType(32)
        declared = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
        fetch = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=declared)
        for_reading, into_every_cache, as_data = number(0), number(3), number(1)
        builder.call(fetch, [address, for_reading, into_every_cache, as_data])

    return numba.void(array, numba.int64), emit
