"""What threads have under way. An interrupted program leaves without waiting for them."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TypeVar

Thing = TypeVar("Thing")

_LONGEST_START = 2  # seconds

_undoings: dict[object, Callable[[], object]] = {}
_starting = threading.Lock()


@contextmanager
def under_way(start: Callable[[], Thing], undo: Callable[[Thing], object]) -> Iterator[Thing]:
    """`start` makes a draft, say, or a process. `undo` is called only if it is abandoned."""
    with _starting:
        thing = start()
        _undoings[key := object()] = partial(undo, thing)
    try:
        yield thing
    finally:
        del _undoings[key]


def abandon_all() -> None:
    """For the very end of a process, as nothing can be started afterwards."""
    _starting.acquire(timeout=_LONGEST_START)
    for undo in list(_undoings.values()):
        with suppress(OSError):
            undo()


def _unlock_in_a_fork() -> None:
    global _starting
    _starting = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock_in_a_fork)
