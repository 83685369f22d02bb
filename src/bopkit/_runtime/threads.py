"""Share work among threads. Pieces never depend on the thread count, so neither do results."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from bopkit._runtime.cgroups import cpu_limit

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")

_local = threading.local()

# OpenCV, and each BLAS that numpy is built with. Kernels are serial, so numba starts no threads.
_POOL_VARIABLES = (
    "OPENCV_FOR_THREADS_NUM",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_MOST_TIFF_THREADS = 32  # tifffile takes half of the cores, up to this many


def thread_count() -> int:
    """`BOPKIT_THREADS` if it is set, and otherwise the cores that this process may use."""
    if limit := getattr(_local, "limit", None):
        return limit
    chosen = os.environ.get("BOPKIT_THREADS", "")
    if chosen.isdecimal() and int(chosen) > 0:
        return int(chosen)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(filter(None, (cores, cpu_limit())), default=1)


def limit_library_threads() -> None:
    """Size the pools of libraries that have yet to start, unless the user has.

    They would count the machine's cores. Work is shared out here, so they only get in the way.
    """
    for variable in _POOL_VARIABLES:
        os.environ.setdefault(variable, "1")
    for_tiff = min(max(thread_count() // 2, 1), _MOST_TIFF_THREADS)
    os.environ.setdefault("TIFFFILE_NUM_THREADS", str(for_tiff))


@contextmanager
def limit_threads(count: int) -> Iterator[None]:
    """Cap the threads of the work that this thread starts."""
    before, _local.limit = getattr(_local, "limit", None), count
    try:
        yield
    finally:
        _local.limit = before


def thread_map(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work` on every item, in order. Ctrl-C waits only for the items under way."""
    pending = list(items)
    workers = min(thread_count(), len(pending))
    if workers <= 1:
        return [work(item) for item in pending]

    def alone(item: Item) -> Result:
        with limit_threads(1):
            return work(item)

    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(alone, pending))


def side_by_side(first: Callable[[], Result], second: Callable[[], Other]) -> tuple[Result, Other]:
    """The results of two pieces of work, each of which would keep only one core busy."""
    results: list[Any] = thread_map(lambda work: work(), (first, second))
    return results[0], results[1]


def spans(length: int, step: int) -> list[slice]:
    """Consecutive slices of at most `step` that cover `length`."""
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
