"""An executor on a Dask cluster. Needs the extra `cluster`, here and on every worker."""

import asyncio
import logging
import pickle
import pkgutil
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from bopkit.batch import stamp
from bopkit.batch.remote import pack_call
from bopkit.errors import BopkitError, UsageError

if TYPE_CHECKING:
    from distributed import Client

_log = logging.getLogger("bopkit")

_CONNECT_SECONDS, _CLOSE_SECONDS = 10, 2
_PATIENCE_SECONDS = 60  # for a worker to start, or to start again
_SILENCE_SECONDS = 60  # for a busy scheduler to answer
_POLL_SECONDS = 1  # between looks at the cluster, while a page or a worker is awaited
# Each has a level of its own, and prints tracebacks for what gets one line here.
_DASK_LOGGERS = ("distributed", "distributed.client", "distributed.gc", "tornado.application")
_CARRY_ON = "--resume carries on"


class _Fault(Exception):
    """Ends the run. A `BopkitError` or an `OSError` would be taken for the failure of one file."""

    def __init__(self, reason: str, kind: type[BopkitError] = BopkitError) -> None:
        super().__init__(reason)
        self.kind = kind


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """The executor, and how many pages it runs at once.

    Pages travel over the connection, so workers need not see the files. If one is lost, the
    scheduler gives its pages to another.
    """
    client = _connect(address)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a page is its own data
            executor = _Cluster(client, address)
            if not (threads := executor.wait_for_threads()):
                raise _Fault("the scheduler has no workers", UsageError)
            executor.check_workers()
            yield executor, threads
    except _Fault as fault:
        raise fault.kind(f"{address}: {fault}") from fault
    finally:
        with suppress(OSError):  # the scheduler has stopped answering
            client.close(_CLOSE_SECONDS)


def _connect(address: str) -> "Client":
    try:
        import distributed
    except ImportError as error:
        raise UsageError(
            "--scheduler needs Dask: install bopkit with the extra `cluster`"
        ) from error
    for name in _DASK_LOGGERS:
        logging.getLogger(name).setLevel(logging.CRITICAL)
    mismatch = distributed.versions.VersionMismatchWarning
    try:
        with warnings.catch_warnings(record=True, action="always", category=mismatch) as caught:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"{address}: no Dask scheduler answers there") from error
    if any(warning.category is mismatch for warning in caught):  # Dask would print a table
        _log.warning("%s: the cluster has other versions of Python, Dask or its libraries", address)
    return client


class _Cluster(Executor):
    """Its futures raise a `_Fault` where Dask's would wait for ever, or raise errors of its own.

    Dask's own executor never finishes a call whose result is lost and whose second try fails.
    """

    def __init__(self, client: "Client", address: str) -> None:
        self._client, self._address = client, address
        self._loop = client.loop.asyncio_loop  # type: ignore[union-attr]

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        call = pack_call(partial(fn, *args, **kwargs))
        with self._reaching_scheduler():
            task = self._client.submit(pickle.loads, call, pure=False)
            sent = asyncio.run_coroutine_threadsafe(self._fetch(task), self._loop)
        return _Awaited(partial(self._result, sent))

    def wait_for_threads(self) -> int:
        """The threads of the workers that take pages, or 0 if none comes in time."""
        if threads := self._threads():
            return threads
        _log.info("%s: no workers; waiting up to %g s for one", self._address, _PATIENCE_SECONDS)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not threads and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            threads = self._threads()
        return threads

    def check_workers(self) -> None:
        """Name a worker that lacks this bopkit. A later one is caught by its first page."""
        answers = {}
        with suppress(OSError):  # a worker or the scheduler is lost, which waiting will show
            answers = self._client.run(
                pkgutil.resolve_name,
                f"{stamp.__name__}:STAMP",
                on_error="return",
                callback_timeout=_CONNECT_SECONDS,
            )
        for worker, answer in answers.items():
            if found := _other_bopkit(answer):
                reason = f"the worker {worker} has {found}, and needs bopkit {stamp.STAMP}"
                raise _Fault(reason, UsageError)

    async def _fetch(self, task: object) -> bytes:
        return await self._client.gather(task, asynchronous=True)

    def _result(self, sent: Future[bytes]) -> Any:
        from distributed import KilledWorker

        while not wait([sent], _POLL_SECONDS).done:
            if not self.wait_for_threads() and not sent.done():
                raise _Fault(f"no workers are left; {_CARRY_ON}")
        try:
            with self._reaching_scheduler():
                return pickle.loads(sent.result())
        except KilledWorker as error:
            raise _Fault(f"workers kept dying while they held a page; {_CARRY_ON}") from error
        except ImportError as error:
            self.check_workers()
            raise _Fault(f"a worker cannot run bopkit: {error}", UsageError) from error

    def _threads(self) -> int:
        """A worker that has paused for lack of memory may never go on, so it does not count."""
        with self._reaching_scheduler():
            if not (scheduler := self._client.scheduler):
                raise ConnectionError
            state = self._client.sync(scheduler.identity, callback_timeout=_SILENCE_SECONDS)
        workers = state["workers"].values()
        return sum(worker["nthreads"] for worker in workers if worker["status"] == "running")

    @contextmanager
    def _reaching_scheduler(self) -> Iterator[None]:
        lost = _Fault(f"the connection to the cluster was lost; {_CARRY_ON}")
        try:
            yield
        except (OSError, CancelledError) as error:
            raise lost from error
        except Exception as error:  # a closed client's errors differ between Dask's versions
            if self._client.status == "running":
                raise
            raise lost from error


class _Awaited(Future[Any]):
    """Serves `result` alone, which is all that a batch asks of a future."""

    def __init__(self, get_result: Callable[[], Any]) -> None:
        super().__init__()
        self._get_result = get_result

    def result(self, timeout: float | None = None) -> Any:
        return self._get_result()


def _other_bopkit(answer: object) -> str | None:
    """What a worker has instead of this bopkit, by its answer when asked for the stamp."""
    if isinstance(answer, ImportError):
        return "an older bopkit" if str(answer.name).startswith("bopkit.") else "no bopkit"
    if isinstance(answer, str) and answer != stamp.STAMP:
        return f"bopkit {answer}"
    return None
