"""Find the images in folders, in the order in which a person would number them."""

import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TypeGuard

from bopkit._runtime.atomic import StrPath
from bopkit.errors import InputError, OutputError
from bopkit.io import formats

_log = logging.getLogger("bopkit")


def natural_key(path: StrPath) -> tuple[list[list[str | int]], str]:
    """Sorts page2 before page10, and page before page2."""
    names = (*Path(path).parent.parts, Path(path).stem)
    return [_words_and_numbers(name) for name in names], str(path)


def _words_and_numbers(name: str) -> list[str | int]:
    pieces = re.split(r"([0-9]+)", name.casefold())  # the numbers land in the odd places
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)]


def images_in(folder: Path, *, skip: Path | None = None) -> list[Path]:
    """Every image in a folder and below it, but for hidden ones and anything at `skip`."""
    files = sorted(_walk(folder, skip and Path(os.path.realpath(skip))), key=natural_key)
    images = [path for path in files if _is_image(path)]
    if not images:
        raise InputError(f"{folder}: there are no images in this folder")
    if others := sorted(set(files) - set(images)):
        _log.info(
            "%s: left out %d file(s) that are not images, such as %s",
            folder,
            len(others),
            others[0].name,
        )
    return images


def is_folder(source: object) -> TypeGuard[StrPath]:
    if not isinstance(source, str | os.PathLike) or os.fspath(source) == "-":
        return False
    return os.path.isdir(source)  # noqa: PTH112  # `is_dir` raises on a name that is too long


def files_in(folder: Path) -> list[Path]:
    """Every file in a folder and below it, whatever its name, but for those in hidden folders."""
    files = (path for path in _walk(folder, None, hidden_files=True) if path.is_file())
    return sorted(files, key=natural_key)


def seen_from(folder: Path, path: str) -> str:
    """A relative path, unless the two are on different drives."""
    try:
        return os.path.relpath(path, folder)
    except ValueError:
        return path


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: {error.strerror}") from error


def _walk(folder: Path, skip: Path | None, *, hidden_files: bool = False) -> Iterator[Path]:
    try:
        entries = list(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error
    for entry in entries:
        if entry.name.startswith(".") and not (hidden_files and entry.is_file()):
            continue
        if skip and entry.name == skip.name and entry.resolve() == skip:
            continue
        if entry.is_dir() and not entry.is_symlink():
            yield from _walk(entry, skip, hidden_files=hidden_files)
        else:
            yield entry


def _is_image(path: Path) -> bool:
    """An image counts even if it is broken or of an unreadable kind, so that it is reported."""
    if not path.is_file():
        return path.is_symlink() and not path.exists() and formats.is_named_as_image(path)
    if formats.is_named_as_image(path):
        return True
    try:
        with path.open("rb") as stream:
            return not formats.FORMATS[formats.identify(stream)].weak_signature
    except formats.UnreadableKindError:
        return True
    except (OSError, InputError):
        return False
