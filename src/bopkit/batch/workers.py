"""Run the small pages of a long batch in other processes.

Much of a small page's time goes to Python itself, for which threads have to queue.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import IO, Any, cast

from bopkit._runtime.process import prepare_process

_CALLS_IN_THREADS = 32  # a shorter batch would not repay starting processes, and these compile
_LARGEST_CALL = 4 << 20  # bytes; a larger page's time goes to kernels, which threads share well


class Workers(ThreadPoolExecutor):
    """Each thread may have a process. If that fails, the thread does the work itself."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._calls, self._has_company = 0, count > 1
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._is_closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        self._calls += 1
        call = partial(fn, *args, **kwargs)
        if self._has_company and self._calls > _CALLS_IN_THREADS:
            return super().submit(self._run, call)
        return super().submit(call)

    def close(self) -> None:
        """At once, so that Ctrl-C need not wait for a page."""
        self._is_closed = True
        self.shutdown(wait=False, cancel_futures=True)
        for process in list(self._processes.values()):
            _end(process)

    def _run(self, call: Callable[[], Any]) -> Any:
        packed = pickle.dumps(call)
        if len(packed) <= _LARGEST_CALL:
            with suppress(Exception):  # whatever went wrong there, this thread meets it or does not
                return _ask(self._own_process(), packed)
        return None if self._is_closed else call()

    def _own_process(self) -> subprocess.Popen[bytes]:
        thread, pipe = threading.get_ident(), subprocess.PIPE
        if thread not in self._processes:
            command = [sys.executable, "-P", "-m", __name__]  # -P: nothing from the user's folder
            self._processes[thread] = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
            )
        return self._processes[thread]


def _ask(process: subprocess.Popen[bytes], packed: bytes) -> Any:
    try:
        requests, answers = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
        requests.write(packed)
        requests.flush()
        return pickle.load(answers)
    except Exception:
        _end(process)  # or the rest of this answer might be taken for another page's
        raise


def _end(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:  # which closes its pipes, and waits for it
        process.kill()


def _serve() -> None:
    """Until an error: the end of its input, or one that the command then meets itself."""
    prepare_process()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # or what a library prints would get in
    while True:
        answers.write(pickle.dumps(pickle.load(sys.stdin.buffer)()))
        answers.flush()


if __name__ == "__main__":
    _serve()
