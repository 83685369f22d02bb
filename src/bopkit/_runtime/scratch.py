"""Nameless temporary files, whose failures name the temporary folder and not some output."""

import io
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from bopkit.errors import OutputError


class ScratchError(OutputError):
    pass


def scratch_file() -> BinaryIO:
    """It has no buffer, so a write fails at once, and closing it never does."""
    with blaming_the_temporary_folder(), tempfile.TemporaryFile() as file:
        return _Scratch(os.dup(file.fileno()), "r+b")


@contextmanager
def blaming_the_temporary_folder() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # of what it is being copied to
        raise
    except OSError as error:
        folder = f"the temporary folder {tempfile.tempdir or ''}".strip()
        raise ScratchError(f"{folder}: {error.strerror}; TMPDIR names another") from error


class _Scratch(io.FileIO):
    def write(self, data: Any, /) -> int:
        """All of it, which a raw file does not promise."""
        rest = whole = memoryview(data).cast("B")
        with blaming_the_temporary_folder():
            while rest:
                rest = rest[super().write(rest) :]
        return len(whole)
