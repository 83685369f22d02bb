"""Put into words the exceptions that no check foresaw."""

import errno
import os

# OpenCV and other C++ libraries have one class for all their errors, and Python has none for this.
_SIGNS_OF_NO_MEMORY = ("(-4:Insufficient memory)", "std::bad_alloc", "can't start new thread")


def is_out_of_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError) or (
        isinstance(error, OSError) and error.errno == errno.ENOMEM
    ):
        return True
    return any(sign in str(error) for sign in _SIGNS_OF_NO_MEMORY)


def wants_tracebacks() -> bool:
    return bool(os.environ.get("BOPKIT_DEBUG"))


def as_a_bug(error: BaseException) -> str:
    return f"a bug: {type(error).__name__}: {error} (BOPKIT_DEBUG=1 shows where)"
