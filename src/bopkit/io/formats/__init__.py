"""The table of file formats. A format's module has a `Reader`, and `encode` if it is lossless."""

import importlib
import logging
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import BinaryIO, NamedTuple

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.file_objects import own_name
from bopkit.errors import InputError, OutputError, UsageError
from bopkit.io.formats import unreadable
from bopkit.io.picture import Picture


class Format(NamedTuple):
    module: str
    """Within `bopkit.io`. It is imported only when a file needs it."""
    suffixes: tuple[str, ...]
    signature: bytes | None
    """A pattern to search for in the first bytes of a file."""
    encoder: str | None = "encode"
    """The module's function that makes a whole file, or None if that would lose pixels."""
    multi_page: bool = False
    """The module has a `join` as well."""
    suits_pages: bool = False
    """A batch into a folder keeps this format, where others become PNG."""
    suits_tones: bool = False
    """It is made for photographs, so a page that is cleaned into it keeps its tones."""
    grey_only: bool = False
    palette_only: bool = False
    keeps_resolution: bool = True
    keeps_profile: bool = True
    keeps_cmyk: bool = False
    weak_signature: bool = False
    """It is two letters, with which any text might start."""
    read_only: bool = False


def _netpbm(name: str, signature: bytes | None) -> Format:
    return Format(
        "formats.pnm",
        (f".{name}",),
        signature,
        f"encode_{name}",
        suits_pages=name == "pbm",
        grey_only=name == "pgm",
        keeps_resolution=False,
        keeps_profile=False,
        weak_signature=True,
    )


def _read_only(name: str, suffixes: str, signature: bytes) -> Format:
    return Format(f"formats.{name}", tuple(suffixes.split()), signature, None, read_only=True)


_DOCUMENT = {"multi_page": True, "suits_pages": True, "keeps_cmyk": True}
FORMATS = {
    "png": Format("formats.png", (".png",), rb"^\x89PNG", suits_pages=True),
    "tiff": Format(
        "formats.tiff", (".tif", ".tiff"), rb"^(II[*+]\0|MM\0[*+])", "encode", **_DOCUMENT
    ),
    "pdf": Format("pdf", (".pdf",), rb"%PDF-", "encode", **_DOCUMENT),
    "pbm": _netpbm("pbm", rb"^P[14]"),
    "pgm": _netpbm("pgm", rb"^P[25]"),
    "ppm": _netpbm("ppm", rb"^P[36]"),
    "pnm": _netpbm("pnm", None),
    "bmp": Format(
        "formats.bmp",
        (".bmp",),
        rb"^BM",
        suits_pages=True,
        keeps_profile=False,
        weak_signature=True,
    ),
    "gif": Format(
        "formats.gif",
        (".gif",),
        rb"^GIF8[79]a",
        palette_only=True,
        keeps_resolution=False,
        keeps_profile=False,
    ),
    "webp": Format(
        "formats.webp", (".webp",), rb"^RIFF....WEBP", suits_tones=True, keeps_resolution=False
    ),
    "bop": Format("formats.bop", (".bop",), rb"^\x89BOPIMG", suits_pages=True, palette_only=True),
    "jpeg": Format(
        "formats.jpeg", (".jpg", ".jpeg", ".mpo"), rb"^\xff\xd8\xff", None, suits_tones=True
    ),
    "jpeg2000": _read_only(
        "jpeg2000", ".jp2 .jpf .jpx .j2k .j2c .jpc", rb"^(\0\0\0\x0cjP  |\xff\x4f\xff\x51)"
    ),
    # These two list the brands that they conform to. An AVIF has HEIC's general ones as well.
    "avif": _read_only("avif", ".avif", rb"^\0\0\0.ftyp(....){0,8}avi[fs]"),
    "heic": _read_only("heic", ".heic .heif .hif", rb"^\0\0\0.ftyp(hei[cmsx]|hev[cmsx]|m[is]f1)"),
}
SUFFIXES = {suffix: name for name, format in FORMATS.items() for suffix in format.suffixes}
FOR_MANY_PAGES = "a folder, PDF or TIFF"  # for messages
DOCUMENT_SUFFIX = ".pdf"  # for a document whose format nobody chose
DAMAGED = "its image data is truncated or damaged"
_SEARCHED_BYTES = 1024  # viewers allow this much before a PDF's header


