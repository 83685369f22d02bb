"""Read, write and describe image files, one call each."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

from numpy.typing import ArrayLike

from bopkit._runtime.atomic import StrPath
from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits
from bopkit.errors import OutputError
from bopkit.io import formats
from bopkit.io.document import Document, read_picture
from bopkit.io.picture import Metadata, Picture, as_dpi
from bopkit.io.streams import input_name, write_output


@dataclass(frozen=True)
class PageInfo:
    """A page as it is shown, upright."""

    width: int
    height: int
    mode: str
    bits: int
    """Per sample, or per palette index."""
    dpi: tuple[float, float] | None
    ink: float | None
    """The share of black pixels, if there is nothing but black and white."""


@dataclass(frozen=True)
class FileInfo:
    format: str
    pages: list[PageInfo]


def read_page(path: StrPath) -> Bits:
    """The one page of a file, upright, with True for ink. Grey and colour are binarized."""
    return to_page(read_picture(path), input_name(path))


def read_pages(path: StrPath) -> Iterator[Bits]:
    """Every page of a file, one at a time, as `read_page` gives it."""
    with Document(path) as document:
        for index in range(len(document)):
            yield to_page(document.read(index).upright(), document.page_name(index))


def write_page(
    page: ArrayLike,
    path: StrPath,
    *,
    dpi: float | tuple[float, float] | None = None,
    force: bool = False,
) -> None:
    """Write a page in the format that the extension names."""
    metadata = Metadata(as_dpi(dpi))
    write_picture(Picture(as_page(page), metadata), path, force=force)


def info(path: StrPath) -> FileInfo:
    """The format of a file, and the size, mode and resolution of each of its pages."""
    with Document(path) as document:
        pages = [_describe(document.read(index).upright()) for index in range(len(document))]
        return FileInfo(document.format, pages)


def to_page(picture: Picture, name: str) -> Bits:
    if (page := picture.exact_page()) is not None:
        return page
    from bopkit.scan.binarization import binarize

    logging.getLogger("bopkit").info("%s: %s, so it was binarized first", name, picture.mode)
    return binarize(picture.grey())


def write_picture(
    picture: Picture, path: StrPath, *, format: str | None = None, force: bool
) -> None:
    name = formats.output_format(path, format)
    try:
        content = formats.encode(picture, name)
    except OutputError as error:
        raise OutputError(f"{path}: {error}") from error
    write_output(path, content, force=force)


def _describe(picture: Picture) -> PageInfo:
    page, (height, width) = picture.exact_page(), picture.pixels.shape[:2]
    ink = None if page is None else float(page.mean())
    depth = picture.maximum.bit_length()
    return PageInfo(width, height, picture.mode, depth, picture.metadata.dpi, ink)
