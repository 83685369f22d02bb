"""Scratch files that stand in for file objects, as a batch works by paths."""

import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Self

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.file_objects import (
    CHUNK_BYTES,
    Alias,
    File,
    FileObject,
    check_writable,
    chunks_of,
    file_name,
    own_name,
    write_all,
)
from bopkit.api.arguments import NAMELESS_IMAGE
from bopkit.errors import InputError
from bopkit.io import formats
from bopkit.io.streams import blaming


class Staging:
    """Paths pass through as they are, and cost no scratch folder."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}
        self._outputs: list[tuple[Path, FileObject]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._names:
            shutil.rmtree(self._folder, ignore_errors=True)

    def inputs(self, files: Sequence[File]) -> list[StrPath]:
        return [self._input(file, number) for number, file in enumerate(files, 1)]

    def output(self, file: File, suffix: str) -> StrPath:
        if isinstance(file, str | os.PathLike):
            return file
        check_writable(file)
        path = self._new_folder(file) / f"output{suffix}"
        self._outputs.append((path, file))
        return self._alias(path, file)

    def deliver(self) -> None:
        """Give each stream its output, if that was written."""
        for path, stream in self._outputs:
            with suppress(FileNotFoundError), path.open("rb") as draft:
                for chunk in iter(partial(draft.read, CHUNK_BYTES), b""):
                    write_all(stream, chunk)

    def name_of(self, path: str) -> str:
        """What the caller calls a scratch path, or a file below it."""
        for scratch in map(str, (Path(path), *Path(path).parents)):
            if scratch in self._names:
                return self._names[scratch] + path.removeprefix(scratch)
        return path

    @cached_property
    def _folder(self) -> Path:
        return Path(mkdtemp(prefix="bopkit-"))

    def _input(self, file: File, number: int) -> StrPath:
        if isinstance(file, str | os.PathLike):
            return file
        with blaming(file_name(file)):
            folder = self._new_folder(file)
            name = own_name(file) or ""
            is_named = name != NAMELESS_IMAGE and not name.startswith("<")  # as <stdin>
            base = Path(name).name.lstrip(".") if is_named else ""
            path = folder / (base or f"input-{number}")
            with path.open("wb") as copy:
                copy.writelines(chunks_of(file))
            return self._alias(path if path.suffix else _with_extension(path), file)

    def _new_folder(self, file: File) -> Path:
        folder = self._folder / f"{len(self._names):09}"
        self._names[str(folder)] = file_name(file)
        folder.mkdir()
        return folder

    def _alias(self, path: Path, file: File) -> Alias:
        self._names[str(path)] = file_name(file)
        return Alias(path, file_name(file))


def _with_extension(path: Path) -> Path:
    """A batch into a folder goes by the extension to keep a format, such as PDF with its text."""
    try:
        with path.open("rb") as stream:
            suffix = formats.FORMATS[formats.identify(stream)].suffixes[0]
    except InputError:  # the batch reports it, and goes on
        return path
    return path.rename(path.with_suffix(suffix))
