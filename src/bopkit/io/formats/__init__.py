"""One module per file format. Each has a `Reader`, and `encode` if it is lossless."""

import importlib
from abc import ABC, abstractmethod
from pathlib import Path
from typing import BinaryIO

from bopkit._runtime.atomic import StrPath
from bopkit.errors import InputError, OutputError
from bopkit.io.picture import Picture

SUFFIXES = {
    ".png": "png",
    ".tif": "tiff",
    ".tiff": "tiff",
    ".pdf": "pdf",
    ".pbm": "pbm",
    ".pgm": "pgm",
    ".ppm": "ppm",
    ".pnm": "pnm",
    ".bmp": "bmp",
    ".gif": "gif",
    ".webp": "webp",
    ".bop": "bop",
    ".jpg": "jpeg",
    ".jpeg": "jpeg",
}
MULTI_PAGE = ("tiff", "pdf")
_MODULES = {"pbm": "pnm", "pgm": "pnm", "ppm": "pnm"}
_SIGNATURES = {
    "png": (b"\x89PNG",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "jpeg": (b"\xff\xd8\xff",),
    "bmp": (b"BM",),
    "gif": (b"GIF87a", b"GIF89a"),
    "bop": (b"\x89BOPIMG",),
    "pbm": (b"P1", b"P4"),
    "pgm": (b"P2", b"P5"),
    "ppm": (b"P3", b"P6"),
}


class PageReader(ABC):
    """The pages of one open file. `read` checks a page's size before it allocates."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream

    def count(self) -> int:
        return 1

    @abstractmethod
    def read(self, index: int) -> Picture: ...

    def close(self) -> None:
        self.stream.close()


def identify(stream: BinaryIO) -> str:
    """The format, by content alone: extensions are often wrong."""
    start = stream.read(1024)
    stream.seek(0)
    for name, signatures in _SIGNATURES.items():
        if start.startswith(signatures):
            return name
    if start[:4] == b"RIFF" and start[8:12] == b"WEBP":
        return "webp"
    if b"%PDF-" in start:
        return "pdf"
    raise InputError("not an image in a format that bopkit reads" if start else "the file is empty")


def open_reader(stream: BinaryIO, name: str) -> PageReader:
    return _module(name).Reader(stream)


def encode(picture: Picture, name: str) -> bytes:
    """A whole file with this one picture. Raises `OutputError` if pixels would be lost."""
    module = _module(name)
    return module.encode(picture, name) if name in _MODULES else module.encode(picture)


def _module(name: str):
    return importlib.import_module(
        "bopkit.io.pdf" if name == "pdf" else f"{__name__}.{_MODULES.get(name, name)}"
    )


def output_format(path: StrPath, chosen: str | None = None, *, jpeg: bool = False) -> str:
    """The format that `chosen` names, or else the extension. Standard output defaults to PNG."""
    suffix = Path(path).suffix.lower()
    wanted = f".{chosen.lower().lstrip('.')}" if chosen else ".png" if str(path) == "-" else suffix
    name = SUFFIXES.get(wanted)
    if name == "jpeg" and not jpeg:
        raise OutputError(f"{path}: JPEG would lose pixels; choose a lossless format such as PNG")
    if name is None:
        known = " ".join(key for key, value in SUFFIXES.items() if value != "jpeg")
        raise OutputError(
            f"{path}: cannot write {wanted or 'a name with no extension'}; use {known}"
        )
    if SUFFIXES.get(suffix, name) != name:
        raise OutputError(f"{path}: the extension disagrees with the format {chosen}")
    return name
