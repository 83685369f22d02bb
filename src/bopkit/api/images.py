"""Read, write and describe image files, one call each."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

from bopkit._runtime.file_objects import File, file_name
from bopkit._runtime.pillow_images import ImageLike
from bopkit.api.arguments import Source, as_document, as_file, output_format
from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits
from bopkit.errors import OutputError
from bopkit.io.coding import DEFAULT_CODING, Coding
from bopkit.io.document import Document, read_picture
from bopkit.io.picture import Metadata, Picture, as_dpi
from bopkit.io.routing import encode_file
from bopkit.io.streams import input_name, write_output


@dataclass(frozen=True)
class PageInfo:
    """A page as it is shown, upright.

    Attributes
    ----------
    width, height : int
        In pixels.
    mode : str
        `bi-level`, `palette`, `grey`, `grey+alpha`, `RGB`, `RGBA` or `CMYK`.
    bits : int
        Per sample, or per palette index.
    dpi : (float, float) or None
        Across and down, if the file says.
    ink : float or None
        The share of black pixels, if there is nothing but black and white.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.info("images/cat.png").pages[0]
    PageInfo(width=451, height=300, mode='RGB', bits=8, dpi=None, ink=None)
    """

    width: int
    height: int
    mode: str
    bits: int
    dpi: tuple[float, float] | None
    ink: float | None


@dataclass(frozen=True)
class FileInfo:
    """What a file holds.

    Attributes
    ----------
    format : str
        By its content, such as `png`, `tiff` or `pdf`.
    pages : list of PageInfo
        Its pages or frames.

    Examples
    --------
    >>> import bopkit
    >>> found = bopkit.info("images/page-photo.jpg")
    >>> found.format, len(found.pages)
    ('jpeg', 1)
    """

    format: str
    pages: list[PageInfo]


def read_page(path: Source) -> Bits:
    """Read the one page of a file, upright. Grey and colour are binarized.

    Parameters
    ----------
    path : str, path, binary file or Pillow image
        An image or a PDF of one page, or `-` for standard input.

    Returns
    -------
    ndarray of bool
        The page, with True for ink.

    Raises
    ------
    InputError
        If the file cannot be read, or has several pages.

    See Also
    --------
    read_pages : Every page of a file.
    write_page : The way back.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.read_page("images/clean-page.png").shape
    (1000, 1240)
    """
    file = as_file(path)
    return to_page(read_picture(file), input_name(file))


def read_pages(path: Source) -> Iterator[Bits]:
    """Read every page of a file, one at a time.

    Parameters
    ----------
    path : str, path, binary file or Pillow image
        An image or a PDF, or `-` for standard input.

    Yields
    ------
    ndarray of bool
        Each page, as `read_page` gives it.

    Raises
    ------
    InputError
        If the file or a page cannot be read. It comes from the loop, and not from the call.

    Examples
    --------
    >>> import bopkit
    >>> [page.shape for page in bopkit.read_pages("images/clean-page.png")]
    [(1000, 1240)]
    """
    with Document(as_document(path)) as document:
        for index in range(len(document)):
            yield to_page(document.read(index).upright(), document.page_name(index))


def write_page(
    page: ImageLike,
    path: File,
    *,
    dpi: float | tuple[float, float] | None = None,
    format: str | None = None,
    force: bool = False,
    jbig2: str = "symbols",
) -> None:
    """Write a page in the format that the extension or `format` names.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink.
    path : str, path or binary file
        The file to write, or `-` for a PNG on standard output.
    dpi : float or (float, float), optional
        Dots an inch, across and down. By default, what a Pillow image says.
    format : str, optional
        An extension such as `png`, where `path` has none.
    force : bool
        Replace a file that exists.
    jbig2 : {"symbols", "generic"}
        How a PDF codes ink. Both keep every pixel; `generic` is larger, and suits old viewers.

    Raises
    ------
    OutputError
        If the file exists and `force` is off, or cannot be written, or if its format is unknown or
        would lose pixels, as JPEG would.

    See Also
    --------
    convert : Copy files, with their tones and all their pages.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.write_page([[0, 1], [1, 0]], "fax.tif", dpi=(204, 98))
    >>> bopkit.info("fax.tif").pages[0].dpi
    (204.0, 98.0)
    """
    picture = Picture(as_page(page), Metadata(as_dpi(dpi, page)))
    write_picture(picture, path, format=format, force=force, coding=Coding(jbig2))


def info(path: Source) -> FileInfo:
    """Describe a file and each of its pages.

    Parameters
    ----------
    path : str, path, binary file or Pillow image
        An image or a PDF, or `-` for standard input.

    Returns
    -------
    FileInfo
        The format, and each page's size, mode and resolution.

    Raises
    ------
    InputError
        If the file or one of its pages cannot be read.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.info("images/map.png").pages[0].mode
    'palette'
    """
    with Document(as_document(path)) as document:
        pages = [_describe(document.read(index).upright()) for index in range(len(document))]
        return FileInfo(document.format, pages)


def to_page(picture: Picture, name: str) -> Bits:
    if (page := picture.exact_page()) is not None:
        return page
    from bopkit.scan.binarization import checked_ink

    logging.getLogger("bopkit").info("%s: %s, so it was binarized first", name, picture.mode)
    return checked_ink(picture.opaque(), picture.grey(), name=name)


def write_picture(
    picture: Picture,
    path: File,
    *,
    format: str | None = None,
    force: bool,
    coding: Coding = DEFAULT_CODING,
) -> None:
    name = output_format(path, format)
    try:
        content = encode_file(picture, name, coding)
    except OutputError as error:
        raise OutputError(f"{file_name(path)}: {error}") from error
    write_output(path, content, force=force)


def _describe(picture: Picture) -> PageInfo:
    page, (height, width) = picture.exact_page(), picture.pixels.shape[:2]
    ink = None if page is None else float(page.mean())
    depth = picture.maximum.bit_length()
    return PageInfo(width, height, picture.mode, depth, picture.metadata.dpi, ink)
