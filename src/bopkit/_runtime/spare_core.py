"""Compile on two cores. numba compiles one kernel at a time, so that takes a second process."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bopkit._runtime.kernel_cache import when_compiling
from bopkit._runtime.threads import thread_count


@contextmanager
def compiling_ahead(module: str) -> Iterator[None]:
    """Once a kernel is missing, run `module`, which should call the kernels that come later.

    They reach this process through the cache. Nothing waits for them, so a failure costs only time.
    """
    processes: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        nowhere = subprocess.DEVNULL
        command = [sys.executable, "-P", "-m", module]  # -P: import nothing from the user's folder
        with suppress(OSError):
            processes.append(
                subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
            )

    if thread_count() > 1:
        when_compiling.append(start)
    try:
        yield
    finally:
        when_compiling.clear()
        for process in processes:
            process.kill()
            process.wait()
