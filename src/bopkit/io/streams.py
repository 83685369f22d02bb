"""Paths as users give them, where `-` is standard input or output."""

import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO, cast

from bopkit._runtime.atomic import StrPath, atomic_output, check_output
from bopkit.errors import BopkitError, InputError, OutputError

_CHUNK_BYTES = 1 << 20
_SPOOLED_IN_MEMORY = 1 << 26  # bytes; a longer output waits in a scratch file


def is_standard(path: StrPath) -> bool:
    return os.fspath(path) == "-"


def input_name(path: StrPath) -> str:
    return "standard input" if is_standard(path) else os.fspath(path)


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Report any failure to read as one `InputError` that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except BopkitError:
        raise
    except MemoryError as error:
        raise InputError(f"{name}: too large for the memory that is free") from error
    except Exception as error:  # each decoder has its own exceptions, and documents few
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{name}: {error.strerror.lower()}") from error
        raise InputError(f"{name}: damaged or unsupported ({error or 'no detail'})") from error


def open_input(path: StrPath) -> BinaryIO:
    """A stream that can seek. Pipes are read to their end first."""
    if is_standard(path):
        return io.BytesIO(sys.stdin.buffer.read())
    stream = Path(path).open("rb")  # noqa: SIM115
    if stream.seekable():
        return stream
    with stream:
        return io.BytesIO(stream.read())


def read_input(path: StrPath, limit: int) -> bytes:
    """The whole of a file, which may hold at most `limit` bytes."""
    with blaming(input_name(path)):
        too_large = InputError(f"larger than the limit of {limit:,} bytes")
        if not is_standard(path) and Path(path).stat().st_size > limit:
            raise too_large
        with (
            nullcontext(sys.stdin.buffer) if is_standard(path) else Path(path).open("rb") as stream
        ):
            content = bytearray()
            while part := stream.read(_CHUNK_BYTES):
                content += part
                if len(content) > limit:
                    raise too_large
        return bytes(content)


def check_destination(path: StrPath, *, force: bool, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse an output before the work. Not even `force` lets it replace an input."""
    if is_standard(path):
        return
    for source in inputs:
        with suppress(OSError):
            if not is_standard(source) and Path(path).samefile(source) and Path(path).is_file():
                raise OutputError(f"{path}: is also an input; write to another name")
    check_output(path, force=force)


@contextmanager
def open_output(path: StrPath, *, force: bool, mode: int = 0o666) -> Iterator[BinaryIO]:
    """A stream that can seek and be read back. It is delivered only if the block succeeds."""
    if not is_standard(path):
        with atomic_output(path, force=force, mode=mode) as draft:
            yield draft
        return
    try:
        with tempfile.SpooledTemporaryFile(_SPOOLED_IN_MEMORY) as spool:
            yield cast(BinaryIO, spool)
            spool.seek(0)
            shutil.copyfileobj(spool, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"standard output: {error.strerror}") from error


def write_output(path: StrPath, content: bytes, *, force: bool, mode: int = 0o666) -> None:
    with open_output(path, force=force, mode=mode) as stream:
        stream.write(content)
