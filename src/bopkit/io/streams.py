"""Files as users give them: a path, `-` for standard input or output, or a file object."""

import io
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO, cast

from bopkit._runtime.atomic import StrPath, atomic_output, check_output
from bopkit._runtime.failures import is_out_of_memory
from bopkit._runtime.file_objects import (
    CHUNK_BYTES,
    File,
    check_writable,
    chunks_of,
    file_name,
    write_all,
)
from bopkit._runtime.scratch import blaming_the_temporary_folder
from bopkit.errors import BopkitError, InputError, OutputError, UsageError

_SPOOLED_IN_MEMORY = 1 << 26  # bytes; a longer output waits in a scratch file


def is_standard(path: File) -> bool:
    return isinstance(path, str | os.PathLike) and os.fspath(path) == "-"


def ends_in_slash(path: StrPath) -> bool:
    """That names a folder, even one that is not there yet. `Path` would drop the slash."""
    return os.fspath(path).endswith(("/", os.sep))


def input_name(path: File) -> str:
    return "standard input" if is_standard(path) else file_name(path)


def output_name(path: StrPath) -> str:
    return "standard output" if is_standard(path) else file_name(path)


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Report any failure to read as one `InputError` that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except BopkitError:
        raise
    except Exception as error:  # each decoder has its own exceptions, and documents few
        if is_out_of_memory(error):
            raise InputError(f"{name}: too large for the memory that is free") from error
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{name}: {error.strerror.lower()}") from error
        detail = f" ({error})" if str(error) else ""
        raise InputError(f"{name}: damaged or unsupported{detail}") from error


def open_input(path: File) -> BinaryIO:
    """A stream of our own that can seek. Pipes and file objects are read to their end first."""
    if not isinstance(path, str | os.PathLike):
        copy = io.BytesIO()
        copy.writelines(chunks_of(path))
        copy.seek(0)
        return copy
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
            while part := stream.read(CHUNK_BYTES):
                content += part
                if len(content) > limit:
                    raise too_large
        return bytes(content)


def check_destination(path: File, *, force: bool, inputs: Iterable[File] = ()) -> None:
    """Refuse an output before the work. Not even `force` lets it replace an input."""
    if is_standard(path):
        _check_standard_output()
        return
    check_not_an_input(path, inputs)
    if isinstance(path, str | os.PathLike):
        _check_names_a_file(path)
        check_output(path, force=force)
    else:
        check_writable(path)


def _check_standard_output() -> None:
    if sys.__stdout__ is None and getattr(sys.stdout, "name", os.devnull) == os.devnull:
        raise OutputError("standard output: is closed")


def _check_names_a_file(path: StrPath) -> None:
    if ends_in_slash(path):
        raise OutputError(f"{path}: is a folder, not a file")


def check_distinct(outputs: Iterable[File | None], *, planned: Iterable[StrPath] = ()) -> None:
    """Refuse two outputs that are one file, as the second would replace the first.

    The `planned` outputs of a batch may be hard links of each other, as a deduplicator leaves
    them. Each is replaced by a rename, which does not touch the other.
    """
    seen: set[object] = set()

    def claim(output: File) -> None:
        if seen & {_place(output), _identity(output)}:
            raise UsageError(f"{file_name(output)}: two outputs have the same name")
        seen.add(_place(output))

    for output in filter(None, outputs):
        claim(output)
        if identity := _identity(output):
            seen.add(identity)
    for output in planned:
        claim(output)


def _place(output: File) -> str | int:
    """Its real path, or for a file object a number that no other has."""
    if not isinstance(output, str | os.PathLike):
        return id(output)
    return "-" if is_standard(output) else os.path.normcase(os.path.realpath(output))


def check_not_an_input(output: File, inputs: Iterable[File]) -> None:
    if (identity := _identity(output)) and identity in map(_identity, inputs):
        raise OutputError(f"{file_name(output)}: is also an input; write to another name")


def _identity(file: File) -> tuple[int, ...] | None:
    """What two names or streams of one file share. A pipe or a device may be read and written."""
    if isinstance(file, io.BytesIO):
        return (id(file),)
    with suppress(OSError, ValueError, AttributeError):  # it is missing, or has no descriptor
        if not is_standard(file):
            status = os.stat(file if isinstance(file, str | os.PathLike) else file.fileno())  # noqa: PTH116
            return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
    return None


@contextmanager
def open_output(path: StrPath, *, force: bool, mode: int = 0o666) -> Iterator[BinaryIO]:
    """A stream that can seek and be read back. It is delivered only if the block succeeds."""
    if not is_standard(path):
        _check_names_a_file(path)
        with atomic_output(path, force=force, mode=mode) as draft:
            yield draft
        return
    _check_standard_output()
    with blaming_the_temporary_folder(), tempfile.SpooledTemporaryFile(_SPOOLED_IN_MEMORY) as spool:
        yield cast(BinaryIO, spool)
        spool.seek(0)
        _copy_to_standard_output(cast(BinaryIO, spool))


def _copy_to_standard_output(stream: BinaryIO) -> None:
    try:
        shutil.copyfileobj(stream, sys.stdout.buffer)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"standard output: {error.strerror}") from error


def take_back(stream: BinaryIO, scratch: BinaryIO) -> None:
    """Move what was written to an output, which is then empty again."""
    stream.seek(0)
    shutil.copyfileobj(stream, scratch)
    stream.seek(0)
    stream.truncate()


def write_output(path: File, content: bytes, *, force: bool, mode: int = 0o666) -> None:
    if not isinstance(path, str | os.PathLike):
        write_all(path, content)
        return
    with open_output(path, force=force, mode=mode) as stream:
        stream.write(content)
