"""An executor on a Dask cluster. Needs the extra `cluster`, here and on every worker."""

import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from bopkit.errors import BopkitError, UsageError

_CONNECT_SECONDS, _WAIT_FOR_WORKERS_SECONDS = 10, 60


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """The executor, and how many pages it runs at once.

    Pages travel over the connection, so workers need not see the files. If one is lost, the
    scheduler gives its pages to another.
    """
    try:
        import distributed
    except ImportError as error:
        raise UsageError(
            "--scheduler needs Dask: install bopkit with the extra `cluster`"
        ) from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"{address}: no Dask scheduler answers there") from error
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # a page is its own data
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_SECONDS)
        except TimeoutError as error:
            raise UsageError(f"{address}: the scheduler has no workers") from error
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except (
            CancelledError,
            distributed.KilledWorker,
            distributed.client.FutureCancelledError,
        ) as error:
            raise BopkitError(f"{address}: the cluster failed; --resume carries on") from error
