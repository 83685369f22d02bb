"""Tune a process that is bopkit's own. A caller's is left as it is."""

import gc
import os
import sys
from contextlib import suppress

from bopkit._runtime.threads import limit_library_threads

# Importing and compiling make objects by the million, and pages leave no large cycles behind.
_OBJECTS_BETWEEN_COLLECTIONS = 250_000
# Seconds. A thread that leaves compiled code waits so long, idle, for one that is running Python.
_LONGEST_TURN = 0.0003


def prepare_process() -> None:
    """Settings for speed that hold for the whole process. They must come before numpy loads."""
    limit_library_threads()
    _keep_freed_memory()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    sys.setswitchinterval(_LONGEST_TURN)


def stand_in_for_closed_streams() -> None:
    """As after `>&-`. Or the next file to be opened would get what a library prints there.

    Each takes the lowest free descriptor, which is its own. `sys.__stdout__` stays None.
    """
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            stream = open(os.devnull, mode, errors="backslashreplace")  # noqa: PTH123, SIM115
            os.set_inheritable(stream.fileno(), True)
            setattr(sys, name, stream)


def release_freed_memory() -> None:
    """For a process that lives long, since `prepare_process` has it keep what it frees."""
    import ctypes

    with suppress(OSError, AttributeError, TypeError):  # another C library
        ctypes.CDLL(None).malloc_trim(0)


def _keep_freed_memory() -> None:
    """glibc hands large arrays back at once, and faulting them in again is slow."""
    import ctypes

    trim_threshold, top_pad, mmap_threshold, most_arenas = -1, -2, -3, -8  # from malloc.h
    with suppress(OSError, AttributeError, TypeError):  # another C library
        set_option = ctypes.CDLL(None).mallopt
        set_option(most_arenas, 1)  # so that what one thread frees serves the others
        if not set_option(mmap_threshold, 128 << 20):  # older versions allow only less
            set_option(mmap_threshold, 32 << 20)
        set_option(trim_threshold, 512 << 20)
        set_option(top_pad, 64 << 20)
