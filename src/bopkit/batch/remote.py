"""Send a call to a worker, which runs it only if it has the same bopkit.

What travels is bytes, for `pickle.loads` to open. So the scheduler imports nothing of bopkit, and a
worker that cannot import it fails one call with an `ImportError`, not its own connection.
"""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bopkit._runtime.threads import limit_library_threads
from bopkit.batch.stamp import STAMP


def pack_call(call: Callable[[], Any]) -> bytes:
    """Loading these bytes makes the call, and gives its result as a pickle."""
    return pickle.dumps(_CheckedCall(pickle.dumps(call)))


def run_if_same(stamp: str, call: bytes) -> bytes:
    """Other versions find this by its name and arguments, so those must stay."""
    if stamp != STAMP:  # before the call is loaded, as its classes may have changed
        raise ImportError(f"it has bopkit {STAMP}, and the command has {stamp}")
    limit_library_threads()
    return pickle.dumps(pickle.loads(call)())


@dataclass(frozen=True)
class _CheckedCall:
    call: bytes

    def __reduce__(self) -> tuple[Callable[[str, bytes], bytes], tuple[str, bytes]]:
        return run_if_same, (STAMP, self.call)
