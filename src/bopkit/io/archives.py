"""A folder as one ZIP archive, and back. Whoever made an archive may have put anything in it."""

import io
import logging
import os
import stat
import sys
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePath

from bopkit._runtime.atomic import PRIVATE_FILE
from bopkit.errors import InputError
from bopkit.io.names import entry_name
from bopkit.io.streams import blaming, read_input

MOST_ENTRIES, MOST_DEPTH = 100_000, 100
PRIVATE_PROGRAM = PRIVATE_FOLDER = 0o700
_MODE_SHIFT = 16  # where an entry's attributes hold a Unix mode
_UNIX = 3  # ZIP's number for the system that made an entry
_Path = tuple[str, ...]  # of an entry, by the sender's names
_log = logging.getLogger("bopkit")


def archive_of(folder: Path, limit: int) -> bytes:
    """Names, content, and which files are programs. No time and no owner goes in.

    Entries are not compressed, as compressing the whole archive does better.
    """
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for count, (path, mode) in enumerate(_walk(folder, MOST_DEPTH), 1):
            is_folder = stat.S_ISDIR(mode)
            entry = zipfile.ZipInfo(
                path.relative_to(folder).as_posix() + ("/" if is_folder else "")
            )
            kept = PRIVATE_PROGRAM if is_folder or mode & stat.S_IXUSR else PRIVATE_FILE
            entry.create_system = _UNIX
            entry.external_attr = (stat.S_IFMT(mode) | kept) << _MODE_SHIFT
            try:
                archive.writestr(entry, b"" if is_folder else read_input(path.absolute(), limit))
            except UnicodeEncodeError as error:
                raise InputError(f"{path}: its name is not valid text; rename it") from error
            if count > MOST_ENTRIES or stream.tell() > limit:
                raise InputError(
                    f"{folder}: is past the limit of {limit:,} bytes or {MOST_ENTRIES:,} entries"
                )
    return stream.getvalue()


def unpack_archive(content: bytes, folder: Path) -> None:
    """Into an empty folder. Only plain files and folders are made, so none can lead out of it."""
    with blaming("the hidden folder"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        places = _places_of(archive.infolist(), len(content))
    for place, entry in places.items():
        if entry is None or entry.is_dir():
            (folder / place).mkdir(PRIVATE_FOLDER)
            continue
        with blaming("the hidden folder"):
            data = archive.read(entry)
        is_program = (entry.external_attr >> _MODE_SHIFT) & stat.S_IXUSR
        (folder / place).touch(PRIVATE_PROGRAM if is_program else PRIVATE_FILE, exist_ok=False)
        (folder / place).write_bytes(data)


def _walk(folder: Path, depth_left: int) -> Iterator[tuple[Path, int]]:
    with blaming(str(folder)):
        entries = [(path, path.lstat().st_mode) for path in sorted(folder.iterdir())]
        if entries and not depth_left:
            raise InputError(f"is past the limit of {MOST_DEPTH} folders deep")
    for path, mode in entries:
        # Following a link could hide what the user never meant to, and skipping it would lose it.
        if not (stat.S_ISDIR(mode) or stat.S_ISREG(mode)):
            raise InputError(f"{path}: is a link or a device; only files and folders can be hidden")
        yield path, mode
        if stat.S_ISDIR(mode):
            yield from _walk(path, depth_left - 1)


def _places_of(entries: list[zipfile.ZipInfo], size: int) -> dict[PurePath, zipfile.ZipInfo | None]:
    """Where each entry goes, after its folders. A folder that has no entry gets None."""
    # Entries that are compressed, or that overlap, could grow to any size.
    compressed = any(entry.compress_type != zipfile.ZIP_STORED for entry in entries)
    if compressed or sum(entry.file_size for entry in entries) > size:
        raise InputError("its entries are compressed or overlap, which the format does not allow")
    places: dict[PurePath, zipfile.ZipInfo | None] = {}
    paths = [_path_of(entry) for entry in entries]
    naming = _Naming(paths)
    for entry, path in zip(entries, paths, strict=True):
        place = naming.place_of(path)
        if place.parts != path:
            _log.warning("the hidden %s is saved as %s", entry.filename, place)
        for parent in reversed(place.parents[:-1]):
            if (owner := places.setdefault(parent, None)) and not owner.is_dir():
                raise InputError(f"{parent} is both a file and a folder")
        if place in places and (places[place] or not entry.is_dir()):
            raise InputError(f"it has {place} twice")
        places[place] = entry
        if len(places) > MOST_ENTRIES:
            raise InputError(f"it is past the limit of {MOST_ENTRIES:,} entries")
    return places


class _Naming:
    """Gives different paths different places, even where their names are the same once cleaned."""

    def __init__(self, paths: list[_Path]) -> None:
        self._places: dict[_Path, PurePath] = {(): PurePath()}
        self._taken: Counter[str] = Counter()
        # A name that needs no cleaning keeps its place, wherever it comes in the archive.
        for path in sorted(paths, key=lambda path: tuple(map(entry_name, path)) != path):
            if len(self._places) <= MOST_ENTRIES:
                self.place_of(path)

    def place_of(self, path: _Path) -> PurePath:
        if path not in self._places:
            wanted = place = self.place_of(path[:-1]) / entry_name(path[-1])
            while self._taken[_key(place)]:
                self._taken[_key(wanted)] += 1
                place = wanted.with_name(
                    f"{wanted.stem}-{self._taken[_key(wanted)]}{wanted.suffix}"
                )
            self._taken[_key(place)] += 1
            self._places[path] = place
        return self._places[path]


def _key(place: PurePath) -> str:
    """Windows and macOS take names for the same that differ only in case or in spelling."""
    if sys.platform in ("win32", "darwin"):
        return unicodedata.normalize("NFC", str(place)).casefold()
    return str(place)


def _path_of(entry: zipfile.ZipInfo) -> _Path:
    names = entry.filename.removesuffix("/").split("/")
    if len(names) > MOST_DEPTH:
        raise InputError(f"it is past the limit of {MOST_DEPTH} folders deep")
    if {"", os.curdir, os.pardir} & set(names):
        raise InputError(f"its entry {entry.filename} could land outside it")
    if stat.S_IFMT(entry.external_attr >> _MODE_SHIFT) not in (0, stat.S_IFREG, stat.S_IFDIR):
        raise InputError(f"its entry {entry.filename} is a link or a device")
    return tuple(names)
