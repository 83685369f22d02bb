"""Read a TIFF's pages, each with the decoder that suits its coding."""

import ctypes
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np
from PIL import _imaging

from bopkit._runtime.limits import check_size
from bopkit.errors import InputError
from bopkit.io.formats import DAMAGED, PageReader
from bopkit.io.formats.pillow import PillowReader, tagged_orientation
from bopkit.io.formats.tiff.checks import check_channels, check_strips, naming_faulty_tags
from bopkit.io.formats.tiff.descriptions import read_metadata
from bopkit.io.formats.tiff.directories import (
    BLACK_IS_ZERO,
    PALETTE,
    RGB,
    SEPARATED,
    WHITE_IS_ZERO,
    YCBCR,
    Coding,
    Directories,
    Directory,
    Tag,
    Tags,
    numbers,
)
from bopkit.io.formats.tiff.samples import read_samples
from bopkit.io.orientation import orient, undoing
from bopkit.io.picture import Picture

_FAX_CODINGS = (Coding.FAX_RUNS, Coding.FAX_RUNS_IN_WORDS, Coding.GROUP_3, Coding.GROUP_4)
_PLAIN_COLOURS = (WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, SEPARATED)

# libtiff would print, and Pillow would log, what Pillow also raises.
logging.getLogger("PIL.TiffImagePlugin").addHandler(logging.NullHandler())
with suppress(OSError, AttributeError):
    ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler(None)


class _RareCodings(PillowReader):
    pillow_format = "TIFF"


class Reader(PageReader):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._directories = Directories(stream)
        self._pages = self._directories.pages()
        self._rare: _RareCodings | None = None

    def count(self) -> int:
        return len(self._pages)

    def read(self, index: int) -> Picture:
        page = self._pages[index]
        tags = self._directories.tags(page.offset)
        with naming_faulty_tags(tags):
            return self._read_page(page, tags, partial(self.warn, index))

    def _read_page(self, page: Directory, tags: Tags, warn: Callable[[str], None]) -> Picture:
        if not (numbers(tags, Tag.ImageWidth) and numbers(tags, Tag.ImageLength)):
            raise InputError("its tags are damaged: they give no size")
        check_size(tags[Tag.ImageWidth], tags[Tag.ImageLength])
        check_channels(tags)
        check_strips(self.stream, tags)

        if tags.get(Tag.Compression) in _FAX_CODINGS:
            from bopkit.io.formats.tiff.fax import read_fax  # it needs numba

            picture = read_fax(self.stream, tags, warn)
        elif _suits_tifffile(tags):
            picture = read_samples(self.stream, page.offset, tags, warn)
        else:
            picture = self._read_with_pillow(page, tags)
        return replace(picture, metadata=read_metadata(self._directories, page, tags))

    def _read_with_pillow(self, page: Directory, tags: Tags) -> Picture:
        is_big_endian_bigtiff = self._directories.is_bigtiff and self._directories.order == "big"
        if page.frame is None or is_big_endian_bigtiff:
            raise InputError("its coding is not supported in a SubIFD or a big-endian BigTIFF")
        if self._rare is None:
            self.stream.seek(0)
            self._rare = _RareCodings(self.stream)
        try:
            picture = self._rare.read(page.frame)
        except OSError as error:
            raise InputError(DAMAGED) from error
        stored = orient(picture.pixels, undoing(tagged_orientation(tags)))  # Pillow has turned it
        return replace(picture, pixels=np.ascontiguousarray(stored))


def _suits_tifffile(tags: Tags) -> bool:
    coding, meaning = tags.get(Tag.Compression), tags.get(Tag.PhotometricInterpretation)
    if coding in (Coding.OLD_JPEG, Coding.THUNDERSCAN):
        return False
    return meaning in (None, *_PLAIN_COLOURS) or (meaning, coding) == (YCBCR, Coding.JPEG)
