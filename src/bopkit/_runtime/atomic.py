"""Outputs that appear whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from bopkit._runtime.unfinished import under_way
from bopkit.errors import OutputError

StrPath: TypeAlias = str | os.PathLike[str]
PRIVATE_FILE = 0o600


def check_output(path: StrPath, *, force: bool) -> None:
    """Refuse a destination now, before the long work, if writing it is sure to fail."""
    target = Path(path)
    try:
        if target.is_dir():
            raise OutputError(f"{path}: is a folder, not a file")
        if _is_stream(target):
            return
        if os.path.lexists(target) and not force:
            raise exists_already(path)
        folder = Path(os.path.realpath(target)).parent
        if not folder.is_dir():
            raise OutputError(f"{path}: its folder does not exist")
        if not os.access(folder, os.W_OK):
            raise OutputError(f"{path}: its folder is not writable")
    except OSError as error:
        raise OutputError(f"{path}: {error.strerror}") from error


@contextmanager
def atomic_output(path: StrPath, *, force: bool, mode: int = 0o666) -> Iterator[BinaryIO]:
    """Yield a draft beside `path`, and give it that name only if the block succeeds."""
    check_output(path, force=force)
    if _is_stream(Path(path)):
        opened = _through_stream(Path(path))
    else:
        opened = _through_draft(Path(os.path.realpath(path)), force, mode)
    try:
        with opened as draft:
            yield draft
    except FileExistsError as error:
        raise exists_already(path) from error
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"{path}: {error.strerror or error}") from error


def write_bytes(path: StrPath, content: bytes, *, force: bool, mode: int = 0o666) -> None:
    with atomic_output(path, force=force, mode=mode) as draft:
        draft.write(content)


def draft_name() -> str:
    return f".bopkit-{os.urandom(8).hex()}.part"


@contextmanager
def _through_draft(target: Path, force: bool, mode: int) -> Iterator[BinaryIO]:
    draft = target.with_name(draft_name())

    def create() -> BinaryIO:
        return open(draft, "x+b", opener=lambda name, flags: os.open(name, flags, mode))

    try:
        with under_way(create, lambda _: draft.unlink()) as stream:
            with stream:
                with suppress(OSError):  # a private file stays private when it is replaced
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if force:
                draft.replace(target)
            else:
                _take_name(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _through_stream(target: Path) -> Iterator[BinaryIO]:
    """A device or pipe cannot be replaced, so it is fed once the draft is complete."""
    import shutil

    from bopkit._runtime.scratch import scratch_file

    with scratch_file() as draft:
        yield draft
        draft.seek(0)
        with target.open("wb") as stream:
            shutil.copyfileobj(draft, stream)


def _take_name(draft: Path, target: Path) -> None:
    """Take the name unless another process took it meanwhile."""
    try:
        os.link(draft, target)
    except OSError as error:
        if error.errno == errno.EEXIST or target.exists():
            raise FileExistsError from error
        draft.replace(target)  # this file system has no hard links


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


def exists_already(path: StrPath) -> OutputError:
    return OutputError(f"{path}: exists already; --force overwrites it")
