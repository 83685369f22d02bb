"""Hand the warnings that a thread logs to whoever started its work, in place of the log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Each is listed once."""
    logging.getLogger("bopkit").addFilter(_is_for_the_log)
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def _is_for_the_log(record: logging.LogRecord) -> bool:
    collected = _collected.get()
    if collected is None or record.levelno != logging.WARNING:
        return True
    if record.getMessage() not in collected:
        collected.append(record.getMessage())
    return False
