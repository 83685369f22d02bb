"""A caller's open binary file, in place of a path. It is neither closed nor asked to seek."""

import codecs
import io
import os
from collections.abc import Iterator
from typing import IO, Any, TypeAlias

from bopkit._runtime.atomic import StrPath
from bopkit.errors import InputError, OutputError, UsageError

FileObject: TypeAlias = IO[bytes] | io.BufferedIOBase | io.RawIOBase
File: TypeAlias = StrPath | FileObject

CHUNK_BYTES = 1 << 20
_NAMELESS = "the stream"


def file_name(file: object) -> str:
    """What messages call a path or a file object."""
    if isinstance(file, str | os.PathLike):
        return str(file) if isinstance(file, Alias) else os.fspath(file)
    return own_name(file) or _NAMELESS


def own_name(stream: object) -> str | None:
    """A file that was opened by its descriptor has a number for a name."""
    name = getattr(stream, "name", None)
    return os.fsdecode(name) if name and isinstance(name, str | bytes | os.PathLike) else None


class Alias(os.PathLike[str]):
    """A scratch file that stands in for something of the caller's, and is printed as that."""

    def __init__(self, path: StrPath, name: str) -> None:
        self._path, self._name = os.fspath(path), name

    def __fspath__(self) -> str:
        return self._path

    def __str__(self) -> str:
        return self._name


def check_readable(stream: Any) -> None:
    _check(stream, "read", "readable", "rb")


def check_writable(stream: Any) -> None:
    _check(stream, "write", "writable", "wb")


def chunks_of(stream: FileObject) -> Iterator[bytes]:
    """From where the stream stands to its end. The caller puts its name on an `InputError`."""
    check_readable(stream)
    is_first = True
    while chunk := stream.read(CHUNK_BYTES):
        if isinstance(chunk, str):
            raise _in_text_mode(stream, "rb")
        is_first = False
        yield chunk
    if chunk is None:  # taking this for the end would drop the rest in silence
        raise InputError("has no data ready; it must be a stream that blocks")
    if is_first and _is_past_start(stream):
        raise InputError("is at its end; seek to its start first")


def write_all(stream: FileObject, content: bytes) -> None:
    check_writable(stream)
    try:
        done = 0
        while done < len(content):
            chunk = content[done : done + CHUNK_BYTES]
            taken = stream.write(chunk)
            if taken is None and not isinstance(stream, io.RawIOBase):
                taken = len(chunk)  # a home-made writer may return nothing
            if not taken:
                raise OutputError(f"{file_name(stream)}: takes no more data")
            done += taken  # an unbuffered stream may take only a part
        if hasattr(stream, "flush"):
            stream.flush()
    except OSError as error:
        raise OutputError(f"{file_name(stream)}: {error.strerror or error}") from error


def _check(stream: Any, method: str, ability: str, mode: str) -> None:
    if not hasattr(stream, method):
        hint = "; wrap a file's bytes in io.BytesIO" if isinstance(stream, bytes) else ""
        raise UsageError(f"a path or a binary file is needed, not {type(stream).__name__}{hint}")
    # A temporary file only wraps its text stream, but shows that stream's attributes.
    has_encoding = isinstance(getattr(stream, "encoding", None), str)
    if has_encoding or isinstance(stream, io.TextIOBase | codecs.StreamWriter):
        raise _in_text_mode(stream, mode)
    if getattr(stream, "closed", False):
        raise UsageError(f"{file_name(stream)}: is closed")
    # Only `open`'s files are asked. A home-made stream often works, and inherits the answer "no".
    is_plain = isinstance(stream, io.BufferedReader | io.BufferedWriter | io.FileIO)
    if is_plain and not getattr(stream, ability)():
        raise UsageError(f"{file_name(stream)}: is not {ability}; open it with {mode!r}")


def _in_text_mode(stream: object, mode: str) -> UsageError:
    return UsageError(f"{file_name(stream)}: is in text mode; open it with {mode!r}")


def _is_past_start(stream: FileObject) -> bool:
    try:
        return stream.tell() > 0
    except (AttributeError, OSError):
        return False
