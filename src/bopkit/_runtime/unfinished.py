"""What threads have under way. An interrupted program leaves without waiting for them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_undoings: dict[object, Callable[[], object]] = {}


@contextmanager
def undone_if_abandoned(undo: Callable[[], object]) -> Iterator[None]:
    """`undo` removes a draft, say, or ends a process."""
    _undoings[key := object()] = undo
    try:
        yield
    finally:
        del _undoings[key]


def abandon_all() -> None:
    for undo in list(_undoings.values()):
        with suppress(OSError):
            undo()
