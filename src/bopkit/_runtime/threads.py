"""Share work among threads. Pieces never depend on the thread count, so neither do results."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_local = threading.local()


def thread_count() -> int:
    """`BOPKIT_THREADS` if it is set, and otherwise the cores that this process may use."""
    if limit := getattr(_local, "limit", None):
        return limit
    chosen = os.environ.get("BOPKIT_THREADS", "")
    if chosen.isdecimal() and int(chosen) > 0:
        return int(chosen)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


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


def spans(length: int, step: int) -> list[slice]:
    """Consecutive slices of at most `step` that cover `length`."""
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
