"""Keep compiled kernels on disk, in a way that can slow a run but never break one.

numba's own cache misses edits to a helper in another file, raises when no folder is writable,
and trusts a damaged entry. Here an entry is one checksummed file, named after everything that
shaped it, and any failure falls back to compiling. That covers a change to numba's internals
too, so they are imported only where a failure is caught.
"""

import hashlib
import logging
import os
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from bopkit._runtime.atomic import write_bytes

_CHECKSUM_BYTES = 4
_COMPILER_OPTIONS = "bopkit._runtime.jit"  # the module that sets them shapes every kernel

when_compiling: list[Callable[[], None]] = []
"""Each is called once, before the next kernel is compiled."""


class KernelCache:
    """What a numba dispatcher asks of its cache."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in _folders():
            with suppress(Exception):
                entry = (folder / self._name(signature, context)).read_bytes()
                checksum, code = entry[:_CHECKSUM_BYTES], entry[_CHECKSUM_BYTES:]
                if checksum == _checksum(code):
                    return _load(code, context)
        _announce_compiling()
        while when_compiling:
            when_compiling.pop()()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        for folder in _folders():
            with suppress(Exception):
                code = _dump(compiled)
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                name = self._name(signature, compiled.target_context)
                write_bytes(folder / name, _checksum(code) + code, force=True)
                return

    def flush(self) -> None:
        """Entries never go stale, so there is nothing to forget."""

    def _name(self, signature: Any, context: Any) -> str:
        inputs = (
            _source_digest(self._function.__module__),
            _source_digest(_COMPILER_OPTIONS),
            str(signature),
            context.codegen().magic_tuple(),
            numba.__version__,
            numba.config.BOUNDSCHECK,
            sys.version,
        )
        digest = hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]
        return f"{self._function.__name__}-{digest}.kernel"


def _dump(compiled: Any) -> bytes:
    from numba.core import serialize

    return serialize.dumps(compiled._reduce())


def _load(code: bytes, context: Any) -> Any:
    from numba.core.compiler import CompileResult
    from numba.core.runtime import rtsys

    # Running needs the allocator alone; numba would also load its whole compiler.
    rtsys.initialize(context)
    return CompileResult._rebuild(context, *pickle.loads(code))


def _folders() -> list[Path]:
    if chosen := os.environ.get("BOPKIT_CACHE_DIR"):
        return [Path(chosen)]
    folders = [Path(__file__).parent / "__pycache__"]
    with suppress(RuntimeError):  # no home
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folders.insert(0, Path(home, "bopkit"))
    return folders


@cache
def _source_digest(module_name: str) -> bytes:
    """A digest of a module's text, its constants, and the compiled code that it imports."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    for name, value in sorted(vars(module).items()):
        is_constant = name.lstrip("_").isupper()
        if is_constant and isinstance(value, int | float | tuple):
            digest.update(repr(value).encode())
        elif is_constant and isinstance(value, np.ndarray | np.generic):
            digest.update(value.tobytes())
        elif type(value).__module__.startswith("numba."):
            origin = getattr(value, "__module__", "")
            if origin.startswith("bopkit.") and origin != module_name:
                digest.update(_source_digest(origin))
    return digest.digest()


def _checksum(code: bytes) -> bytes:
    return zlib.crc32(code).to_bytes(_CHECKSUM_BYTES)


@cache
def _announce_compiling() -> None:
    logging.getLogger("bopkit").info("compiling for this machine; later runs skip this")
