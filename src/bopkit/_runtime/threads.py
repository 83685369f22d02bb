"""Share work among threads. Pieces never depend on the thread count, so neither do results."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial, wraps
from typing import Any, TypeVar, cast

from bopkit._runtime.cgroups import cpu_limit

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")
Method = TypeVar("Method", bound=Callable[..., Any])

_local = threading.local()

# OpenCV, and each BLAS that numpy is built with. Kernels are serial, so numba starts no threads.
_POOL_VARIABLES = (
    "OPENCV_FOR_THREADS_NUM",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_MOST_TIFF_THREADS = 32  # tifffile takes half of the cores, up to this many
_NICENESS = 10  # a tenth of a core that another thread wants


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


@contextmanager
def before_each_piece(hook: Callable[[], None]) -> Iterator[None]:
    """For the work that this thread starts. `hook` may wait, to pause it, or raise, to end it."""
    before, _local.hook = getattr(_local, "hook", None), hook
    try:
        yield
    finally:
        _local.hook = before


def give_way() -> None:
    """Let other threads go before this one and those that it starts. Only Linux can."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)


def thread_map(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work` on every item, in order. Ctrl-C waits only for the items under way.

    A map within a map starts no more threads. It gets help from those that have run out of work.
    """
    pending, count = list(items), thread_count()
    if hook := getattr(_local, "hook", None):
        work = partial(_after_hook, hook, work)
    if min(count, len(pending)) <= 1:
        return [work(item) for item in pending]
    if pool := getattr(_local, "pool", None):
        return _with_help(pool, count - 1, [partial(work, item) for item in pending])

    def join() -> None:
        _local.limit, _local.pool, _local.hook = count, team, hook

    with ThreadPoolExecutor(count, initializer=join) as team:
        return list(team.map(work, pending))


def _after_hook(hook: Callable[[], None], work: Callable[[Item], Result], item: Item) -> Result:
    hook()
    return work(item)


def _with_help(pool: Executor, helpers: int, tasks: list[Callable[[], Result]]) -> list[Result]:
    """This thread works too, and waits only for tasks under way. So no wait can be circular."""
    futures: list[Future[Result]] = [Future() for _ in tasks]
    waiting = deque(zip(tasks, futures, strict=True))
    for _ in tasks[1 : helpers + 1]:
        pool.submit(_work_off, waiting)
    _work_off(waiting)
    return [future.result() for future in futures]


def _work_off(waiting: deque[tuple[Callable[[], Result], Future[Result]]]) -> None:
    with suppress(IndexError):  # none is left
        while True:
            task, future = waiting.popleft()
            try:
                future.set_result(task())
            except BaseException as error:
                future.set_exception(error)
                waiting.clear()


def side_by_side(first: Callable[[], Result], second: Callable[[], Other]) -> tuple[Result, Other]:
    """The results of two pieces of work, neither of which would keep all cores busy."""
    results: list[Any] = thread_map(lambda work: work(), (first, second))
    return results[0], results[1]


def once(method: Method) -> Method:
    """Remember what a method returns. A thread that needs the same result meanwhile waits for it.

    `cached_property` takes no arguments, and before Python 3.12 all objects queue for one lock.
    """

    @wraps(method)
    def remembering(self: object, *arguments: Hashable) -> Any:
        key, known = (method.__name__, *arguments), vars(self).setdefault("_known", {})
        with known.setdefault((key, "lock"), threading.Lock()):
            if key not in known:
                known[key] = method(self, *arguments)
            known.pop((key, "lock"), None)  # it could not be pickled
        return known[key]

    return cast(Method, remembering)


def spans(length: int, step: int) -> list[slice]:
    """Consecutive slices of at most `step` that cover `length`."""
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
