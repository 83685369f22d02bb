"""Keep compiled kernels on disk, in a way that can slow a run but never break one.

numba's own cache misses edits to a helper in another file, raises when no folder is writable,
and trusts a damaged entry. Here an entry is one checksummed file, named after everything that
shaped it, and any failure falls back to compiling.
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
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from bopkit._runtime.atomic import write_bytes


class KernelCache:
    """What a numba dispatcher asks of its cache."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in _folders():
            with suppress(Exception):
                entry = (folder / self._name(signature, context)).read_bytes()
                if entry[:4] == _checksum(entry[4:]):
                    # Running needs the allocator alone; numba would also load its whole compiler.
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(entry[4:]))
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        for folder in _folders():
            with suppress(Exception):
                code = serialize.dumps(compiled._reduce())
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                name = self._name(signature, compiled.target_context)
                write_bytes(folder / name, _checksum(code) + code, force=True)
                return

    def flush(self) -> None:
        """Entries never go stale, so there is nothing to forget."""

    def _name(self, signature: Any, context: Any) -> str:
        inputs = (
            _source_digest(self._function.__module__),
            str(signature),
            context.codegen().magic_tuple(),
            numba.__version__,
            numba.config.BOUNDSCHECK,
            sys.version,
        )
        digest = hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]
        return f"{self._function.__name__}-{digest}.kernel"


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
        if name.lstrip("_").isupper() and isinstance(value, int | float | tuple):
            digest.update(repr(value).encode())
        elif type(value).__module__.startswith("numba."):
            origin = getattr(value, "__module__", "")
            if origin.startswith("bopkit.") and origin != module_name:
                digest.update(_source_digest(origin))
    return digest.digest()


def _checksum(code: bytes) -> bytes:
    return zlib.crc32(code).to_bytes(4)


@cache
def _announce_compiling() -> None:
    logging.getLogger("bopkit").info("compiling for this machine; later runs skip this")