class PageReader(ABC):
    """The pages of one open file. `read` checks a page's size before it allocates."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream

    def count(self) -> int:
        return 1

    @abstractmethod
    def read(self, index: int) -> Picture: ...

    def warn(self, index: int, remark: str) -> None:
        """Say what is amiss with a page that is read all the same."""
        page = f", page {index + 1}" if self.count() > 1 else ""
        name = own_name(self.stream) or "the input"
        logging.getLogger("bopkit").warning("%s%s: %s", name, page, remark)

    def may_reduce_to(self, longest: int) -> None:  # noqa: B027
        """Let `read` give a smaller picture, down to that side, if that is quicker."""

    def close(self) -> None:
        self.stream.close()


class UnreadableKindError(InputError):
    """The file is an image, of a kind that bopkit does not read."""


def identify(stream: BinaryIO) -> str:
    """The format whose signature comes first. Extensions are often wrong."""
    start = stream.read(_SEARCHED_BYTES)
    stream.seek(0)
    if not start:
        raise InputError("the file is empty")
    found = {}
    for name, format in FORMATS.items():
        if format.signature and (match := re.search(format.signature, start, re.DOTALL)):
            found[name] = match.start()
    kind = unreadable.by_signature(start)  # first, as some start like a TIFF or a JPEG
    if not kind and not found:
        kind = unreadable.by_suffix(own_name(stream) or "")
    if kind:
        raise UnreadableKindError(kind.refusal())
    if not found:
        raise InputError("not an image in a format that bopkit reads")
    return min(found, key=found.__getitem__)


def is_named_as_image(path: StrPath) -> bool:
    return Path(path).suffix.lower() in SUFFIXES or unreadable.by_suffix(path) is not None


def open_reader(stream: BinaryIO, name: str) -> PageReader:
    return _module(name).Reader(stream)


def encode(picture: Picture, name: str, *, lossy: bool = False) -> bytes:
    """A whole file with this one picture. Unless `lossy`, losing pixels is an `OutputError`."""
    if FORMATS[name].read_only:
        raise OutputError(_only_read(name))
    encoder = FORMATS[name].encoder or ("encode_lossily" if lossy else None)
    if encoder is None:
        raise OutputError(_would_lose_pixels(name))
    return getattr(_module(name), encoder)(picture)


def join(pages: Iterable[bytes], stream: BinaryIO, name: str) -> None:
    """Write files of one page as one file. Most formats are given only one."""
    if FORMATS[name].multi_page:
        _module(name).join(pages, stream)
    else:
        stream.writelines(pages)


def output_format(path: StrPath, chosen: str | None = None, *, lossy: bool = False) -> str:
    """The format that `chosen` names, or else the extension. Standard output defaults to PNG."""
    wanted = suffix = Path(path).suffix.lower()
    if chosen:
        wanted = as_suffix(chosen)
    elif str(path) == "-":
        wanted = ".png"
    name = SUFFIXES.get(wanted)
    if name is None:
        known = " ".join(suffix for suffix, name in SUFFIXES.items() if FORMATS[name].encoder)
        raise OutputError(
            f"{path}: cannot write {wanted or 'a name with no extension'}; use {known}"
        )
    if FORMATS[name].read_only:
        raise OutputError(f"{path}: {_only_read(name)}")
    if FORMATS[name].encoder is None and not lossy:
        raise OutputError(f"{path}: {_would_lose_pixels(name)}")
    if SUFFIXES.get(suffix, name) != name:
        raise OutputError(f"{path}: the extension disagrees with the format {chosen}")
    return name


def check_holds_documents(path: StrPath, name: str) -> None:
    if not FORMATS[name].multi_page:
        raise UsageError(f"{path}: --duplex and --separate make documents; use PDF or TIFF")


def as_suffix(chosen: str) -> str:
    """`--format` takes an extension in either case, with or without its dot."""
    return f".{chosen.lower().lstrip('.')}"


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"bopkit.io.{FORMATS[name].module}")


def _only_read(name: str) -> str:
    return f"bopkit reads {name.upper()} but does not write it; choose a format such as PNG"


def _would_lose_pixels(name: str) -> str:
    return f"{name.upper()} would lose pixels; choose a lossless format such as PNG"
