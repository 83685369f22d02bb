"""Find the files in which Tesseract keeps its languages."""

import os
import re
import shutil
import site
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

_SUFFIX = ".traineddata"
_NO_LANGUAGES = ("osd", "equ")  # models of orientation and of equations, which read no words
# Where Debian, Fedora, Arch and Homebrew put them. A language can be there without the program.
_SYSTEM_FOLDERS = (
    "/usr/share/tesseract-ocr/5/tessdata",
    "/usr/share/tesseract-ocr/4.00/tessdata",
    "/usr/share/tesseract/tessdata",
    "/usr/share/tessdata",
    "/usr/local/share/tessdata",
    "/opt/homebrew/share/tessdata",
)
_LISTING_SECONDS = 60


def find_models() -> dict[str, Path]:
    """Each language's file, from the first folder that has one."""
    models: dict[str, Path] = {}
    for folder in _folders():
        for file in (*folder.glob(f"*{_SUFFIX}"), *folder.glob(f"script/*{_SUFFIX}")):
            models.setdefault(file.relative_to(folder).with_suffix("").as_posix(), file)
    return {name: file for name, file in models.items() if name not in _NO_LANGUAGES}


@contextmanager
def folder_with(languages: list[str]) -> Iterator[Path]:
    """Tesseract looks in one folder only, so languages from several are copied together."""
    models = find_models()
    folders = {models[name].parents[name.count("/")] for name in languages}
    if len(folders) == 1:
        yield folders.pop()
        return
    vertical = [f"{name}_vert" for name in languages]  # Japanese and Chinese may load these too
    with TemporaryDirectory(prefix="bopkit-") as scratch:
        Path(scratch, "script").mkdir()
        for name in models.keys() & {*languages, *vertical}:
            shutil.copyfile(models[name], Path(scratch, name + _SUFFIX))
        yield Path(scratch)


def _folders() -> Iterator[Path]:
    """The user's choice, the program's own, pip's, and then the system's."""
    if chosen := os.environ.get("TESSDATA_PREFIX"):
        yield from (Path(chosen), Path(chosen, "tessdata"))
    if (program := shutil.which("tesseract")) and (own := _folder_of(program)):
        yield own
    for prefix in (sys.prefix, site.getuserbase()):
        yield Path(prefix, "share", "tessdata")
    yield from map(Path, _SYSTEM_FOLDERS)


@cache
def _folder_of(program: str) -> Path | None:
    """Tesseract 5 names it above the list of its languages."""
    environment = {key: value for key, value in os.environ.items() if key != "TESSDATA_PREFIX"}
    try:
        listing = subprocess.check_output(
            [program, "--list-langs"],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.STDOUT,
            env=environment,
            timeout=_LISTING_SECONDS,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    named = re.search(rb'languages in "(.+)"', listing)
    return Path(os.fsdecode(named[1])) if named else None
